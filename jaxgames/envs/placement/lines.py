"""Stones in a row: those that a player has, those that a stone would make, and those it traps."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend import loops
from jaxgames.backend.arrays import fold, popcount
from jaxgames.backend.xla import store
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement.bitboard import AXES, BACKWARDS, DIRECTIONS, Board, Boards, Grid
from jaxgames.envs.placement.rules import PlacementRules

_CLOSED = 32  # more than any run's length


def on_axes(rules: PlacementRules, board: Board, steps: tuple[bb.Step, ...]) -> Boards:
    """The board for each step, or no cells where the game's grid lacks that axis."""
    is_square_only = bb.spread(np.array([x == y for x, y in steps]), board.ndim)
    return bb.where(~(is_square_only & rules.is_hex), board)


def lengths(grid: Grid, rules: PlacementRules, stones: Board) -> Array:
    """uint32[2], of straight and of diagonal lines: bit n is set if one has exactly n stones.

    Lines beyond the `longest_line` of every game of the batch count as that long.
    """

    def walk(length: Array, carry: tuple[Boards, Boards]) -> tuple[Boards, Boards]:
        heads, found = carry  # the `length + 1`th stone of each line
        found |= bb.where(heads & ~goes_on != 0, jnp.uint32(2 << length))
        return store((grid.advanced(heads, AXES) & stones, found))

    goes_on, longest = store(grid.fanned(stones, BACKWARDS)), rules.longest_line.max()
    firsts = store(on_axes(rules, stones, AXES) & ~grid.fanned(stones, AXES))
    steps, (heads, found) = loops.at_most(
        grid.side - 1,
        lambda length, _: length + 1 < longest,
        walk,
        (firsts, jnp.zeros_like(firsts)),
    )
    found |= bb.where(heads != 0, jnp.uint32(2 << steps))
    return bb.union(found.reshape(2, -1, *found.shape[2:]).swapaxes(0, 1))


def lengths_through(grid: Grid, rules: PlacementRules, stones: Board) -> list[Array]:
    """uint32[32, words] for each axis, as `bits_of`: the line that one more stone would make."""
    places = (grid.side - 1).bit_length()

    def walk(step: Array, carry: tuple[Boards, list[Boards]]) -> tuple[Boards, list[Boards]]:
        """`seeing` are the cells with over `step` stones in a row beside them. Each such set lies
        inside the last, so a binary digit of the count changes at every 2**place-th of them."""
        seeing, digits = carry
        changes = (bb.where(step + 1 & (1 << place) - 1 == 0, seeing) for place in range(places))
        digits = [digit ^ change for digit, change in zip(digits, changes, strict=True)]
        return store((grid.advanced(seeing & stones, DIRECTIONS), digits))

    beside = store(grid.advanced(on_axes(rules, stones, DIRECTIONS), DIRECTIONS))
    start = beside, [jnp.zeros_like(beside)] * places
    _, (_, digits) = loops.at_most(grid.side - 1, lambda _, c: _in_any(c[0]), walk, start)
    carried, sums = jnp.zeros_like(beside[: len(AXES)]), []
    for ahead, behind in (jnp.split(digit, 2) for digit in digits):
        sums.append(store(ahead ^ behind ^ carried))
        carried = ahead & behind | carried & (ahead ^ behind)
    return [
        sum((bb.bits_of(digit[axis]) << place for place, digit in enumerate(sums)), jnp.uint32(1))
        for axis in range(len(AXES))
    ]


def trapped(grid: Grid, rules: PlacementRules, stone: Board, own: Board, enemy: Board) -> Board:
    """The enemy stones that a new stone captures."""
    runs = _slid(grid, rules, stone, enemy, jnp.zeros_like(rules.move_limit))
    sizes = popcount(runs) + _CLOSED * jnp.int32(grid.advanced(runs, DIRECTIONS) & own != 0)
    size = store(fold(jnp.add, store(sizes).swapaxes(0, 1))) - _CLOSED
    wanted = rules.choices.capture_length
    return bb.union(bb.where(((size > 0) & ((wanted == 0) | (size == wanted)))[:, None], runs))


def trapping(grid: Grid, rules: PlacementRules, own: Board, enemy: Board) -> Board:
    """The cells where a new stone would capture, among others that are not empty."""
    wanted = rules.choices.capture_length
    runs = _slid(grid, rules, own, bb.where(wanted <= grid.side - 2, enemy), wanted)
    return bb.union(store(grid.advanced(runs, DIRECTIONS)))


def _slid(grid: Grid, rules: PlacementRules, sources: Board, over: Board, exactly: Array) -> Boards:
    """In each direction, the runs of `over` that begin beside a source; or, unless `exactly` is 0,
    only their stone of that number. Each round goes twice as far as the last."""
    through = store(on_axes(rules, over, DIRECTIONS))
    found = store(grid.fanned(sources, DIRECTIONS) & through)
    for doubling in range((grid.side - 3).bit_length()):
        goes = exactly - 1 >> doubling & 1 == 1  # always, for 0
        further = bb.where(goes, grid.advanced(found, DIRECTIONS, 1 << doubling) & through)
        found = store(bb.where((exactly == 0) | ~goes, found) | further)
        through = store(through & grid.advanced(through, DIRECTIONS, 1 << doubling))
    return found


def _in_any(boards: Boards) -> Array:
    return store(bb.has_any(boards.reshape(-1, *boards.shape[2:]))).any()
