"""Connected stones, by flood fill."""

import functools
from collections.abc import Callable
from typing import NamedTuple, TypeVar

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


class Reach(NamedTuple):
    """The most that any one of some groups has. int32[] each."""

    size: Array
    sides: Array
    corners: Array
    across: Array  # how many of its player's two sides


class Flooded(NamedTuple):
    """All that a move needs to know of groups, if they were flooded beforehand."""

    reach: Reach  # of the mover's groups that hold a seed
    own: Array  # int32[], the size of the largest group of the player to act next
    enemy: Array  # int32[]

    @classmethod
    def nothing(cls) -> "Flooded":
        zero = jnp.int32(0)
        return cls(Reach(zero, zero, zero, zero), zero, zero)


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


def largest(grid: Grid, rules: PlacementRules, stones: Board) -> Array:
    """The size of the largest group."""
    joined = store(stones & adjacent(grid, rules, stones))
    return _over_groups(grid, rules, _note_size, stones, joined, jnp.int32(bb.has_any(stones)))


def reach_of(rules: PlacementRules, seat: Array, group: Board) -> Reach:
    sides = (bb.has_any(group & side) for side in rules.sides)
    touched = store(pack_fields(sides, [1] * len(rules.sides)))
    across = popcount(touched >> 2 * seat & 3)
    return Reach(bb.count(group), popcount(touched), bb.count(group & rules.corners), across)


def grown(
    grid: Grid, rules: PlacementRules, stones: Board, group: Board, rounds: int
) -> tuple[Board, Array]:
    """With a word that is 0 if the last round added nothing."""
    for _ in range(rounds):
        nearly, group = group, store(group | adjacent(grid, rules, group) & stones)
    return group, store(bb.union(group ^ nearly))


def _note_reach(
    rules: PlacementRules, seat: Array, most: Reach, group: Board, left: Board
) -> tuple[Reach, Board]:
    return Reach(*map(jnp.maximum, most, reach_of(rules, seat, group))), left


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
            lambda carry: grown(grid, rules, stones, carry[0], rounds=3),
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
