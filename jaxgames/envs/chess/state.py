"""A chess position, held from the side of the player to move."""

from typing import NamedTuple

import jax.numpy as jnp
from flax import struct
from jax import Array

from jaxgames.envs.chess.planes import SIDE, Plane
from jaxgames.envs.chess.rules import Board

FIFTY_MOVES = 100  # by each side

Hashes = tuple[Array, ...]  # uint32 twice, the halves of 64 bits


class Options(NamedTuple):
    """Some moves. A direction and a target name one, since only the nearest piece can get there."""

    targets: tuple[Plane, ...]  # for each of STEPS
    promotions: tuple[Plane, ...]  # for each of PAWN_STEPS, where there is an underpromotion too
    per_rank: Array  # uint16[16], how many there are
    total: Array  # int32[]


class Effect(NamedTuple):
    """What a move does. Cells are `16 * rank + file`."""

    origin: Array  # int32[]
    target: Array  # int32[]
    mover: Array  # int32[], a piece's code
    becomes: Array  # int32[]
    taken: Array  # int32[], 0 for nothing
    en_passant: Array  # bool[]
    castles: Array  # bool[]
    legal: Array  # bool[]

    @property
    def captures(self) -> Array:
        return self.taken != 0

    @property
    def victim(self) -> Array:
        return jnp.where(self.en_passant, (self.origin & 0xF0) | (self.target & 15), self.target)

    @property
    def continues(self) -> bool:
        """Every move is one action."""
        return False

    @property
    def carried(self) -> tuple[Array]:
        """Where a castling rook lands; otherwise past the last cell."""
        return (jnp.where(self.castles, (self.origin + self.target) >> 1, SIDE * SIDE),)


EFFECT_BITS = 8, 8, 3, 3, 3, 1, 1, 1


@struct.dataclass
class ChessPosition:
    board: Board
    options: Options  # the legal moves
    in_check: Array  # bool[]
    last: Array  # int32[], the last move's packed Effect, in its player's frame
    player: Array  # int32[]
    moves: Array  # int32[]
    clock: Array  # int32[]
    pieces: Array  # int32[]
    material: Array  # int32[]
    history: Hashes | None  # [100], of the position at each `clock`; None inside a search
    is_repeated: Array  # bool[], for the third time
