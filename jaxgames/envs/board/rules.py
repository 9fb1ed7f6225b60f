"""A board game's rules as arrays, packed so that every leaf is one scalar per game."""

from typing import Any, Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array

from jaxgames.backend.types import Numbers
from jaxgames.envs.board.bitboard import Bitboard, from_cells

NUM_TYPES = 6
DEFAULT_MOVE_LIMIT = 100

Bit = TypeVar("Bit")


class Traits(NamedTuple, Generic[Bit]):
    """The eight bits of a piece's code, lowest first; on a board, one plane for each.

    A piece carries its abilities with it, so move generation never looks up its type.
    """

    type_1: Bit
    type_2: Bit
    type_4: Bit
    diagonal: Bit
    straight: Bit  # a piece that is neither diagonal nor straight is a knight
    forward_only: Bit
    slides: Bit
    jumps: Bit


TYPE_BITS = 7
DIAGONAL, STRAIGHT, FORWARD_ONLY, SLIDES, JUMPS = (1 << bit for bit in range(3, 8))

# Indexed by the movement gene, 1 to 6.
_MOVEMENT_BITS = np.array(
    [
        0,
        DIAGONAL | FORWARD_ONLY,
        DIAGONAL,
        DIAGONAL | STRAIGHT,
        0,
        STRAIGHT,
        STRAIGHT | FORWARD_ONLY,
    ],
    np.int32,
)


@struct.dataclass
class BoardRules:
    first: Bitboard  # the first player's pieces at the start
    second: Bitboard
    traits: Traits[Bitboard]  # of the pieces at the start
    promotions: tuple[Array, Array]  # int32[] each; a byte a type: its code after the far rank
    honor: Array  # int32[], the type of the piece of honor, or 0
    at_risk: Array  # int32[], bit p: player p starts with a piece of honor
    must_capture: Array  # bool[]
    move_limit: Array  # int32[]

    def promoted(self, piece_type: Array | int) -> Array:
        """The code of a piece of this type once it has ended an action on its far rank."""
        word = jnp.where(piece_type < 4, *self.promotions)
        return (word >> 8 * (piece_type & 3)) & 0xFF


def pack_rules(
    *,
    setup: Numbers,  # int[..., 64]: the first player's types, and the second's negated
    movement: Numbers,  # int[..., 6], gene values as in a genome
    slides: Numbers,  # int[..., 6]
    jumps: Numbers,  # int[..., 6]
    converts_to: Numbers,  # int[..., 6]
    honor: Any,  # int[...]
    must_capture: Numbers,  # int[...]
    move_limit: np.ndarray | int,  # int[...], or one for all
) -> BoardRules:
    """From int32 arrays and an int8 setup. NumPy arrays stay NumPy, and traced ones traced."""
    xp = setup.__array_namespace__()
    types = np.arange(1, NUM_TYPES + 1, dtype=np.int32)
    codes = types | xp.asarray(_MOVEMENT_BITS)[movement] | slides * SLIDES | jumps * JUMPS

    def cells_of(chosen: Numbers) -> Bitboard:
        """Of the pieces of some types, given as bool[..., 6]."""
        chosen = xp.moveaxis(chosen, -1, 0)
        return jax.tree.map(lambda words: xp.sum(words * chosen, 0, dtype=np.uint32), by_type)

    def starts_with_honor(side: Bitboard) -> Any:
        return ((side.even & honored.even) | (side.odd & honored.odd) != 0).astype(np.int32)

    by_type = from_cells(abs(setup) == types.astype(np.int8).reshape(-1, *[1] * setup.ndim))
    first, second = from_cells(setup > 0), from_cells(setup < 0)
    honored = cells_of(honor[..., None] == types)
    becomes = xp.where(converts_to > 0, converts_to, types)
    promoted = xp.take_along_axis(codes, becomes - 1, axis=-1) << 8 * (types & 3)
    return BoardRules(
        first=first,
        second=second,
        traits=Traits(*(cells_of((codes >> bit) & 1 != 0) for bit in range(8))),
        promotions=(
            xp.sum(promoted[..., :3], axis=-1, dtype=np.int32),
            xp.sum(promoted[..., 3:], axis=-1, dtype=np.int32),
        ),
        honor=honor,
        at_risk=starts_with_honor(first) | starts_with_honor(second) << 1,
        must_capture=must_capture != 0,
        move_limit=xp.zeros_like(honor) + move_limit,
    )
