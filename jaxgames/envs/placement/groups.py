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


class Reach(NamedTuple):
    """The most that any one of some groups has. int32[] each."""

    size: Array
    sides: Array
    corners: Array
    across: Array  # how many of its player's two sides


def adjacent(grid: Grid, rules: PlacementRules, cells: Board) -> Board:
    """The neighbours of some cells, which may be off the board."""

    def both_ways(x: int, y: int) -> Board:
        return grid.shifted(cells, (x, y)) | grid.shifted(cells, (-x, -y))

    has_eight = rules.choices.diagonal_neighbours != 0
    falling, rising = bb.where(has_eight | rules.is_hex, both_ways(1, -1)), both_ways(1, 1)
    return both_ways(1, 0) | both_ways(0, 1) | falling | bb.where(has_eight, rising)


def reach(grid: Grid, rules: PlacementRules, stones: Board, seeds: Board, seat: Array) -> Reach:
    """Of those of a player's groups that hold a seed."""

    def note(most: Reach, group: Board, left: Board) -> tuple[Reach, Board]:
        sides = (bb.has_any(group & side) for side in rules.sides)
        touched = store(pack_fields(sides, [1] * len(rules.sides)))
        own = bb.count(group), popcount(touched), bb.count(group & rules.corners)
        return Reach(*map(jnp.maximum, most, (*own, popcount(touched >> 2 * seat & 3)))), left

    return _over_groups(grid, rules, note, stones, seeds, Reach(*[jnp.zeros_like(seat)] * 4))


def largest(grid: Grid, rules: PlacementRules, stones: Board) -> Array:
    """The size of the largest group."""

    def note(most: Array, group: Board, left: Board) -> tuple[Array, Board]:
        most = store(jnp.maximum(most, bb.count(group)))
        return most, bb.where(store(bb.count(left) > most), left)  # or none can be larger

    joined = store(stones & adjacent(grid, rules, stones))
    return _over_groups(grid, rules, note, stones, joined, jnp.int32(bb.has_any(stones)))


def _over_groups(
    grid: Grid,
    rules: PlacementRules,
    note: Callable[[Found, Board, Board], tuple[Found, Board]],
    stones: Board,
    seeds: Board,
    found: Found,
) -> Found:
    """Notes each group that holds a seed; `note` also says which of the other seeds still matter.

    A game that has no more of them notes empty groups.
    """

    def grown(group: Board, _: int) -> Board:
        return store(group | adjacent(grid, rules, group) & stones)

    def flood(carry: tuple[Board, Array]) -> tuple[Board, Array]:
        nearly = functools.reduce(grown, range(2), carry[0])
        group = grown(nearly, 0)
        return group, store(bb.union(group ^ nearly))

    def visit(carry: tuple[Board, Array, Found]) -> tuple[Board, Array, Found]:
        seeds, cell, found = carry
        start = store(grid.single(cell)), jnp.ones(cell.shape, jnp.uint32)
        group, _ = loops.until(lambda carry: carry[1].any(), flood, start)
        found, seeds = store(note(found, group, seeds & ~group))
        return seeds, grid.last(seeds), found

    return loops.until(
        lambda carry: (carry[1] >= 0).any(),
        visit,
        (seeds, grid.last(seeds), found),
        steps_each=loops.STEPS_BETWEEN_WAITS,
    )[2]
