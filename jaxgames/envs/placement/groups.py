"""Connected stones, by flood fill.

A flood has no known length, and a GPU would wait for the host after every few rounds of it. So
random play there floods in parts: each try at a move makes some rounds, until the flood is whole.
"""

import functools
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array

from jaxgames.backend import loops
from jaxgames.backend.arrays import pack_fields, popcount
from jaxgames.backend.xla import store
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement.bitboard import Board, Grid
from jaxgames.envs.placement.rules import PlacementRules

Found = TypeVar("Found")
Note = Callable[[Found, Board, Board], tuple[Found, Board]]
"""`(found, group, other seeds)`: what is found with that group, and the seeds that still matter."""

# Of one try. Only a game's last move looks for the largest group.
_ROUNDS_FOR_ENDS, _ROUNDS_FOR_LARGEST = 12, 3


class Reach(NamedTuple):
    """The most that any one of some groups has. int32[] each."""

    size: Array
    sides: Array
    corners: Array
    across: Array  # how many of its player's two sides


class Flood(NamedTuple, Generic[Found]):
    """How far a flood in parts has come. It starts as all zeros."""

    group: Board  # that is growing
    spent: Board  # seeds
    found: Found
    goes_on: Array  # bool[]


class Floods(NamedTuple):
    """Those of one move."""

    for_ends: Flood[Reach]
    for_largest: Flood[Array]  # of both players, along one more axis

    @classmethod
    def blank(cls, grid: Grid) -> "Floods":
        def zeros(*players: int) -> Flood[Array]:
            board = jnp.zeros((grid.words, *players), jnp.uint32)
            return Flood(board, board, jnp.zeros(players, jnp.int32), jnp.zeros(players, bool))

        return cls(zeros()._replace(found=Reach(*[zeros().found] * 4)), zeros(2))  # type: ignore[arg-type]

    @property
    def are_whole(self) -> Array:
        return ~(self.for_ends.goes_on | self.for_largest.goes_on.any(axis=0))


def adjacent(grid: Grid, rules: PlacementRules, cells: Board) -> Board:
    """The neighbours of some cells, which may be off the board."""

    def both_ways(x: int, y: int) -> Board:
        return grid.shifted(cells, (x, y)) | grid.shifted(cells, (-x, -y))

    has_eight = rules.choices.diagonal_neighbours != 0
    falling, rising = bb.where(has_eight | rules.is_hex, both_ways(1, -1)), both_ways(1, 1)
    return both_ways(1, 0) | both_ways(0, 1) | falling | bb.where(has_eight, rising)


def reach(grid: Grid, rules: PlacementRules, stones: Board, seeds: Board, seat: Array) -> Reach:
    """Of those of a player's groups that hold a seed."""
    note = functools.partial(_note_reach, rules, seat)
    return _over_groups(grid, rules, note, stones, seeds, Reach(*[jnp.zeros_like(seat)] * 4))


def more_of_reach(
    grid: Grid, rules: PlacementRules, stones: Board, seeds: Board, seat: Array, flood: Flood[Reach]
) -> Flood[Reach]:
    note = functools.partial(_note_reach, rules, seat)
    return _continued(grid, rules, note, stones, seeds, flood, _ROUNDS_FOR_ENDS)


def largest(grid: Grid, rules: PlacementRules, stones: Board) -> Array:
    """The size of the largest group."""
    joined = store(stones & adjacent(grid, rules, stones))
    return _over_groups(grid, rules, _note_size, stones, joined, jnp.int32(bb.has_any(stones)))


def more_of_largest(
    grid: Grid, rules: PlacementRules, stones: Board, flood: Flood[Array]
) -> Flood[Array]:
    joined = stones & adjacent(grid, rules, stones)
    flood = flood._replace(found=jnp.maximum(flood.found, bb.has_any(stones)))
    return _continued(grid, rules, _note_size, stones, joined, flood, _ROUNDS_FOR_LARGEST)


def _note_reach(
    rules: PlacementRules, seat: Array, most: Reach, group: Board, left: Board
) -> tuple[Reach, Board]:
    sides = (bb.has_any(group & side) for side in rules.sides)
    touched = store(pack_fields(sides, [1] * len(rules.sides)))
    own = bb.count(group), popcount(touched), bb.count(group & rules.corners)
    return Reach(*map(jnp.maximum, most, (*own, popcount(touched >> 2 * seat & 3)))), left


def _note_size(most: Array, group: Board, left: Board) -> tuple[Array, Board]:
    most = store(jnp.maximum(most, bb.count(group)))
    return most, bb.where(store(bb.count(left) > most), left)  # or none can be larger


def _over_groups(
    grid: Grid, rules: PlacementRules, note: Note[Found], stones: Board, seeds: Board, found: Found
) -> Found:
    """Notes each group that holds a seed. A game that has no more of them notes empty groups."""

    def visit(carry: tuple[Board, Array, Found]) -> tuple[Board, Array, Found]:
        seeds, cell, found = carry
        group, _ = loops.until(
            lambda carry: carry[1].any(),
            lambda carry: _grown(grid, rules, stones, carry[0], rounds=3),
            (store(grid.single(cell)), jnp.ones(cell.shape, jnp.uint32)),
            inside_a_step=True,
        )
        found, seeds = store(note(found, group, seeds & ~group))
        return seeds, grid.last(seeds), found

    return loops.until(
        lambda carry: (carry[1] >= 0).any(),
        visit,
        (seeds, grid.last(seeds), found),
        steps_each=loops.STEPS_BETWEEN_WAITS,
    )[2]


def _continued(
    grid: Grid,
    rules: PlacementRules,
    note: Note[Found],
    stones: Board,
    seeds: Board,
    flood: Flood[Found],
    rounds: int,
) -> Flood[Found]:
    """Some rounds of `_over_groups`, within one group."""
    left = seeds & ~flood.spent
    start = jnp.where(bb.has_any(flood.group), flood.group, grid.single(grid.last(left)))
    group, growth = _grown(grid, rules, stones, start, rounds)
    whole = bb.where(growth == 0, group)
    found, left = note(flood.found, whole, left & ~whole)
    return Flood(group ^ whole, seeds & ~left, found, bb.has_any(left))


def _grown(
    grid: Grid, rules: PlacementRules, stones: Board, group: Board, rounds: int
) -> tuple[Board, Array]:
    """With a word that is 0 if the last round added nothing."""
    for _ in range(rounds):
        nearly, group = group, store(group | adjacent(grid, rules, group) & stones)
    return group, store(bb.union(group ^ nearly))
