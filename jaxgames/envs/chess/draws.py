"""Draws by repetition, and by too little material to mate."""

from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import counting, fold, mix
from jaxgames.backend.xla import lanes_last, store
from jaxgames.envs.chess import forcing, planes
from jaxgames.envs.chess.pieces import BISHOP, KING, KNIGHT
from jaxgames.envs.chess.planes import SIDE, where
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.envs.chess.state import FIFTY_MOVES, ChessPosition, Hashes

_SALTS = np.uint32(0x9E3779B9), np.uint32(0x85EBCA6B)
_LIGHT = np.resize(np.array([0xAAAA, 0x5555], np.uint16), SIDE)
_AT_ONCE = 10  # hashes of a game that a kernel compares side by side


def no_history() -> Hashes:
    return (jnp.zeros(FIFTY_MOVES, jnp.uint32),) * len(_SALTS)


@lanes_last
def noted(position: ChessPosition) -> tuple[Hashes, Array]:
    """The history with the position in it, and whether this is its third occurrence.

    Its place is its clock. What stands there from before a capture or a pawn's move does no harm,
    since no such position can come back. Nor can one in which a pawn may take en passant.
    """
    assert position.history
    passing = planes.union(forcing.en_passant(position.board, position.options))
    is_unique = store(fold(jnp.bitwise_or, store(passing))) != 0
    key, is_now = hashes(position), counting(FIFTY_MOVES, position.clock) == position.clock
    pairs = zip(key, position.history, strict=True)
    history = store(tuple(jnp.where(is_now, new ^ is_unique, old) for new, old in pairs))
    return history, _occurs(key, history) >= 3


def reversible(rules: ChessRules, position: ChessPosition) -> Hashes:
    """The positions since the last capture or pawn's move, in an order that is not the game's."""
    assert position.history
    counts = (jnp.arange(FIFTY_MOVES) <= position.clock) & (rules.claims_draws != 0)
    return tuple(lax.sort([half * counts for half in position.history], num_keys=len(_SALTS)))


@lanes_last
def has_occurred_twice(history: Hashes, position: ChessPosition) -> Array:
    return _occurs(hashes(position), history) >= 2


@lanes_last
def cannot_mate(rules: ChessRules, position: ChessPosition) -> Array:
    """Besides the kings there is one knight, or there are only bishops on cells of one colour.

    Voids can hem a king in, and then even these may mate.
    """
    board = position.board
    knights, bishops = board.of(KNIGHT), board.of(BISHOP)
    others = board.occupied & ~(knights | bishops | board.of(KING))
    light = _LIGHT.reshape(SIDE, *[1] * position.player.ndim)
    kinds = (
        bishops & light,
        bishops & ~light,
        knights,
        others | rules.inside(position.player) & ~board.solid,
    )
    flags = planes.union(where(plane != 0, np.uint16(1 << i)) for i, plane in enumerate(kinds))
    found = store(fold(jnp.bitwise_or, store(flags)))
    return (found == 1) | (found == 2) | (found == 4) & (position.pieces == 3)


@lanes_last
def hashes(position: ChessPosition) -> Hashes:
    """64 bits, as in chess engines."""
    board = position.board
    rights = board.rights & board.occupied
    pairs = (board.own, board.straight), (board.diagonal, board.short), (board.solid, rights)
    words = [jnp.uint32(high) << 16 | jnp.uint32(low) for high, low in pairs]
    place = jnp.uint32(counting(SIDE, position.player) + 1)

    def half(salt: np.uint32) -> Array:
        of_ranks = place * salt
        for word in words:
            of_ranks = mix(of_ranks ^ word)
        return store(fold(jnp.add, store(of_ranks))) + jnp.uint32(position.player) * salt

    return tuple(map(half, _SALTS))


def _occurs(key: Hashes, history: Hashes) -> Array:
    def matches(start: int) -> Array:
        pairs = zip(key, history, strict=True)
        same = reduce(jnp.bitwise_and, (old[start : start + _AT_ONCE] == new for new, old in pairs))
        return jnp.int32(same)

    counts = store(reduce(jnp.add, map(matches, range(0, FIFTY_MOVES, _AT_ONCE))))
    return store(reduce(jnp.add, counts))
