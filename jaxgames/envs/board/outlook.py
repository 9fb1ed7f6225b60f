"""What alpha-beta expects of a board position: a tiny network over counts of pieces.

It reads what pieces can do and where they stand, so it judges games that it has never seen.
`experiments/fit_outlook.py` makes its weights. They are whole numbers, so that every device gets
the same values.
"""

import functools
import json
from importlib import resources
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.xla import lanes_last, store, store_everywhere
from jaxgames.envs.board import bitboard as bb
from jaxgames.envs.board import features
from jaxgames.envs.board.bitboard import Bitboard
from jaxgames.envs.board.rules import BoardRules
from jaxgames.envs.board.state import BoardPosition

INPUT_STEPS, OUTPUT_STEPS = 512, 64  # a weight of 1 in each layer
SCALE = 32  # units of `advantage` for odds of e to 1

_FILES, _RANKS = np.arange(64) % 8, np.arange(64) // 8
_CENTRE = bb.from_cells((abs(_FILES - 3.5) < 2) & (abs(_RANKS - 3.5) < 2))


class Room(NamedTuple):
    """int32[] each: the legal actions of the player to act, and of whoever acted last."""

    options: Array
    captures: Array
    earlier_options: Array
    earlier_captures: Array


@lanes_last
def outlook(rules: BoardRules, position: BoardPosition, room: Room) -> Array:
    """float32[], of the player to act."""
    weights, given = _weights(), inputs(rules, position, room)
    biases, *first, last = weights.reshape(*weights.shape, *[1] * room.options.ndim)
    # One product weighs two inputs: (a + 65536 b) (65536 u + v) has a u + b v in its upper half.
    pairs = store_everywhere([a + (b << 16) for a, b in zip(given[::2], given[1::2], strict=True)])
    factors = [(u << 16) + v for u, v in zip(first[::2], first[1::2], strict=True)]
    sums = sum(map(jnp.multiply, factors, pairs), jnp.asarray(biases << 16))
    free, forced = map(sum, jnp.split(store(jnp.maximum(sums >> 16, 0) * last), 2))
    learnt = jnp.where(rules.must_capture, forced, free) // (INPUT_STEPS * OUTPUT_STEPS // SCALE)
    return store(jnp.float32(learnt))


def inputs(rules: BoardRules, position: BoardPosition, room: Room) -> list[Array]:
    """int32[] each."""
    own, enemy = map(_of_a_side, store(features.sides(rules, position, store)))
    lead, left = own[0] - enemy[0], jnp.minimum(rules.move_limit - position.moves, 100)
    found = [count for pair in zip(own, enemy, strict=True) for count in pair]
    found += [_log(room.options), _log(room.earlier_options), _log(room.captures)]
    found += [room.earlier_captures > 0, room.captures > 0, left >> 2, jnp.clip(lead, -1, 1)]
    found += [jnp.clip(lead, -3, 3) * (10 - _log(left) // 3)]
    return list(map(jnp.int32, found))


def _of_a_side(army: features.Army) -> list[Array]:
    own, traits = army.own, army.traits
    pieces, honors = store((own.count(), army.honored.count()))
    kinds = (
        *traits[3:],
        traits.slides & ~traits.forward_only,
        traits.jumps & traits.slides,
        traits.jumps & traits.forward_only,
        ~(traits.diagonal | traits.straight),
        _CENTRE,
        traits.forward_only & bb.FAR_RANK,
    )
    counts = [pieces, honors, _log(pieces), honors == 1, *((own & kind).count() for kind in kinds)]
    return [*counts, *map(_advance, (own, own & traits.forward_only, army.rising, army.honored))]


def _log(count: Array) -> Array:
    """About four times the binary logarithm of one more."""
    return (lax.bitcast_convert_type(jnp.float32(count + 1), jnp.int32) >> 21) - 4 * 127


def _advance(cells: Bitboard) -> Array:
    ranks = ((cells & bb.from_cells(_RANKS >> bit & 1 == 1)).count() << bit for bit in range(3))
    return functools.reduce(jnp.add, ranks)


@functools.cache
def _weights() -> np.ndarray:
    """int32[inputs + 2, hidden]: the biases, a row for each input, and the last layer.

    The second half of the hidden units is for games in which captures are compulsory.
    """
    text = (resources.files(__package__) / "outlook.json").read_bytes()
    return np.array(json.loads(text), np.int32)
