"""Sets of cells as planes: uint16[16], a word for each rank and a bit for each file.

A plane may have more axes at the end, which hold other games: see `xla.lanes_last`.
"""

from collections.abc import Callable, Iterable
from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import counting, fold
from jaxgames.backend.xla import store

SIDE = 16

Plane = Array
Step = tuple[int, int]  # ranks forward, files to the right

NONE, ALL = np.uint16(0), np.uint16(0xFFFF)


def ranks_from(origin: Array) -> Array:
    """Each rank's number, were `origin` rank 0."""
    return counting(SIDE, origin) - origin


def where(condition: Array, plane: Plane | np.uint16 = ALL) -> Plane:
    """`plane` on the ranks where the condition holds; on all or none, for a scalar."""
    return jnp.where(condition, plane, NONE)


def single(cell: Array) -> Plane:
    """The cell numbered `16 * rank + file`."""
    return where(ranks_from(cell >> 4) == 0, jnp.uint16(1 << (cell & 15)))


def union(planes: Iterable[Plane]) -> Plane:
    return reduce(jnp.bitwise_or, planes)


def count(plane: Plane) -> Array:
    return jnp.int32(fold(jnp.add, store(lax.population_count(plane))))


def cells(plane: Plane) -> Array:
    """bool[..., 16], a flag for each file."""
    return (plane[..., None] >> lax.iota(jnp.uint16, SIDE)) & 1 == 1


def pack(flags: np.ndarray) -> np.ndarray:
    """The planes of bool[..., 16, 16], on the host."""
    return np.packbits(flags, bitorder="little").view("<u2").reshape(flags.shape[:-1])


def opposite(step: Step) -> Step:
    return -step[0], -step[1]


def sideways(plane: Plane, files: int) -> Plane:
    return plane << files if files > 0 else plane >> -files if files else plane


class Padded:
    """A plane stored between empty ranks, so that to shift it is to read it from elsewhere.

    XLA's CPU kernels branch on every element when they do the padding themselves.
    """

    def __init__(self, plane: Plane, *reach: int) -> None:
        """`reach` is how far it may go forward, or back if negative; a knight's leap by default."""
        self._below, above = max(0, *reach or [2]), -min(0, *reach or [-2])
        padding = [(self._below, above, 0)] + [(0, 0, 0)] * (plane.ndim - 1)
        self._ranks = store(lax.pad(plane, NONE, padding))

    @property
    def plane(self) -> Plane:
        return self.shifted((0, 0))

    def shifted(self, step: Step, times: int = 1) -> Plane:
        first = self._below - step[0] * times
        return sideways(lax.slice_in_dim(self._ranks, first, first + SIDE), step[1] * times)

    def spread(self, steps: Iterable[Step]) -> Plane:
        return union(map(self.shifted, steps))


def slider(through: Padded, step: Step) -> Callable[[Padded], Plane]:
    """A function from sources to the cells that they see in one direction, blockers included.

    `through` and the sources must reach three ranks each way.
    """

    def along_the_rank(sources: Padded) -> Plane:
        seen, clear = sources.plane, through.plane
        for times in 1, 2, 4, 8:
            seen |= clear & sideways(seen, step[1] * times)
            clear &= sideways(clear, step[1] * times)
        return sideways(seen, step[1])

    if step[0] == 0:
        return along_the_rank

    # Doubling across ranks would store a plane at every stage, so this goes by ones, then fours.
    def three_more(sources: Padded, clear: Padded, stride: int, first: int) -> Plane:
        seen = sources.shifted(step, first + 3 * stride)
        for times in range(first + 2 * stride, first - 1, -stride):
            seen = sources.shifted(step, times) | (clear.shifted(step, times) & seen)
        return seen

    four_clear = reduce(jnp.bitwise_and, (through.shifted(step, i) for i in range(4)))
    by_fours = Padded(four_clear, 9 * step[0])

    def across_ranks(sources: Padded) -> Plane:
        near = Padded(three_more(sources, through, 1, 0), 13 * step[0])
        return three_more(near, by_fours, 4, 1)

    return across_ranks
