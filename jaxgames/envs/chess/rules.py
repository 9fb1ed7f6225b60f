"""A chess variant as arrays, held from the side of the player who starts.

Turning the planes over puts Black's home on rank `16 - height` of the frame, not on rank 0.
"""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
from flax import struct
from jax import Array

from jaxgames.envs.chess import planes
from jaxgames.envs.chess.planes import SIDE, Plane
from jaxgames.text import limits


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


@struct.dataclass
class ChessRules:
    board: Board
    width: Array  # int32[]
    height: Array  # int32[]
    player: Array  # int32[], who starts: 0 for White
    clock: Array  # int32[], moves since a capture or a pawn's move
    move_limit: Array  # int32[], of both players' moves together
    pieces: Array  # int32[]
    material: Array  # int32[], White's less Black's
    claims_draws: Array  # int32[], 1 if repetition, or too little material to mate, ends the game

    def home(self, player: Array) -> Array:
        """The rank of the frame that is a player's first, when that player is to move."""
        return player * (SIDE - self.height)

    def inside(self, player: Array) -> Plane:
        rank = planes.ranks_from(self.home(player))
        return planes.where((rank >= 0) & (rank < self.height), jnp.uint16((1 << self.width) - 1))


def without_draws(rules: ChessRules) -> ChessRules:
    """For a few moves, only mate and stalemate end the game. Every engine's perft counts so."""
    return dataclasses.replace(
        rules,
        clock=rules.clock * 0,
        claims_draws=rules.claims_draws * 0,
        move_limit=rules.move_limit + limits.PERFT_DEPTH,
        pieces=rules.pieces + 1,  # one that is on no cell, so that the kings are never bare
    )
