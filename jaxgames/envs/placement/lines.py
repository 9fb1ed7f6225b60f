"""Stones in a row: those that a player has, those that a stone would make, and those it traps."""

import functools
import itertools
import operator
from collections.abc import Iterable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend import loops
from jaxgames.backend.arrays import counting, fold, popcount
from jaxgames.backend.platforms import either
from jaxgames.backend.xla import store, store_everywhere
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement.bitboard import AXES, BACKWARDS, DIRECTIONS, Board, Boards, Grid
from jaxgames.envs.placement.rules import Directions, End, PlacementRules

Runs = tuple[Boards, Array]
"""In each direction from a cell: the enemy's run, and its size, positive if the run is closed."""

_SHORTEST_SEEN, _LONGEST_SEEN = 3, 6  # lines that `completing` sees coming
_CLOSED = 32  # more than any run's length


def on_axes(rules: PlacementRules, board: Board, steps: tuple[bb.Step, ...]) -> Boards:
    """The board for each step, or no cells where the game's grid lacks that axis."""
    is_square_only = bb.spread(np.array([x == y for x, y in steps]), board.ndim)
    return bb.where(~(is_square_only & rules.is_hex), board)


def lengths(grid: Grid, rules: PlacementRules, stones: Board) -> Array:
    """uint32[2], of straight and of diagonal lines: bit n is set if one has exactly n stones.

    Lines beyond the `longest_line` of every game of the batch count as that long.
    """
    found = either(
        rules,
        stones,
        cpu=functools.partial(_walked_lengths, grid),
        accelerator=functools.partial(_chained_lengths, grid),
    )
    return store_everywhere(bb.union(found.reshape(2, -1, *found.shape[2:]).swapaxes(0, 1)))


def _chained_lengths(grid: Grid, rules: PlacementRules, stones: Board) -> Boards:
    """Each line's first stone stays where it is, so that one kernel can take all the steps."""
    firsts = on_axes(rules, stones, AXES) & ~grid.fanned(stones, AXES)
    found = jnp.zeros_like(firsts)
    for length in range(1, grid.side):
        longer = firsts & grid.fanned(stones, BACKWARDS, length)
        found, firsts = found | bb.where(firsts != longer, jnp.uint32(1 << length)), longer
    return found | bb.where(firsts != 0, jnp.uint32(1 << grid.side))


def _walked_lengths(grid: Grid, rules: PlacementRules, stones: Board) -> Boards:
    def walk(length: Array, carry: tuple[Boards, Boards]) -> tuple[Boards, Boards]:
        heads, found = carry  # the `length + 1`th stone of each line
        found |= jnp.minimum(heads & ~goes_on, 1) << jnp.uint32(length + 1)
        return store((grid.advanced(heads, AXES) & stones, found))

    goes_on, longest = store(grid.fanned(stones, BACKWARDS)), rules.longest_line.max()
    firsts = store(on_axes(rules, stones, AXES) & ~grid.fanned(stones, AXES))
    steps, (heads, found) = loops.at_most(
        grid.side - 1,
        lambda length, _: length + 1 < longest,
        walk,
        (firsts, jnp.zeros_like(firsts)),
    )
    return found | bb.where(heads != 0, jnp.uint32(2 << steps))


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


def is_seen(end: End) -> Array:
    return (end.size >= _SHORTEST_SEEN) & (end.size <= _LONGEST_SEEN)


def completing(
    grid: Grid, rules: PlacementRules, stones: Board, empty: Board, word: Array
) -> Board:
    """The empty cells where a stone would make the line of a packed `End` that `is_seen`."""
    end, every, sizes = End.unpack(word), ~bb.NONE, range(_SHORTEST_SEEN, _LONGEST_SEEN + 2)

    def runs(steps: tuple[bb.Step, ...]) -> list[Any]:
        """The cells that have at least 0, 1, 2 and so on stones beside them."""
        beside = (grid.fanned(stones, steps, times) for times in range(1, _LONGEST_SEEN + 1))
        return list(itertools.accumulate(beside, operator.and_, initial=every))

    ahead, behind = runs(AXES), runs(BACKWARDS)
    made = [_any(ahead[n] & behind[size - 1 - n] for n in range(size)) for size in sizes]
    is_exact, *wanted = store(
        [bb.where(x, every) for x in (end.exact, *(end.size == n for n in sizes[:-1]))]
    )
    exactly = (own & ~(longer & is_exact) for own, longer in itertools.pairwise(made))
    found = _any(map(operator.and_, wanted, exactly))
    return bb.union(store(found & store(_on_its_axes(rules, end, empty))))


class Nearing(NamedTuple):
    """Empty cells, by what a stone there would make. The names are those for a line of five."""

    fours: Board  # a line that lacks one stone
    open_fours: Board  # one that can be completed at either end, so that no stone blocks it
    open_threes: Board  # one that a further stone would turn into that


def nearing(grid: Grid, rules: PlacementRules, stones: Board, empty: Board, word: Array) -> Nearing:
    """For the line of a packed `End` that `is_seen`. It overlooks that a line must be exact."""
    end, steps = End.unpack(word), range(1, _LONGEST_SEEN)
    within = store([bb.where(step < end.size, ~bb.NONE) for step in range(_LONGEST_SEEN)])
    # The cells that come after a row, one shorter than the line, with no gap, one gap, or two.
    whole = store(_on_its_axes(rules, end, rules.cells) & within[0])
    one = two = jnp.zeros_like(whole)
    for step in steps:
        stone = grid.fanned(stones, AXES, step) | ~within[step]
        gap = grid.fanned(empty, AXES, step) & within[step]
        whole, one, two = whole & stone, one & stone | whole & gap, two & stone | one & gap
    sizes = range(_SHORTEST_SEEN, _LONGEST_SEEN + 1)
    is_open = empty & _any(bb.where(end.size == n, grid.fanned(empty, AXES, n)) for n in sizes)
    fours, *others = store((two & stones | one & empty, one & is_open, two & is_open))

    def rows_before(lasts: Boards) -> Boards:
        return _any(grid.advanced(lasts, BACKWARDS, step) & within[step] for step in steps)

    rows = fours | rows_before(fours), *map(rows_before, others)
    return Nearing(*(bb.union(store(own)) & empty for own in rows))


def _on_its_axes(rules: PlacementRules, end: End, board: Board) -> Boards:
    is_straight = bb.spread(np.arange(len(AXES)) < 2, board.ndim)
    left_out = jnp.where(is_straight, Directions.DIAGONAL, Directions.STRAIGHT)
    return bb.where(end.directions != left_out, on_axes(rules, board, AXES))


def _any(boards: Iterable[Boards]) -> Boards:
    return functools.reduce(operator.or_, boards)


def trapped(
    grid: Grid, rules: PlacementRules, cell: Array, stone: Board, own: Board, enemy: Board
) -> Board:
    """The enemy stones that a new stone captures. It is given as its cell and as a board."""

    def by_slides(rules: PlacementRules, _: Array, stone: Board, own: Board, enemy: Board) -> Runs:
        runs = _slid(grid, rules, stone, enemy, jnp.zeros_like(rules.move_limit))
        sizes = popcount(runs) + _CLOSED * jnp.int32(grid.advanced(runs, DIRECTIONS) & own != 0)
        return runs, store(fold(jnp.add, store(sizes).swapaxes(0, 1))) - _CLOSED

    def by_rays(rules: PlacementRules, cell: Array, _: Board, own: Board, enemy: Board) -> Runs:
        return _runs_on_rays(grid, rules, cell, own, enemy)

    runs, size = either(rules, cell, stone, own, enemy, cpu=by_slides, accelerator=by_rays)
    wanted = rules.choices.capture_length
    return bb.union(bb.where(((size > 0) & ((wanted == 0) | (size == wanted)))[:, None], runs))


def _runs_on_rays(grid: Grid, rules: PlacementRules, cell: Array, own: Board, enemy: Board) -> Runs:
    """Looks the rays up in a table, which takes fewer kernels. A CPU is slow to gather."""
    strides = bb.spread(np.array([grid.side * y + x for x, y in DIRECTIONS], np.int32), cell.ndim)
    rays = grid.rays(jnp.broadcast_to(cell, (len(DIRECTIONS), *cell.shape)))
    stops = rays & on_axes(rules, bb.where(cell >= 0, ~enemy), DIRECTIONS)
    # The first cell without an enemy is the lowest on a ray that rises, and else the highest.
    bits = 31 - lax.clz(jnp.where(strides[:, None] > 0, stops & -stops, stops))
    gaps = abs(jnp.int32(bits) * grid.words + counting(grid.words, cell) - cell)
    ranked = jnp.where(stops != 0, 2 * gaps + jnp.int32(own >> bits & 1), 2 * grid.cells)
    nearest = ranked.min(axis=1)
    size = jnp.where(nearest & 1 == 1, lax.div(nearest >> 1, abs(strides)) - 1, 0)
    return rays & ~grid.rays(cell + size * strides), size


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
