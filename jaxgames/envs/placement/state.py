"""A placement position, held from the side of the player to act."""

from flax import struct
from jax import Array

from jaxgames.envs.placement.bitboard import Board
from jaxgames.envs.placement.groups import Flooded
from jaxgames.envs.placement.rules import MOST_ENDS

# Why a game is over. The ends of its rules are 1 to 8.
NOT_OVER, STUCK, NO_ROOM, MOVE_LIMIT = 0, MOST_ENDS + 1, MOST_ENDS + 2, MOST_ENDS + 3


@struct.dataclass
class PlacementPosition:
    own: Board  # the stones of the player to act
    enemy: Board
    open: Board  # where that player may place
    room: Array  # int32[], how many cells that is
    own_captures: Array  # int32[], stones flipped or removed
    enemy_captures: Array  # int32[]
    last: Array  # int32[], the last action; -1 at the start
    left: Array  # int32[], stones still to place in this turn
    turns: Array  # int32[], finished
    moves: Array  # int32[]
    tested: Array  # int32[], a bit for each seat whose ends have been tested
    outcome: Array  # int32[]: 4 * why the game is over + 1 + the first player's payoff; or 0
    flooded: Flooded | None = None  # only inside a try at a move: see `floods`

    @property
    def player(self) -> Array:
        return self.turns & 1

    @property
    def ending(self) -> Array:
        return self.outcome >> 2

    @property
    def payoff(self) -> Array:
        """The first player's, if the game is over."""
        return (self.outcome & 3) - 1


def outcome(ending: Array | int, payoff: Array) -> Array:
    return 4 * ending + 1 + payoff
