"""Draws by repetition, and by too little material to mate."""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import counting, fold, mix
from jaxgames.backend.xla import lanes_last, store
from jaxgames.envs.chess import forcing, planes
from jaxgames.envs.chess.pieces import BISHOP, KING, KNIGHT
from jaxgames.envs.chess.planes import where
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.envs.chess.state import FIFTY_MOVES, ChessPosition, Hashes

_SALTS = np.uint32(0x9E3779B9), np.uint32(0x85EBCA6B)
_AT_ONCE = 10  # hashes of a game that a kernel compares side by side


class Repetition(NamedTuple):
    history: Hashes  # with the position in it
    is_third: Array  # bool[]


def no_history() -> Hashes:
    return (jnp.zeros(FIFTY_MOVES, jnp.uint32),) * len(_SALTS)


@lanes_last
def noted(position: ChessPosition) -> Repetition:
    """A capture or a pawn's move cannot be undone, so the clock is the place in the history."""
    assert position.history
    key, is_now = _key(position), counting(FIFTY_MOVES, position.clock) == position.clock
    history = tuple(
        store(jnp.where(is_now, new, old)) for new, old in zip(key, position.history, strict=True)
    )
    return Repetition(history, _is_third(key, history, position.clock))


@lanes_last
def is_third_after(earlier: Hashes, clock: Array, position: ChessPosition) -> Array:
    """For a search, whose nodes have no history, by that of its root and the root's clock."""
    return _is_third(_key(position), earlier, jnp.where(position.clock > clock, clock + 1, 0))


@lanes_last
def cannot_mate(rules: ChessRules, position: ChessPosition) -> Array:
    """Besides the kings there is one knight, or there are only bishops on cells of one colour.

    Voids can hem a king in, and then even these may mate.
    """
    board = position.board
    knights, bishops = board.of(KNIGHT), board.of(BISHOP)
    others = board.occupied & ~(knights | bishops | board.of(KING))
    light = jnp.where(planes.ranks_from(position.player * 0) & 1 == 0, np.uint16(0xAAAA), 0x5555)
    kinds = (
        bishops & light,
        bishops & ~light,
        knights,
        others | rules.inside(position.player) & ~board.solid,
    )
    flags = planes.union(where(plane != 0, np.uint16(1 << i)) for i, plane in enumerate(kinds))
    found = store(fold(jnp.bitwise_or, store(flags)))
    return (found == 1) | (found == 2) | (found == 4) & (position.pieces == 3)


def _key(position: ChessPosition) -> Hashes:
    """64 bits, as in chess engines. A skipped cell counts only if a pawn may really take there."""
    board = position.board
    passing = planes.union(forcing.en_passant(board, position.options))
    rights = board.rights & board.occupied | passing
    pairs = (board.own, board.straight), (board.diagonal, board.short), (board.solid, rights)
    words = [jnp.uint32(high) << 16 | jnp.uint32(low) for high, low in pairs]
    place = jnp.uint32(2 * planes.ranks_from(position.player * 0) + position.player + 1)

    def half(salt: np.uint32) -> Array:
        of_ranks = place * salt
        for word in words:
            of_ranks = mix(of_ranks ^ word)
        return store(fold(jnp.add, store(of_ranks)))

    return tuple(map(half, _SALTS))


def _is_third(key: Hashes, history: Hashes, length: Array) -> Array:
    def matches(start: int) -> Array:
        same = start + counting(_AT_ONCE, length) < length
        for now, earlier in zip(key, history, strict=True):
            same &= earlier[start : start + _AT_ONCE] == now
        return jnp.int32(same)

    counts = store(reduce(jnp.add, map(matches, range(0, FIFTY_MOVES, _AT_ONCE))))
    return store(reduce(jnp.add, counts) >= 2)
