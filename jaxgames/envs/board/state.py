"""A board position, always held from the side of the player to act."""

from typing import NamedTuple

import chex
import jax.numpy as jnp
from jax import Array

from jaxgames.envs.board.bitboard import Bitboard, everywhere_if
from jaxgames.envs.board.rules import Traits


class Effect(NamedTuple):
    """What an action does, in the cells of the player who took it."""

    origin: Array  # int32[]
    target: Array  # int32[]
    victim: Array  # int32[], the target again if nothing was jumped
    code: Array  # int32[], of the piece as it lands
    captures: Array  # bool[]
    continues: Array  # bool[], the piece must jump again
    legal: Array  # bool[]

    def pack(self) -> Array:
        """One int32. XLA's CPU kernels have one output, so one word is computed once."""
        word = jnp.int32(0)
        for field, (shift, _) in zip(self, _FIELDS, strict=True):
            word |= field.astype(jnp.int32) << shift
        return word

    @staticmethod
    def unpack(word: Array) -> "Effect":
        fields = (((word >> shift) & mask, mask) for shift, mask in _FIELDS)
        return Effect(*(field != 0 if mask == 1 else field for field, mask in fields))


_FIELDS = (0, 63), (6, 63), (12, 63), (18, 255), (26, 1), (27, 1), (28, 1)  # shift and mask


@chex.dataclass(frozen=True, mappable_dataclass=False)
class BoardPosition:
    own: Bitboard  # the pieces of the player to act, whose home is rank 0
    enemy: Bitboard
    traits: Traits[Bitboard]
    last: Array  # int32[], the last action's packed Effect; 0 at the start
    options: tuple[Array, ...]  # 4 x uint32[], a byte a direction: see `moves.count_options`
    player: Array  # int32[]
    moves: Array  # int32[]

    @property
    def empty(self) -> Bitboard:
        return ~(self.own | self.enemy)

    def of_type(self, piece_type: Array | int) -> Bitboard:
        """Both sides' pieces of one type; none for type 0."""
        cells = self.own | self.enemy
        for bit, plane in enumerate(self.traits[:3]):
            cells &= plane ^ everywhere_if(jnp.asarray((piece_type >> bit) & 1 == 0))
        return cells
