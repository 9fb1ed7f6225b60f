"""Draws patterns at random from the lives of many automata."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.envs.chess.automata import torus
from jaxgames.envs.chess.automata.kernels import Kernel
from jaxgames.envs.chess.pieces import BISHOP, OUTSIDE, VOID
from jaxgames.envs.chess.placing import (
    GENERATIONS_SUMMED,
    HOME_RANKS,
    SCHEMES,
    Patterns,
    has_an_army,
)
from jaxgames.envs.chess.planes import SIDE

WIDTHS, HEIGHTS = range(7, 16), range(7, 14)
LEAST_SOLID = 0.5

_AUTOMATA, _GENERATIONS, _LANES = 2048, 128, 256
_EARLIER = GENERATIONS_SUMMED - 1
_AT_ONCE = 16_384


class Origins(NamedTuple):
    """Where each pattern came from: int[N] each."""

    kernel: np.ndarray  # an index
    rule: np.ndarray
    generation: np.ndarray
    scheme: np.ndarray  # an index


class Lives(NamedTuple):
    """A stretch of generations of some automata, and how many of them bring anything new."""

    kernel: np.ndarray  # int[A]
    rule: np.ndarray  # int[A]
    automata: torus.Automata
    start: int  # the first generation to draw from
    grids: np.ndarray  # uint32[A, generations, 16], from 19 before it; empty before generation 0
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
    window: int,
    rng: np.random.Generator,
    workers: Workers,
) -> Lives:
    sizes = [[size] if size else sizes_for(kernel) for kernel in kernels]
    kernel, rule = rng.integers(len(kernels), size=_AUTOMATA), rng.choice(rules, _AUTOMATA)
    widths, heights = np.transpose([sizes[k][rng.integers(len(sizes[k]))] for k in kernel])
    chosen = np.unique([kernel, rule, widths, heights], axis=1)
    kernel, rule, widths, heights = chosen
    automata = torus.automata_of([kernels[k].cells for k in kernel], widths, heights, rule, SIDE)
    start = window * _GENERATIONS
    history, lead = torus.History(_EARLIER + _GENERATIONS), min(start, _EARLIER)
    lanes = workers.sizing.lanes(_LANES, len(kernel))
    grids = map_rows(history, np.int32(start - lead), automata, workers, lanes=lanes)
    grids = np.pad(grids, [(0, 0), (_EARLIER - lead, 0), (0, 0)])[:, : history.count].copy()
    fates = map_rows(torus.fates, np.int32(start + _GENERATIONS), automata, workers, lanes=lanes)
    # Once all the generations that are summed lie on the cycle, the sums repeat too.
    repeats_from = fates.transient + fates.period + _EARLIER - start
    span = np.where(fates.period < 0, _GENERATIONS, repeats_from)
    return Lives(kernel, rule, automata, start, grids, span)


def draw(lives: Lives, count: int, rng: np.random.Generator) -> tuple[Patterns, Origins, int]:
    """Up to `count` different patterns with their schemes, and how many were looked at for them.

    Each leaves enough solid ground and gives an army. Small boards, open boards and bishops
    seldom do, so the draw favours them.
    """
    width, height = lives.automata.width, lives.automata.height
    area = (width * height)[:, None]
    solid = np.bitwise_count(lives.grids[:, _EARLIER:]).sum(axis=2, dtype=np.int16) / area
    which, generation = np.nonzero(
        (solid >= LEAST_SOLID) & (np.arange(solid.shape[1]) < lives.span[:, None])
    )
    weight = (solid[which, generation] ** 2 / area[which, 0]) ** 3
    weight = weight[:, None] * [4 if BISHOP in scheme.values() else 1 for scheme in SCHEMES]
    order = np.argsort(rng.exponential(1 / weight).ravel(), kind="stable")
    option, scheme = np.divmod(order, len(SCHEMES))
    which, generation = which[option], generation[option]

    armed = np.zeros(0, int)
    for start in range(0, len(which), _AT_ONCE):
        some = np.s_[start : start + _AT_ONCE]
        homes = _patterns(lives, which[some], generation[some], HOME_RANKS)
        fit = has_an_army(homes, scheme[some], width[which[some]], height[which[some]])
        armed = np.append(armed, start + np.flatnonzero(fit))[:count]
        if len(armed) == count:
            break
    seen = int(armed[-1]) + 1 if len(armed) == count else len(which)
    which, generation, scheme = take((which, generation, scheme), rng.permutation(armed))
    origins = Origins(lives.kernel[which], lives.rule[which], lives.start + generation, scheme)
    return _patterns(lives, which, generation, SIDE), origins, seen


def _patterns(lives: Lives, which: np.ndarray, generation: np.ndarray, ranks: int) -> Patterns:
    # A grid's rows run from the top, and a board's ranks from the bottom.
    row = lives.automata.height[which, None] - 1 - np.arange(ranks)
    places = ((which * lives.grids.shape[1] + generation) * SIDE)[:, None] + row
    sums = np.zeros((len(which), ranks, SIDE), np.uint8)
    for age in range(GENERATIONS_SUMMED):
        words = lives.grids.ravel()[places + age * SIDE].astype("<u2")
        live = np.unpackbits(words.view(np.uint8), bitorder="little").reshape(sums.shape)
        sums += live
    inside = (row >= 0)[..., None] & (np.arange(SIDE) < lives.automata.width[which, None, None])
    ground = np.where(live, np.int8(0), np.int8(VOID))
    return Patterns(sums * inside, np.where(inside, ground, np.int8(OUTSIDE)))
