"""Which cells MCTS tries first: those that end the game, stop that, or build a group.

A slot is a bit of the board's words. The swap and the pass take those of cells that are not open.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import below, choose, counting
from jaxgames.backend.xla import lanes_last, store, zeros_unless
from jaxgames.core.contract import State
from jaxgames.core.playout_hints import Choices, PlayoutHints
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement import groups, lines, moves
from jaxgames.envs.placement.bitboard import DIRECTIONS, Board, Grid
from jaxgames.envs.placement.rules import (
    OF_GROUPS,
    AtEnd,
    Capture,
    End,
    PlacementRules,
    Placing,
    Shape,
    When,
)
from jaxgames.envs.placement.state import PlacementPosition

_NARROW, _WIDE = 16, 64  # open cells; among more, a random stone seldom meets another, or threatens
_HORIZON_FOR_LINES = 8


class _Study(NamedTuple):
    """int32[] each, or a pair with one for each seat."""

    wins: tuple[Array, ...]  # the first packed `End` by which a line wins, or 0
    loses: tuple[Array, ...]
    joins: tuple[Array, ...]  # whether the player wants its stones in one group
    grows: tuple[Array, ...]  # whether a large group wins
    flips: tuple[Array, ...]  # whether flips are optional, and no line, group or majority loses
    is_plain: Array  # those lines are the only ends, and no stone leaves or shuts another cell


class PlacementHints(PlayoutHints[PlacementRules, PlacementPosition]):
    slots_keep_their_meaning = True
    tries_every_action = False  # one whole playout tells something of half the cells

    def slots(self, env: Any) -> int:
        return 32 * env.grid.words

    def horizon(self, env: Any, rules: PlacementRules) -> Array:
        """On a wide board, the lines so far say more than the end of a random game does."""
        placing = rules.choices.placing
        is_free = (placing == Placing.ANYWHERE) | (placing == Placing.NEXT_TO_ANY)
        by_lines = (rules.aim(0, When.LINE) > 0) | (rules.aim(1, When.LINE) > 0)
        is_race = is_free & by_lines & ~rules.has_end(*OF_GROUPS) & (bb.count(rules.cells) > _WIDE)
        return jnp.where(is_race, _HORIZON_FOR_LINES, env.playout_horizon)

    def studied(self, rules: PlacementRules) -> _Study:
        return _studied(rules)

    def choices(
        self, env: Any, rules: PlacementRules, study: _Study, state: State, n: Array, bits: Array
    ) -> Choices:
        return env._batched(_choices)(rules, study, state.position, bits)

    def action(self, env: Any, rules: PlacementRules, state: State, slot: Array) -> Array:
        return env._batched(_action)(state.position, slot)


@lanes_last
def _studied(rules: PlacementRules) -> _Study:
    choices = rules.choices
    is_plain = (choices.capture == Capture.NONE) & (choices.placing <= Placing.NEXT_TO_ANY)
    found = []
    for seat in 0, 1:
        wins = loses = jnp.zeros_like(rules.aims)
        for word in rules.ends:
            end = End.unpack(word)
            applies = (end.when != When.NEVER) & end.applies_to(seat)
            is_line = applies & (end.when == When.LINE) & lines.is_seen(end)
            is_new = is_line & (loses == 0) & (end.loses | (wins == 0))
            is_plain &= is_new | ~applies
            wins = jnp.where(is_line & ~end.loses & (wins == 0), word, wins)
            loses = jnp.where(is_line & end.loses & (loses == 0), word, loses)
        aim = rules.aim(seat, *OF_GROUPS)
        joins = (aim > 0) | ((aim == 0) & (choices.at_end == AtEnd.LARGEST_GROUP))
        joins &= choices.diagonal_neighbours == 0
        grows = rules.aim(seat, When.GROUP) > 0
        flips = (choices.capture == Capture.FLIP) & (choices.placing != Placing.MUST_CAPTURE)
        flips &= (loses == 0) & (aim >= 0) & (choices.at_end != AtEnd.FEWEST_STONES)
        found.append((wins, loses, *map(jnp.int32, (joins, grows, flips))))
    return store(_Study._make([*zip(*found, strict=True), jnp.int32(is_plain)]))


def _choices(
    grid: Grid, rules: PlacementRules, study: _Study, position: PlacementPosition, bits: Array
) -> Choices:
    seat, cells, is_last_stone = position.player, position.open, position.left == 1
    empty = store(rules.cells & ~(position.own | position.enemy))
    wins, beats = store(choose(seat == 0, study.wins, study.wins[::-1]))
    pairs = study.loses, study.joins, study.grows, study.flips
    loses, joins, grows, flips = store([choose(seat == 0, *pair) for pair in pairs])

    def found_by(finder: Callable[..., Any], stones: Board, end: Array) -> Any:
        return zeros_unless(end != 0, functools.partial(finder, grid), rules, stones, empty, end)

    threats = found_by(lines.completing, position.enemy, beats)
    opens_a_threat = (rules.choices.placing == Placing.DROP) & is_last_stone
    losing = found_by(lines.completing, position.own, loses)
    losing |= bb.where(opens_a_threat, grid.shifted(threats, (0, -1)))
    winning, blocks = store(
        (found_by(lines.completing, position.own, wins) & cells, threats & cells)
    )
    can_win, threatened = store((bb.has_any(winning), bb.count(blocks)))
    sound = store(jnp.where(can_win, winning, jnp.where(threatened > 0, blocks, cells) & ~losing))

    # Until both players' ends have been tested, the stones of the start may hold a whole line.
    is_sure = (study.is_plain != 0) & (position.tested == 3) & (position.room > 0)
    is_sure &= can_win | (is_last_stone & (position.moves + 1 < rules.move_limit))
    value = jnp.where(can_win, 1, -jnp.int32(~bb.has_any(sound) | (threatened > 1))) * is_sure
    sound = store(_first_of(sound, blocks, cells))

    def sound_if(wanted: Array, finder: Callable[..., Board], *given: Any) -> Board:
        found = zeros_unless(wanted, functools.partial(finder, grid), rules, *given)
        return store(bb.where(wanted, found) & sound)

    flipping = sound_if(flips != 0, lines.trapping, position.own, position.enemy)
    growing = sound_if(grows != 0, groups.adjacent, position.own)
    bridges = pressing = sound_if(joins != 0, _bridging, position)
    urgent: list[Board] = []
    if grid.cells > _WIDE:
        own, enemy = (
            found_by(lines.nearing, stones, store(end * (position.room > _WIDE)))
            for stones, end in ((position.own, wins), (position.enemy, beats))
        )
        urgent, liked = _racing(sound, own, enemy, bits)
        pressing |= liked | _opening(grid, rules, position) & sound
    near = sound_if((position.room > _NARROW) & (wins | beats != 0), _beside, position)
    pressing = store(pressing)
    # Playouts stray at times, so that every cell gets a record.
    pools = [
        *urgent,
        bb.where(bits & 0x30 > 0, flipping),
        bridges,
        bb.where(bits & 0xC0 > 0, growing),
        bb.where(bits & 3 > 0, pressing),
        bb.where(bits & 15 > 0, near),
    ]
    pool = store(_first_of(*pools, sound))
    cell = grid.nth(pool, below(bits, store(bb.count(pool))))

    passes, word = position.room == 0, counting(grid.words, seat)
    swap = bb.where(moves.may_swap(rules, position), grid.single(grid.last(~cells)))
    others = store(swap | jnp.uint32(passes & (word == 0)))
    drawn = jnp.where(passes, 0, 32 * (cell & grid.words - 1) + lax.div(cell, np.int32(grid.words)))
    allowed, liked = jnp.where(is_sure, sound, cells), _first_of(growing, pressing, near, sound)
    return store(Choices(allowed | others, liked | others, drawn, value))


def _racing(
    sound: Board, own: lines.Nearing, enemy: lines.Nearing, bits: Array
) -> tuple[list[Board], Board]:
    """In a race for a line: the cells that a playout must take, the best first; and those that
    are worth a search."""
    wins, blocks = store((own.open_fours & sound, enemy.open_fours & sound))
    forcing = own.fours | enemy.fours
    quiet = bb.where(~store(bb.has_any(blocks)), own.open_threes | enemy.open_threes)
    urgent = [wins, blocks, bb.where(bits & 0x100 > 0, own.open_threes & sound)]
    return urgent, _first_of(wins, store((forcing | quiet) & sound))


def _opening(grid: Grid, rules: PlacementRules, position: PlacementPosition) -> Board:
    """The centre, for a first stone that no swap can take. Playouts tell too few cells apart."""
    shape, width, height = rules.choices[:3]
    parts = jnp.where(shape == Shape.TRIANGLE, 3, 2)
    centre = grid.side * lax.div(height - 1, parts) + lax.div(width - 1, parts)
    helps = (position.moves == 0) & (position.room > _WIDE) & (rules.choices.swap == 0)
    helps &= rules.aim(0, When.LINE, *OF_GROUPS) > 0
    return grid.single(store(jnp.where(helps, centre, -1)))


def _first_of(*boards: Board) -> Board:
    """That has any cell."""
    found = boards[-1]
    for board in boards[-2::-1]:
        found = jnp.where(store(bb.has_any(board)), board, found)
    return found


def _beside(grid: Grid, rules: PlacementRules, position: PlacementPosition) -> Board:
    """The cells that are next to a stone along any line."""
    stones = store(position.own | position.enemy)
    each = (bb.where(~rules.is_hex | (x != y), grid.shifted(stones, (x, y))) for x, y in DIRECTIONS)
    return functools.reduce(jnp.bitwise_or, each)


def _bridging(grid: Grid, rules: PlacementRules, position: PlacementPosition) -> Board:
    """The cells that join two stones, or a stone and a side, that the last stone came between."""
    last = store(grid.single(position.last) & position.enemy)
    around = store(groups.adjacent(grid, rules, last))
    anchors = store(around & position.own)
    once = twice = jnp.zeros_like(last)
    for step in (1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1):
        beside = bb.where(rules.is_hex | (0 in step), grid.shifted(anchors, step))
        once, twice = once | beside, twice | once & beside
    sides = jnp.zeros_like(last)
    for number, side in enumerate(rules.sides):
        is_own = rules.has_end(When.ACROSS) & (number >> 1 == position.player)
        sides |= bb.where((is_own | rules.has_end(When.SIDES)) & bb.has_any(side & last), side)
    return jnp.where(rules.is_hex, around & (twice | once & store(sides)), twice)


def _action(grid: Grid, position: PlacementPosition, slot: Array) -> Array:
    cell = (slot & 31) * grid.words + (slot >> 5)
    other = jnp.where((slot == 0) & (position.room == 0), moves.PASS, moves.SWAP)
    return store(jnp.where(bb.has_any(grid.single(cell) & position.open), cell, grid.cells + other))
