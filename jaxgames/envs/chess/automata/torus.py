"""Steps automata, and finds their cycles.

A grid is uint32[rows], a word for each row from the top and a bit for each column. `rows` is 16 or
32, and rows past an automaton's own height stay empty.
"""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend import loops
from jaxgames.backend.arrays import choose, fold
from jaxgames.backend.xla import store

RULES = {1: (2, 3), 2: (2, 3, 4), 3: (2, 3, 4, 5), 4: (2, 3, 4, 5, 6), 5: (2, 3, 5)}
SMALLEST_SIDE, LARGEST_SIDE = 3, 32


class Automata(NamedTuple):
    start: Any  # uint32[N, rows]
    width: Any  # int32[N]
    height: Any  # int32[N]
    rule: Any  # int32[N], bit k: a cell with k live neighbours lives


class Fates(NamedTuple):
    transient: Any  # int32[N], the first generation on the cycle; -1 if none was found
    period: Any  # int32[N], likewise
    dies: Any  # bool[N]


def automata_of(
    kernels: Sequence[np.ndarray], widths: Any, heights: Any, rules: Any, rows: int = LARGEST_SIDE
) -> Automata:
    """Each kernel in the middle of its grid, or half a cell up and to the left of it."""
    grids = np.zeros((len(kernels), rows, 32), bool)
    for grid, kernel, width, height in zip(grids, kernels, widths, heights, strict=True):
        top, left = (height - kernel.shape[0]) // 2, (width - kernel.shape[1]) // 2
        grid[top : top + kernel.shape[0], left : left + kernel.shape[1]] = kernel
    masks = [sum(1 << count for count in RULES[rule]) for rule in rules]
    start = np.packbits(grids, axis=-1, bitorder="little").view("<u4")[..., 0]
    return Automata(start, *(np.array(v, np.int32) for v in (widths, heights, masks)))


def cells_of(grids: np.ndarray, columns: int) -> np.ndarray:
    """uint8[..., rows, columns] of 0 and 1, on the host."""
    octets = np.ascontiguousarray(grids, "<u4")[..., None].view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=columns, bitorder="little")


def step(automata: Automata, grid: Array) -> Array:
    """The next generation of uint32[rows, N]. The automata come last, to fill the CPU's vectors."""
    row, last = lax.broadcasted_iota(jnp.int32, grid.shape, 0), automata.height - 1
    bottom = store(fold(jnp.bitwise_or, jnp.where(row == last, grid, 0)))
    wrapped = store(jnp.concatenate([bottom[None], grid, grid[:1]]))
    above, below = wrapped[:-2], jnp.where(row == last, wrapped[1], wrapped[2:])
    end = jnp.uint32(automata.width - 1)

    def beside(rows: Array) -> tuple[Array, Array]:
        return (rows << 1) | (rows >> end), (rows >> 1) | (rows << end)

    def add(a: Array, b: Array, c: Array) -> tuple[Array, Array]:
        return a ^ b ^ c, (a & b) | (c & (a ^ b))

    # Neighbours are counted in binary, a plane for each digit. No rule tells 8 from 0.
    (left, right), upper, lower = (
        beside(grid),
        add(above, *beside(above)),
        add(below, *beside(below)),
    )
    ones, carry = add(upper[0], lower[0], left ^ right)
    pairs, fours = add(upper[1], lower[1], left & right)
    digits = ones, pairs ^ carry, fours ^ (pairs & carry)
    outcomes = [jnp.uint32(-((automata.rule >> count) & 1)) for count in range(8)]
    for digit in digits:
        outcomes = [
            a ^ (digit & (a ^ b)) for a, b in zip(outcomes[::2], outcomes[1::2], strict=True)
        ]
    return jnp.where(row <= last, outcomes[0] & ((np.uint32(2) << end) - 1), 0)


@dataclasses.dataclass(frozen=True)
class History:
    """`count` generations from `first` on, as uint32[N, count, rows]."""

    count: int

    def __call__(self, first: Array, automata: Automata) -> Array:
        grid = loops.counted(first, lambda _, grid: step(automata, grid), automata.start.T)
        _, grids = lax.scan(lambda grid, _: (step(automata, grid), grid), grid, length=self.count)
        return grids.transpose(2, 0, 1)


def fates(limit: Array, automata: Automata) -> Fates:
    """Brent's cycle search, which holds two grids an automaton. It finds every cycle that closes
    within `limit` generations, and reports no other."""
    start, advance = automata.start.T, functools.partial(step, automata)

    def same(a: Array, b: Array) -> Array:
        return fold(jnp.bitwise_or, a ^ b) == 0

    # A marker waits at generation 2^k - 1 for 2^k steps, to see whether the runner comes round.
    def lap(carry: Any) -> Any:
        generation, marked, marker, runner, period = carry
        generation, runner = generation + 1, store(advance(runner))
        period = jnp.where((period == 0) & same(marker, runner), generation - marked, period)
        moves = generation == 2 * marked + 1
        return generation, *choose(moves, (generation, runner), (marked, marker)), runner, period

    zero, zeros = jnp.int32(0), jnp.zeros_like(automata.width)
    period = loops.until(
        lambda carry: (carry[0] < 3 * limit) & (carry[-1] == 0).any(),
        lap,
        (zero, zero, start, start, zeros),
    )[-1]

    # Two grids that are a period apart first meet where the cycle begins.
    def walk(carry: Any) -> Any:
        generation, behind, ahead, transient = carry
        started = (generation >= period) & (generation <= limit)
        transient = jnp.where(
            (transient < 0) & started & same(behind, ahead), generation - period, transient
        )
        behind = jnp.where(started & (transient < 0), advance(behind), behind)
        return generation + 1, behind, advance(ahead), transient

    _, entry, _, transient = loops.until(
        lambda carry: (carry[0] <= limit) & ((carry[-1] < 0) & (period > 0)).any(),
        walk,
        (zero, start, start, zeros - 1),
    )
    found = (period > 0) & (transient >= 0)
    dies = found & same(entry, jnp.zeros_like(entry))
    return Fates(jnp.where(found, transient, -1), jnp.where(found, period, -1), dies)
