"""What alpha-beta expects of a chess position, beyond its material. It suits any board."""

import jax.numpy as jnp
from jax import Array, lax

from jaxgames.backend.arrays import fold
from jaxgames.backend.xla import lanes_last, store
from jaxgames.envs.chess import planes
from jaxgames.envs.chess.forcing import last_cell
from jaxgames.envs.chess.pieces import KING, PAWN
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.envs.chess.state import ChessPosition

_PAWN = 64  # the other weights are in these parts of one
_A_MOVE, _MOST_MOVES = 2, 24  # for each more than the opponent has
_PROMOTION = 96  # for a pawn one step from it; the worth falls with the square of the steps
_EDGE, _NEARNESS = 8, 6  # for each step of the hunted king from the centre, and to the hunter
_FEW_PIECES, _CLEAR_LEAD = 3, 3  # of a hunted side, and its material short of the hunter's


@lanes_last
def outlook(rules: ChessRules, position: ChessPosition, earlier: ChessPosition) -> Array:
    """float32[], White's. The opponent's moves are counted in the `earlier` position."""
    board, sign = position.board, 1 - 2 * position.player
    room = jnp.clip(position.options.total - earlier.options.total, -_MOST_MOVES, _MOST_MOVES)
    room = jnp.where(position.in_check | earlier.in_check, 0, room)

    rank, pawns = planes.ranks_from(rules.home(position.player)), board.of(PAWN)

    def nearing(side: planes.Plane, steps: Array) -> Array:
        worth = jnp.int32(_PROMOTION / jnp.float32(jnp.maximum(steps * steps, 1)) + 0.01) - steps
        return jnp.int32(lax.population_count(pawns & side)) * worth

    each = nearing(board.own, rules.height - 1 - rank) - nearing(~board.own, rank)
    ahead = _A_MOVE * room + fold(jnp.add, store(each)) + _hunt(rules, position)
    return store(jnp.float32(position.material) + jnp.float32(sign * ahead) / _PAWN)


def _hunt(rules: ChessRules, position: ChessPosition) -> Array:
    """For the player to move. A king with few men left is driven to the edge, by the other king."""
    board, lead = position.board, position.material * (1 - 2 * position.player)
    own, other = (last_cell(board.of(KING) & side) for side in (board.own, ~board.own))
    hunts, men = lead > 0, planes.count(board.own)
    rank, file = (jnp.where(hunts, *pair) for pair in zip(other, own, strict=True))
    rank -= rules.home(position.player)
    outwards = abs(2 * rank + 1 - rules.height) + abs(2 * file + 1 - rules.width)
    nearness = rules.height + rules.width - abs(own[0] - other[0]) - abs(own[1] - other[1])
    is_on = (abs(lead) >= _CLEAR_LEAD) & (
        jnp.where(hunts, position.pieces - men, men) <= _FEW_PIECES
    )
    return is_on * jnp.sign(lead) * (_EDGE * outwards + _NEARNESS * nearness)
