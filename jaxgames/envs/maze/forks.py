"""Where a solver can go wrong: the choices along each maze's shortest solution.

A set of cells is uint32[rows, maze], with a bit for each column.
"""

import functools
import operator
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend import loops
from jaxgames.backend.xla import fence
from jaxgames.envs.maze import sets, solver
from jaxgames.envs.maze.rules import WAIT, MazeRules

_WAYS = range(WAIT)  # north, east, south, west
_EIGHT_ACTIONS = 2**24 - 1  # which a float32 holds exactly
_Spread = tuple[Array, tuple[Array, ...], Array]  # the cells reached, their ways, and if they grew


class _Tally(NamedTuple):
    forks: Array  # int32[B]
    losing: Array  # int32[B]
    moves: Array  # int32[B], without the waits
    back: Array  # int32[B], the way that he came by
    ending: Array  # int32[B], three bits for each of the last actions
    lured: Array  # cells
    left: tuple[Array, ...]  # for each way, the cells that he has left by it


def measures(rules: MazeRules, columns: int) -> dict[str, Array]:
    """[B] each, for batched rules; 0 where there is no solution.

    Lures and retreats count once however often he passes them, so laps add nothing.
    """
    winning, length = _escapes(rules, columns)
    toward_exit, words = _toward_exit(rules), fence(winning.ravel())

    def escapes(option: solver.Option) -> Array:
        place = fence(sets.flat_index(winning, option.theseus, option.minotaur))
        word = fence(words.at[place].get(mode="clip", wrap_negative_indices=False))
        return jnp.int32(word) >> (option.minotaur & 31) & 1 != 0

    def watch(tally: _Tally, cell: Array, options: list[solver.Option], taken: Array) -> _Tally:
        here, moves = _only(rules, cell), taken != WAIT
        tempts = [
            to.allowed & (to.theseus != to.minotaur) & (taken != way) & (tally.back != way)
            for way, to in zip(_WAYS, options, strict=False)
        ]
        loses = fence([tempts[way] & ~escapes(options[way]) for way in _WAYS])
        lures = (jnp.where(loses[way], toward_exit[way], 0) for way in _WAYS)
        return _Tally(
            forks=tally.forks + _any(tempts),
            losing=tally.losing + _any(loses),
            moves=tally.moves + moves,
            back=jnp.where(moves, taken ^ 2, tally.back),
            ending=(tally.ending << 3 | taken + 1) & _EIGHT_ACTIONS,
            lured=tally.lured | here & _any(list(lures)),
            left=tuple(tally.left[way] | jnp.where(taken == way, here, 0) for way in _WAYS),
        )

    zero, nowhere = jnp.zeros_like(length), jnp.zeros_like(rules.east.T)
    start = _Tally(zero, zero, zero, zero + WAIT, zero, nowhere, (nowhere,) * len(_WAYS))
    found = solver.watched(rules, columns, length, watch, start)
    repeated = found.moves - sum(map(_count, found.left))
    return {
        "forks": found.forks,
        "losing_forks": found.losing,
        "lures": _count(found.lured),
        "retreats": sum((_count(found.left[way] & ~toward_exit[way]) for way in _WAYS), zero),
        "laps": jnp.float32(repeated) / jnp.float32(jnp.maximum(found.moves, 1)),
        "_ending": found.ending,
    }


def _escapes(rules: MazeRules, columns: int) -> tuple[sets.States, Array]:
    """All states with a way out, and the length of the start's shortest."""
    maps = sets.maps_of(rules, columns)
    start = fence(sets.only(maps, rules.theseus, rules.minotaur))

    def level(carry: tuple[solver.Deepening, Array]) -> tuple[solver.Deepening, Array]:
        search, fresh = solver.deepen(maps, carry[0])
        return search, jnp.where(sets.union(fresh & start) != 0, search.depth, carry[1])

    first = solver.begin_deepening(maps), jnp.zeros_like(rules.exit)
    search, length = loops.until(lambda carry: carry[0].grew.any(), level, first)
    return search.winning, length


def _toward_exit(rules: MazeRules) -> tuple[Array, ...]:
    """For each way, the cells from which it leads nearer to the exit on foot: the natural move."""
    east, south = fence((rules.east.T, rules.south.T))

    def spread(carry: _Spread) -> _Spread:
        reached, ways, _ = carry
        into = (
            jnp.roll(reached & south, 1, axis=0),  # no way leads south from the last row
            reached >> 1 & east,
            jnp.roll(reached, -1, axis=0) & south,
            (reached & east) << 1,
        )
        fresh = fence([cells & ~reached for cells in into])
        new = _any(fresh)
        return reached | new, tuple(map(operator.or_, ways, fresh)), (new != 0).any()

    first = _only(rules, rules.exit), (jnp.zeros_like(east),) * len(_WAYS), jnp.bool_(True)
    return loops.until(lambda carry: carry[2], spread, first)[1]


def _only(rules: MazeRules, cell: Array) -> Array:
    rows = np.arange(rules.east.shape[1], dtype=np.int32)[:, None]
    return jnp.where(cell >> 5 == rows, jnp.uint32(1) << jnp.uint32(cell & 31), 0)


def _any(parts: list[Array]) -> Array:
    return functools.reduce(operator.or_, parts)


def _count(cells: Array) -> Array:
    return sets.fold(jnp.int32(jnp.bitwise_count(cells)), operator.add, axes=1)
