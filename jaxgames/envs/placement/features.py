"""What players and networks see of a placement position."""

import functools

import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import choose, fold, popcount
from jaxgames.backend.xla import store, zeros_unless
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement import groups, lines, moves
from jaxgames.envs.placement.bitboard import AXES, BACKWARDS, Board, Grid
from jaxgames.envs.placement.novice import capture_aim, line_aim
from jaxgames.envs.placement.prospects import centrality, prospects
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
from jaxgames.envs.placement.state import PlacementPosition

_STONE, _CAPTURE, _THREE = 1, 2, 2  # beside a pair of neighbours, in `advantage`


def advantage(grid: Grid, rules: PlacementRules, position: PlacementPosition) -> Array:
    """The first player's lead in pairs and threes in a row, in stones and in captures. Each counts
    for a player whom the rules reward for it, and against one whom they punish."""

    def worth(stones: Board, captures: Array, seat: Array) -> Array:
        found = line_aim(rules, seat) * _links(grid, rules, stones)
        found += _STONE * moves.stones_worth(rules) * bb.count(stones)
        return found + _CAPTURE * rules.aim(seat, When.CAPTURED) * captures

    seat = position.player
    lead = worth(position.own, position.own_captures, seat)
    lead -= worth(position.enemy, position.enemy_captures, 1 - seat)
    return store(jnp.float32(lead * (1 - 2 * seat)))


def planes(grid: Grid, rules: PlacementRules, position: PlacementPosition, player: Array) -> Array:
    is_to_act = player == position.player
    stones = position.own, position.enemy
    captures = position.own_captures, position.enemy_captures
    stones, captures = choose(is_to_act, (stones, captures), (stones[::-1], captures[::-1]))
    shares = (jnp.float32(n) / jnp.float32(rules.move_limit) for n in (*captures, position.moves))
    facts = is_to_act, player, position.left > 1, *(jnp.minimum(share, 1) for share in shares)
    return _stacked(grid, rules, [*stones, rules.cells & ~(stones[0] | stones[1])], list(facts))


def planes_with_rules(
    grid: Grid, rules: PlacementRules, position: PlacementPosition, player: Array
) -> Array:
    choices, end, sides = rules.choices, End.unpack(rules.ends), rules.sides
    own_sides = jnp.where(player == 0, sides[0] | sides[1], sides[2] | sides[3])
    boards = [position.open, functools.reduce(jnp.bitwise_or, sides), own_sides, rules.corners]
    facts = [*_choices(rules), _squashed(choices.capture_length), moves.may_swap(rules, position)]
    of_ends = [
        *(end.when == when for when in When if when != When.NEVER),
        _squashed(end.size),
        end.exact,
        end.directions == Directions.STRAIGHT,
        end.directions == Directions.DIAGONAL,
        end.player == 1 + player,
        end.player == 2 - player,
        end.loses,
    ]
    facts += list(jnp.stack(of_ends, axis=1, dtype=jnp.float32).ravel())
    openings = choices.first_opening > 1, choices.second_opening > 1
    facts += [*choose(player == 0, openings, openings[::-1]), choices.swap]
    views = planes(grid, rules, position, player), _stacked(grid, rules, boards, facts)
    return jnp.concatenate(views, axis=-1)


def features(
    grid: Grid, rules: PlacementRules, position: PlacementPosition, player: Array
) -> Array:
    seat, own, enemy = position.player, position.own, position.enemy
    size = store(jnp.float32(jnp.maximum(bb.count(rules.cells), 1)))
    theirs = moves.open_cells(grid, rules, enemy, own)
    sides = [
        _of_a_side(grid, rules, seat, own, enemy, position.open, position.own_captures, size),
        _of_a_side(grid, rules, 1 - seat, enemy, own, theirs, position.enemy_captures, size),
    ]
    empty, lead = bb.count(rules.cells & ~(own | enemy)), bb.count(own) - bb.count(enemy)
    is_to_act = player == seat
    filled, sign = 1 - jnp.float32(empty) / size, jnp.where(is_to_act, 1, -1)
    counted = _squashed(sign * lead * moves.stones_worth(rules))
    stuck = (rules.choices.stuck == Stuck.LOSES) * 1 - (rules.choices.stuck == Stuck.WINS)
    spare = _squashed(sign * stuck * (position.room - bb.count(theirs)))
    shared = [is_to_act, sign * (position.left - 1), filled, counted, counted * filled**4, spare]
    shared += [sign * stuck * (2 * (position.room & 1) - 1), 8 / jnp.sqrt(size), *_choices(rules)]
    mine, others = choose(is_to_act, sides, sides[::-1])
    return jnp.concatenate([mine, others, jnp.stack(store(shared), dtype=jnp.float32)])


def _of_a_side(
    grid: Grid,
    rules: PlacementRules,
    seat: Array,
    own: Board,
    enemy: Board,
    open_cells: Board,
    captures: Array,
    size: Array,
) -> Array:
    """float32[F]."""

    def total(values: Array) -> Array:
        return store(fold(jnp.add, store(values).reshape(-1, *seat.shape)))

    line, end = prospects(grid, rules, own, seat), End.unpack(rules.ends)
    empty = rules.cells & ~(own | enemy)
    is_open, is_empty = (bb.bits_of(cells) == 1 for cells in (open_cells, empty))
    threats = total(jnp.int32(is_open & line.wins) | jnp.int32(is_open & line.loses) << 16)
    near = total(jnp.where(is_empty & (line.lacking < 3), 1 << 10 * line.lacking, 0))
    wins, room = threats & 0xFFFF, bb.count(open_cells)
    central = total(jnp.int32(16 * centrality(grid, rules)) * jnp.int32(bb.bits_of(own)))

    wants_groups = rules.has_end(*OF_GROUPS) | (rules.choices.at_end == AtEnd.LARGEST_GROUP)
    given = rules, own, bb.where(wants_groups, own), seat
    reach = zeros_unless(wants_groups, functools.partial(groups.reach, grid), *given)
    progress = jnp.float32(moves.achieved(end, reach, captures)) / jnp.maximum(end.size, 1)
    towards = (
        fold(jnp.maximum, jnp.where(end.applies_to(seat) & (end.loses == loses), progress, 0))
        for loses in (False, True)
    )
    captures_any = rules.choices.capture != Capture.NONE
    trapping = zeros_unless(
        captures_any, functools.partial(lines.trapping, grid), rules, own, enemy
    )
    aim, edges = line_aim(rules, seat), functools.reduce(jnp.bitwise_or, rules.sides)
    found = [
        wins > 0,
        wins > 1,
        *(_squashed(near >> 10 * lacking & 1023) for lacking in range(3)),
        _squashed(threats >> 16),
        _squashed(room - (threats >> 16)),
        room / size,
        *towards,
        aim,
        aim * _squashed(_links(grid, rules, own)),
        aim * reach.size / jnp.sqrt(size),
        (rules.choices.at_end == AtEnd.LARGEST_GROUP) * 4 * reach.size / size,
        capture_aim(rules, seat) * _squashed(bb.count(trapping & open_cells) * captures_any),
        rules.aim(seat, When.CAPTURED) * _squashed(captures),
        *(rules.aim(seat, when) for when in (When.LINE, *OF_GROUPS)),
        central / size / 2,
        2 * bb.count(own) / size,
        4 * bb.count(own & edges) / size,
        _squashed(bb.count(own & rules.corners)),
    ]
    return store(jnp.stack(store([jnp.float32(value) for value in found])))


def _links(grid: Grid, rules: PlacementRules, stones: Board) -> Array:
    pairs = lines.on_axes(rules, stones, AXES) & grid.fanned(stones, AXES)
    links = popcount(pairs) + _THREE * popcount(pairs & grid.fanned(stones, BACKWARDS))
    return store(fold(jnp.add, store(links).reshape(-1, *stones.shape[1:])))


def _choices(rules: PlacementRules) -> list[Array]:
    own = rules.choices
    keywords = (
        (own.placing, Placing),
        (own.capture, Capture),
        (own.stuck, Stuck),
        (own.at_end, AtEnd),
    )
    chosen = [value == member for value, kind in keywords for member in list(kind)[1:]]
    return [rules.is_hex, own.diagonal_neighbours, own.stones > 1, *chosen]


def _squashed(count: Array) -> Array:
    """Between -1 and 1."""
    return jnp.float32(count) / jnp.float32(abs(count) + 4)


def _stacked(grid: Grid, rules: PlacementRules, boards: list[Board], facts: list[Array]) -> Array:
    """float32[side, side, boards + facts]. All is 0 off the board."""
    on_board = jnp.float32(grid.flags(rules.cells))[:, None]
    cells = jnp.stack([grid.flags(board) for board in boards], axis=1) * on_board
    found = jnp.concatenate([cells, jnp.stack(facts, dtype=jnp.float32) * on_board], axis=1)
    return found.reshape(grid.side, grid.side, -1)
