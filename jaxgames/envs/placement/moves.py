"""Where a player may place, what a move does, and when the game is over.

These take whole batches, so a CPU can skip every rule that none of the batch's games has.
"""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgames.backend.arrays import choose, counting, fold
from jaxgames.backend.xla import store, store_everywhere, zeros_unless
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement import groups, lines
from jaxgames.envs.placement.bitboard import Board, Grid
from jaxgames.envs.placement.rules import (
    OF_GROUPS,
    AtEnd,
    Capture,
    Directions,
    End,
    PlacementRules,
    Placing,
    Stuck,
    When,
)
from jaxgames.envs.placement.state import MOVE_LIMIT, NO_ROOM, STUCK, PlacementPosition, outcome

SWAP, PASS = 0, 1  # as actions, these come after the grid's cells

_NO_END = 2**10
_FEW_ENDS = 2  # most games have no more


def may_swap(rules: PlacementRules, position: PlacementPosition) -> Array:
    return (rules.choices.swap != 0) & (position.moves == 1) & (position.room > 0)


def open_cells(grid: Grid, rules: PlacementRules, own: Board, enemy: Board) -> Board:
    """Where the owner of `own` may place."""
    placing, empty = rules.choices.placing, store(rules.cells & ~(own | enemy))

    def near(rules: PlacementRules, own: Board, enemy: Board) -> Board:
        placing = rules.choices.placing
        anchors = store(own | bb.where(placing == Placing.NEXT_TO_ANY, enemy))
        cells = groups.adjacent(grid, rules, anchors)
        is_inverted = (placing == Placing.APART_FROM_OWN) | ~store(bb.has_any(anchors))
        return jnp.where(is_inverted, ~cells, cells)

    must_capture = placing == Placing.MUST_CAPTURE
    is_by_neighbours = (placing >= Placing.NEXT_TO_ANY) & ~must_capture
    beside = zeros_unless(is_by_neighbours, near, rules, own, enemy)
    trapping = zeros_unless(
        must_capture, functools.partial(lines.trapping, grid), rules, own, enemy
    )
    supported = ~bb.where(placing == Placing.DROP, grid.shifted(empty, (0, 1)))
    allowed = jnp.where(must_capture, trapping, jnp.where(is_by_neighbours, beside, supported))
    return store(empty & allowed)


class Placed(NamedTuple):
    """What an action does to the stones."""

    is_legal: Array  # bool[]
    mover: Board
    other: Board
    taken: Board
    seeds: Board  # the mover's stones whose groups may meet an end


def placed(grid: Grid, rules: PlacementRules, position: PlacementPosition, action: Array) -> Placed:
    choices, seat = rules.choices, position.player
    swaps, passes = action == grid.cells + SWAP, action == grid.cells + PASS
    rank, file = lax.div(position.last, jnp.int32(grid.side)), position.last % grid.side
    # A swap that reflects finds one stone on the board. Any other exchanges the colours of all.
    reflects = rules.has_end(When.ACROSS) & (choices.placing != Placing.DROP)
    exchanges = swaps & ~reflects
    cell = jnp.where(swaps, grid.side * file + rank, action)
    cell = store(jnp.where(passes | exchanges, -1, cell))
    stone = store(grid.single(cell))
    legal = jnp.where(swaps, may_swap(rules, position), bb.has_any(stone & position.open))
    legal = store((legal | passes & (position.room == 0)) & (position.outcome == 0))

    captures = choices.capture != Capture.NONE
    given = rules, cell, stone, position.own, position.enemy
    taken = zeros_unless(captures, functools.partial(lines.trapped, grid), *given)
    taken = store(bb.where(captures & ~swaps, taken))
    new = stone | bb.where(choices.capture == Capture.FLIP, taken)
    mover = store(jnp.where(exchanges, position.enemy, position.own | new))
    other = jnp.where(swaps, position.own, position.enemy & ~taken)
    # No group can have come to meet an end without a new stone, once all have been tested.
    seeds = jnp.where(position.tested >> seat & 1 == 1, new, mover)
    has_groups = legal & ~passes & rules.has_end(*OF_GROUPS)
    return Placed(legal, mover, other, taken, bb.where(has_groups, seeds))


def played(
    grid: Grid, rules: PlacementRules, position: PlacementPosition, action: Array
) -> tuple[PlacementPosition, Array]:
    """The position after an action, with the mover's ends tested, and whether that was legal."""
    choices, seat, passes = rules.choices, position.player, action == grid.cells + PASS
    legal, mover, other, taken, seeds = placed(grid, rules, position, action)
    swaps, tallies = action == grid.cells + SWAP, (position.own_captures, position.enemy_captures)
    captured, lost = choose(swaps, tallies[::-1], tallies)
    captured, tests = store(captured + bb.count(taken)), legal & ~passes
    if position.flooded:
        reach = position.flooded.reach
    else:
        flood = functools.partial(groups.reach, grid)
        reach = zeros_unless(tests & rules.has_end(*OF_GROUPS), flood, rules, mover, seeds, seat)
    ends = _first_end(grid, rules, seat, mover, reach, captured, tests)
    goes_on = (position.left > 1) & ~passes
    own, enemy = choose(goes_on, (mover, other), (other, mover))
    own_captures, enemy_captures = choose(goes_on, (captured, lost), (lost, captured))
    next_turn = jnp.where(position.turns == 0, choices.second_opening, choices.stones)
    after = dataclasses.replace(
        position,
        own=own,
        enemy=enemy,
        own_captures=own_captures,
        enemy_captures=enemy_captures,
        last=action,
        left=jnp.where(goes_on, position.left - 1, next_turn),
        turns=store_everywhere(position.turns + ~goes_on),
        moves=position.moves + 1,
        tested=position.tested * ~swaps | jnp.int32(~passes) << seat,
        outcome=ends,
    )
    return after, legal


def judged(grid: Grid, rules: PlacementRules, position: PlacementPosition) -> PlacementPosition:
    """With its open cells, and its outcome if a player is stuck or the limit is reached."""
    choices, own, enemy = rules.choices, position.own, position.enemy
    cells = open_cells(grid, rules, own, enemy)
    room, is_live = store(bb.count(cells)), position.outcome == 0
    is_stuck, passes = is_live & (room == 0), choices.stuck == Stuck.PASSES

    def can_place(rules: PlacementRules, own: Board, enemy: Board) -> Array:
        return bb.has_any(open_cells(grid, rules, own, enemy))

    may_differ = is_stuck & passes & (choices.placing >= Placing.NEXT_TO_OWN)
    no_room = is_stuck & ~zeros_unless(may_differ, can_place, rules, enemy, own)
    is_decided = is_stuck & ~passes
    is_counted = store(is_live & ~is_decided & (no_room | (position.moves >= rules.move_limit)))

    lead = jnp.where(is_decided, 2 * choices.stuck - 3, _lead(grid, rules, position, is_counted))
    why = jnp.where(is_decided, STUCK, jnp.where(no_room, NO_ROOM, MOVE_LIMIT))
    ended = outcome(jnp.int32(why), jnp.sign(lead) * (1 - 2 * position.player))
    found = store(jnp.where(is_decided | is_counted, ended, position.outcome))
    return dataclasses.replace(position, open=cells, room=room, outcome=found)


def _lead(grid: Grid, rules: PlacementRules, position: PlacementPosition, wanted: Array) -> Array:
    """How far the player to act is ahead by the rule `at_end`."""

    def by_groups(rules: PlacementRules, own: Board, enemy: Board, wanted: Array) -> Array:
        sizes = groups.largest(grid, rules, store(bb.where(wanted, jnp.stack([own, enemy], 1))))
        return sizes[0] - sizes[1]

    stones = stones_worth(rules) * (bb.count(position.own) - bb.count(position.enemy))
    if position.flooded:
        return stones + position.flooded.own - position.flooded.enemy
    wanted &= rules.choices.at_end == AtEnd.LARGEST_GROUP
    return stones + zeros_unless(wanted, by_groups, rules, position.own, position.enemy, wanted)


def stones_worth(rules: PlacementRules) -> Array:
    """1 if the most stones win at the end, -1 if the fewest do, and otherwise 0."""
    at_end = rules.choices.at_end
    return jnp.int32(at_end == AtEnd.MOST_STONES) - jnp.int32(at_end == AtEnd.FEWEST_STONES)


def lengths_of(end: End) -> Array:
    """uint32: a bit for each length of line that meets an end."""
    return bb.where(
        end.when == When.LINE,
        jnp.where(end.exact, jnp.uint32(1), ~bb.NONE) << jnp.uint32(end.size),
    )


def achieved(end: End, reach: groups.Reach, captured: Array) -> Array:
    """int32: what a player has of the `size` of an end that is not a line."""
    found = jnp.zeros_like(end.size)
    kinds = When.GROUP, When.SIDES, When.CORNERS, When.ACROSS, When.CAPTURED
    for when, amount in zip(kinds, (*reach, captured), strict=True):
        found = jnp.where(end.when == when, amount, found)
    return found


def _first_end(
    grid: Grid,
    rules: PlacementRules,
    seat: Array,
    stones: Board,
    reach: groups.Reach,
    captured: Array,
    tests: Array,
) -> Array:
    """The `outcome` by the first of the mover's ends that holds, or 0."""
    straight, diagonal = zeros_unless(
        rules.has_end(When.LINE), functools.partial(lines.lengths, grid), rules, stones
    )

    def first_of(ends: Array, seat: Array, tests: Array, *has: Any) -> Array:
        # The ends are masked first, or XLA would unpack them all ahead of a loop and store them.
        end, (straight, diagonal, reach, captured) = End.unpack(ends * tests), has
        made = bb.where(end.directions != Directions.DIAGONAL, straight)
        made |= bb.where(end.directions != Directions.STRAIGHT, diagonal)
        holds = (made & lengths_of(end) != 0) | (achieved(end, reach, captured) >= end.size)
        holds &= (end.when != When.NEVER) & end.applies_to(seat)
        outcomes = outcome(counting(len(ends), seat) + 1, 1 - 2 * (seat ^ end.loses))
        return store(fold(jnp.minimum, store(jnp.where(holds, outcomes, _NO_END))) & _NO_END - 1)

    has = seat, store(jnp.int32(tests)), straight, diagonal, reach, captured
    has_many = functools.reduce(jnp.bitwise_or, rules.ends[_FEW_ENDS:]) != 0
    among_all = zeros_unless(has_many, first_of, rules.ends, *has)
    return jnp.where(has_many, among_all, first_of(rules.ends[:_FEW_ENDS], *has))
