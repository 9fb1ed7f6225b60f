"""A maze as arrays, and how the two figures move in it."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array

from jaxgames.backend.types import Numbers

MAX_SIDE = 32
STRIDE = 32  # a cell is `STRIDE * row + column`, counted from the north-west corner
ACTIONS = "NESW-"
WAIT = 4
_STEPS = -STRIDE, 1, STRIDE, -1


@struct.dataclass
class MazeRules:
    """Rows and columns beyond the maze's own size are closed off."""

    east: Any  # uint32[rows]; bit x: the way from column x to x + 1 is open
    south: Any  # uint32[rows]; bit x: the way from this row to the next is open
    theseus: Any  # int32[], a cell
    minotaur: Any  # int32[]
    exit: Any  # int32[]
    height: Any  # int32[]
    width: Any  # int32[]


def pack_rows(open_ways: Numbers) -> Numbers:
    """bool[..., columns] as uint32[...], with NumPy or JAX as given."""
    bits = np.uint32(1) << np.arange(open_ways.shape[-1], dtype=np.uint32)
    return (open_ways * bits).sum(axis=-1, dtype=np.uint32)


def ways_out(rules: MazeRules, cell: Array) -> tuple[Array, Array, Array, Array]:
    """Whether north, east, south and west are open."""
    row, column = cell >> 5, (cell & 31).astype(jnp.uint32)

    def row_of(words: Array, index: Array) -> Array:
        # Selects vectorise where a gather would not, and row -1 comes out closed.
        word = jnp.uint32(0)
        for candidate in range(len(words)):
            word = jnp.where(index == candidate, words[candidate], word)
        return word

    across = row_of(rules.east, row)
    words = row_of(rules.south, row - 1), across, row_of(rules.south, row), across << 1
    north, east, south, west = ((word >> column) & 1 != 0 for word in words)
    return north, east, south, west


def walk(rules: MazeRules, cell: Array, action: Array | int) -> tuple[Array, Array]:
    """Where an action takes Theseus, and whether it is open to him. If not, he stays."""
    target, allowed = cell, jnp.asarray(action == WAIT)
    for way, (is_open, step) in enumerate(zip(ways_out(rules, cell), _STEPS, strict=True)):
        goes = is_open & (action == way)
        target, allowed = jnp.where(goes, cell + step, target), allowed | goes
    return target, allowed


def chase(rules: MazeRules, theseus: Array, minotaur: Array) -> Array:
    """One step of the Minotaur: sideways if that is open and nearer, else up or down likewise."""
    north, east, south, west = ways_out(rules, minotaur)
    across, down = (theseus & 31) - (minotaur & 31), (theseus >> 5) - (minotaur >> 5)
    sideways = jnp.int32(east & (across > 0)) - jnp.int32(west & (across < 0))
    vertical = jnp.int32(south & (down > 0)) - jnp.int32(north & (down < 0))
    return minotaur + jnp.where(sideways != 0, sideways, STRIDE * vertical)


class Reply(NamedTuple):
    """A move and the Minotaur's answer to it."""

    allowed: Array  # bool[]; if not, Theseus has waited
    theseus: Array
    halfway: Array  # the Minotaur after his first step
    minotaur: Array
    steps: Array  # int32[], 0 to 2


def reply(rules: MazeRules, theseus: Array, minotaur: Array, action: Array | int) -> Reply:
    theseus, allowed = walk(rules, theseus, action)
    halfway = chase(rules, theseus, minotaur)
    end = chase(rules, theseus, halfway)
    return Reply(allowed, theseus, halfway, end, jnp.int32(halfway != minotaur) + (end != halfway))
