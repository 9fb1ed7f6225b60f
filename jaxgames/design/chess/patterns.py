"""Draws patterns at random from the lives of many automata."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxgames.automata import torus
from jaxgames.automata.kernels import Kernel
from jaxgames.design.chess.placing import GENERATIONS_SUMMED, LEAST_SOLID, SCHEMES, Patterns
from jaxgames.envs.chess.pieces import OUTSIDE, VOID
from jaxgames.envs.chess.planes import SIDE
from jaxgames.runs.devices import Workers
from jaxgames.runs.rows import map_rows

WIDTHS, HEIGHTS = range(7, 16), range(7, 14)

_AUTOMATA, _GENERATIONS, _LANES = 1024, 256, 256


class Origins(NamedTuple):
    """Where each pattern came from: int[N] each."""

    kernel: np.ndarray  # an index
    rule: np.ndarray
    generation: np.ndarray
    scheme: np.ndarray  # an index


class Lives(NamedTuple):
    """The first generations of some automata, and how many of them bring anything new."""

    kernel: np.ndarray  # int[A]
    rule: np.ndarray  # int[A]
    automata: torus.Automata
    grids: np.ndarray  # uint32[A, generations, 16]
    span: np.ndarray  # int[A]


def sizes_for(kernel: Kernel) -> list[tuple[int, int]]:
    """Those in whose exact middle the kernel can stand, so that a symmetric one stays so."""
    rows, columns = kernel.cells.shape
    return [
        (width, height)
        for width in WIDTHS
        for height in HEIGHTS
        if width >= columns and height >= rows and (width - columns) % 2 == (height - rows) % 2 == 0
    ]


def run_automata(
    kernels: Sequence[Kernel],
    rules: Sequence[int],
    size: tuple[int, int] | None,
    rng: np.random.Generator,
    workers: Workers,
) -> Lives:
    sizes = [[size] if size else sizes_for(kernel) for kernel in kernels]
    kernel, rule = rng.integers(len(kernels), size=_AUTOMATA), rng.choice(rules, _AUTOMATA)
    widths, heights = np.transpose([sizes[k][rng.integers(len(sizes[k]))] for k in kernel])
    automata = torus.automata_of([kernels[k].cells for k in kernel], widths, heights, rule, SIDE)
    grids = map_rows(torus.History(_GENERATIONS), np.int32(0), automata, workers, lanes=_LANES)
    fates = map_rows(torus.fates, np.int32(_GENERATIONS), automata, workers, lanes=_LANES)
    # Once a whole window of generations lies on the cycle, the sums repeat too.
    fresh = np.where(fates.period < 0, _GENERATIONS, fates.transient + fates.period)
    return Lives(
        kernel, rule, automata, grids, np.minimum(fresh, _GENERATIONS - GENERATIONS_SUMMED)
    )


def draw(lives: Lives, count: int, rng: np.random.Generator) -> tuple[Patterns, Origins]:
    """Up to `count` different ones, each with a mapping scheme, that leave enough solid ground."""
    automata, last = lives.automata, GENERATIONS_SUMMED - 1
    solid = np.bitwise_count(lives.grids[:, last:]).sum(axis=2, dtype=np.int16)
    usable = solid >= LEAST_SOLID * (automata.width * automata.height)[:, None]
    usable &= np.arange(usable.shape[1]) < lives.span[:, None]
    options = np.flatnonzero(usable)
    total = len(options) * len(SCHEMES)
    option, scheme = np.divmod(rng.choice(total, min(count, total), replace=False), len(SCHEMES))
    which, first = np.divmod(options[option], usable.shape[1])

    # A grid's rows run from the top, and a board's ranks from the bottom.
    row = automata.height[which, None] - 1 - np.arange(SIDE)
    by_rank = np.take_along_axis(
        lives.grids[which[:, None], first[:, None] + np.arange(GENERATIONS_SUMMED)], row[:, None], 2
    )
    sums = sum(torus.cells_of(by_rank[:, g], SIDE) for g in range(GENERATIONS_SUMMED))
    inside = (row >= 0)[..., None] & (np.arange(SIDE) < automata.width[which, None, None])
    ground = np.where(torus.cells_of(by_rank[:, last], SIDE), np.int8(0), np.int8(VOID))
    patterns = Patterns(np.asarray(sums), np.where(inside, ground, np.int8(OUTSIDE)))
    return patterns, Origins(lives.kernel[which], lives.rule[which], first + last, scheme)
