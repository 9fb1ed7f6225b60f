"""A chess variant and a position in it, both held from the side of the player to move.

Turning the planes over puts Black's home on rank `16 - height` of the frame, not on rank 0.
"""

from typing import NamedTuple

import chex
import jax.numpy as jnp
from jax import Array

from jaxgames.envs.chess import planes
from jaxgames.envs.chess.planes import SIDE, Plane


class Board(NamedTuple):
    own: Plane  # the pieces of the player to move
    straight: Plane  # with the next two, the bits of each piece's code
    diagonal: Plane
    short: Plane
    solid: Plane
    rights: Plane  # rooks that may castle, and the empty cell that a pawn has just skipped

    @property
    def occupied(self) -> Plane:
        return self.straight | self.diagonal | self.short

    @property
    def enemy(self) -> Plane:
        return self.occupied & ~self.own

    @property
    def code_bits(self) -> tuple[Plane, Plane, Plane]:
        return self.straight, self.diagonal, self.short

    def of(self, code: int) -> Plane:
        """Both sides' pieces of one kind."""
        a, b, c = (plane if code >> i & 1 else ~plane for i, plane in enumerate(self.code_bits))
        return a & b & c


@chex.dataclass(frozen=True, mappable_dataclass=False)
class ChessRules:
    board: Board
    width: Array  # int32[]
    height: Array  # int32[]
    player: Array  # int32[], who starts: 0 for White
    clock: Array  # int32[], moves since a capture or a pawn's move
    move_limit: Array  # int32[], of both players' moves together
    pieces: Array  # int32[]
    material: Array  # int32[], White's less Black's

    def home(self, player: Array) -> Array:
        """The rank of the frame that is a player's first, when that player is to move."""
        return player * (SIDE - self.height)

    def inside(self, player: Array) -> Plane:
        rank = planes.ranks_from(self.home(player))
        return planes.where((rank >= 0) & (rank < self.height), jnp.uint16((1 << self.width) - 1))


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
    def partner(self) -> Array:
        """Where a castling rook lands; otherwise past the last cell."""
        return jnp.where(self.castles, (self.origin + self.target) >> 1, SIDE * SIDE)


EFFECT_BITS = 8, 8, 3, 3, 3, 1, 1, 1


@chex.dataclass(frozen=True, mappable_dataclass=False)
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
