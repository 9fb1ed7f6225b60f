"""Sets of (Theseus, Minotaur) states of many mazes at once, and one move applied to a whole set.

A set is `word[the Minotaur's row, Theseus's row, Theseus's column, maze]`, with a bit for each
column of the Minotaur's. The word is the narrowest that holds a row, and the mazes fill a vector.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.types import Numbers
from jaxgames.backend.xla import fence
from jaxgames.envs.maze.rules import MazeRules

States = Array
MINOTAUR_ROW, ROW, COLUMN = range(3)


def word_for(columns: int) -> Any:
    return np.uint8 if columns <= 8 else np.uint16 if columns <= 16 else np.uint32


class Maps(NamedTuple):
    """Masks that broadcast against a set."""

    doors: tuple[Array, ...]  # Theseus may go north, east, south, west
    eastward: Array  # the Minotaur steps east
    westward: Array
    northward: Array  # he steps north, unless he steps sideways
    southward: Array
    uncaught: Array
    at_exit: Array


def maps_of(rules: MazeRules, columns: int) -> Maps:
    """For rules batched along their first axis."""
    word, rows = word_for(columns), rules.east.shape[1]
    east, south = rules.east.T, rules.south.T  # [row, maze]
    north = jnp.pad(south[:-1], ((1, 0), (0, 0)))
    ways = jnp.stack([north, east, south, east << 1])
    north, east, south, west = ways[:, :, None, None]  # from the Minotaur's row
    minotaur_y, y, x, _ = np.ogrid[:rows, :rows, :columns, :1]
    bit = np.uint32(1) << x.astype(np.uint32)

    def words(condition: Numbers) -> Array:
        return jnp.where(condition, ~word(0), word(0))

    return fence(
        Maps(
            doors=tuple(words(way[None, :, None] & bit != 0) for way in ways),
            eastward=(east & (bit - 1)).astype(word),
            westward=(west & ~(bit | (bit - 1))).astype(word),
            northward=north.astype(word) & words(minotaur_y > y),
            southward=south.astype(word) & words(minotaur_y < y),
            uncaught=jnp.asarray((~(bit * (y == minotaur_y)) & (2**columns - 1)).astype(word)),
            at_exit=words((rules.exit >> 5 == y) & (rules.exit & 31 == x)),
        )
    )


def only(maps: Maps, theseus: Array, minotaur: Array) -> States:
    """One state for each maze, or none where he is caught in it."""
    minotaur_y, y, x, _ = np.ogrid[tuple(map(slice, maps.uncaught.shape))]
    there = (theseus >> 5 == y) & (theseus & 31 == x) & (minotaur >> 5 == minotaur_y)
    return jnp.where(there, 1 << (minotaur & 31), 0).astype(maps.uncaught.dtype) & maps.uncaught


def flat_index(states: States, theseus: Array, minotaur: Array) -> Array:
    """Where each maze's word for one state is in `states.ravel()`."""
    _, rows, columns, mazes = states.shape
    word = ((minotaur >> 5) * rows + (theseus >> 5)) * columns + (theseus & 31)
    return word * mazes + jnp.arange(mazes, dtype=jnp.int32)


def after(maps: Maps) -> Callable[[States], States]:
    """A function for the live states that one move and its reply lead to."""
    upright = ~(maps.eastward | maps.westward)
    from_south, from_north, stays = fence(
        (
            _next_to(upright & maps.northward, MINOTAUR_ROW, 1),
            _next_to(upright & maps.southward, MINOTAUR_ROW, -1),
            upright & ~(maps.northward | maps.southward),
        )
    )

    def successors(states: States) -> States:
        states = _around(maps, states)
        for _ in range(2):
            states = fence(states)
            states = (
                (states & maps.eastward) << 1
                | (states & maps.westward) >> 1
                | (_next_to(states, MINOTAUR_ROW, 1) & from_south)
                | (_next_to(states, MINOTAUR_ROW, -1) & from_north)
                | (states & stays)
            )
        return states & maps.uncaught

    return successors


def before(maps: Maps, states: States) -> States:
    """The live states from which one move and its reply lead into the set."""
    for _ in range(2):
        ahead = _blend(maps.northward, _next_to(states, MINOTAUR_ROW, -1), states)
        ahead = _blend(maps.southward, _next_to(states, MINOTAUR_ROW, 1), ahead)
        states = fence(
            _blend(maps.eastward, states >> 1, _blend(maps.westward, states << 1, ahead))
        )
    return _around(maps, states) & maps.uncaught


def union(states: States, axes: int = 3) -> Array:
    """The bitwise or over the leading axes; by default word[maze]."""
    return fold(states, operator.or_, axes)


def count(states: States) -> Array:
    """int32[maze]."""
    return fold(jnp.int32(jnp.bitwise_count(states)), operator.add)


def fold(values: Array, combine: Callable[[Array, Array], Array], axes: int = 3) -> Array:
    # XLA's own reductions over leading axes do not vectorise.
    for _ in range(axes):
        values = fence(functools.reduce(combine, values))
    return values


def _around(maps: Maps, states: States) -> States:
    """Theseus's moves. They are reversible, so this serves both directions of search."""
    neighbours = (ROW, -1), (COLUMN, 1), (ROW, 1), (COLUMN, -1)
    ways = (d & _next_to(states, *n) for d, n in zip(maps.doors, neighbours, strict=True))
    return functools.reduce(operator.or_, ways, states)


def _next_to(states: States, axis: int, step: int) -> States:
    """Each entry's neighbour along an axis. What lies beyond the edge meets a closed wall."""
    if axis == COLUMN:  # padding is quicker on this axis, and a gather on the outer two
        widths = [(-step, step, 0) if other == axis else (0, 0, 0) for other in range(4)]
        return lax.pad(states, states.dtype.type(0), widths)
    places = np.arange(states.shape[axis], dtype=np.int32)
    return jnp.take(states, np.roll(places, -step), axis=axis, mode="clip")


def _blend(mask: Array, inside: States, outside: States) -> States:
    return outside ^ (mask & (inside ^ outside))
