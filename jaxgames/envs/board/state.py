"""A board position, always held from the side of the player to act."""

from typing import NamedTuple

import jax.numpy as jnp
from flax import struct
from jax import Array

from jaxgames.backend.arrays import pack_fields, unpack_fields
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

    @property
    def carried(self) -> tuple[Array, ...]:
        """No action moves a second piece."""
        return ()

    def pack(self) -> Array:
        return pack_fields(self, _EFFECT_BITS)

    @staticmethod
    def unpack(word: Array) -> "Effect":
        return Effect(*unpack_fields(word, _EFFECT_BITS))


_EFFECT_BITS = 6, 6, 6, 8, 1, 1, 1


@struct.dataclass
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
