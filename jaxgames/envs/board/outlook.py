"""What alpha-beta expects of a board position: a tiny network over counts of pieces.

It reads what pieces can do and where they stand, so it judges games that it has never seen.
`experiments/fit_outlook.py` makes its weights. They and the counts are whole numbers, small enough
for float32 to sum exactly, so every device gets the same values.
"""

import functools
import json
from importlib import resources
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import fold
from jaxgames.backend.xla import lanes_last, store
from jaxgames.envs.board import bitboard as bb
from jaxgames.envs.board import features
from jaxgames.envs.board.bitboard import Bitboard, Offset
from jaxgames.envs.board.rules import BoardRules
from jaxgames.envs.board.state import BoardPosition

INPUT_STEPS, OUTPUT_STEPS = 1024, 64  # a weight of 1 in each layer
SCALE = 32  # units of `advantage` for odds of e to 1
# Beside what the network says, whose errors a deep search would otherwise seek out.
_A_PIECE = 18

_FILES, _RANKS = np.arange(64) % 8, np.arange(64) // 8


class Room(NamedTuple):
    """int32[] each: the legal actions of the player to act, and of whoever acted last."""

    options: Array
    captures: Array
    earlier_options: Array
    earlier_captures: Array


@lanes_last
def outlook(rules: BoardRules, position: BoardPosition, room: Room) -> Array:
    """float32[], of the player to act."""
    first, last = (
        weights.reshape(*weights.shape, *[1] * room.options.ndim) for weights in _weights()
    )
    terms = map(jnp.multiply, first[1:], inputs(rules, position, room))
    hidden = store(jnp.floor(jnp.maximum(sum(terms, first[0]), 0) / 4) * last)
    learnt = jnp.round(fold(jnp.add, hidden) * (4 * SCALE / INPUT_STEPS / OUTPUT_STEPS))
    return store(learnt + _A_PIECE * jnp.float32(position.own.count() - position.enemy.count()))


def inputs(rules: BoardRules, position: BoardPosition, room: Room) -> list[Array]:
    """float32 each, with the axes of `room`."""
    army = store(features.armies(rules, position, position.player))
    own, traits, honored = army.own, army.traits, army.honored
    near, jumpers = store(features.widened(army.enemy)), own & traits.jumps
    backed = bb.step(own, Offset(1, 1)) | bb.step(own, Offset(-1, 1)) | bb.step(own, Offset(0, 1))
    knights, ranging = (
        own & ~(traits.diagonal | traits.straight),
        traits.slides & ~traits.forward_only,
    )
    pieces, honors = store((own.count(), honored.count()))
    kinds = (
        *(own & plane for plane in (*traits[3:], ranging, traits.diagonal & traits.straight)),
        *(jumpers & plane for plane in (traits.slides, traits.forward_only)),
        knights,
        army.rising,
        army.heirs,
    )
    rim, centre = _cells((_FILES % 7 == 0) | (_RANKS % 7 == 0)), _cells(_apart(_FILES, _RANKS) < 2)
    places = (
        *(own & cells for cells in (rim, centre, _cells(_RANKS == 0), near, backed)),
        own & traits.forward_only & bb.FAR_RANK,
        jumpers & centre,
        honored & near,
        honored & rim,
    )
    of_sides = [pieces, honors, _log(pieces), _log(honors), jnp.int32(honors == 1)]
    of_sides += [cells.count() for cells in (*kinds, *places)]
    of_sides += map(_advance, (own, own & traits.forward_only, army.rising, honored))
    lead, left = pieces[0] - pieces[1], jnp.minimum(rules.move_limit - position.moves, 100)
    shared = [_log(room.options), _log(room.earlier_options), _log(room.captures)]
    shared += [room.earlier_captures > 0, rules.must_capture, left >> 2, jnp.clip(lead, -1, 1)]
    shared += [jnp.clip(lead, -3, 3) * (10 - _log(left) // 3)]
    return [
        *(side for both in of_sides for side in store(jnp.float32(both))),
        *store([jnp.float32(one) for one in shared]),
    ]


def _log(count: Array) -> Array:
    """About four times the binary logarithm of one more."""
    return (lax.bitcast_convert_type(jnp.float32(count + 1), jnp.int32) >> 21) - 4 * 127


def _advance(cells: Bitboard) -> Array:
    ranks = ((cells & _cells(_RANKS >> bit & 1 == 1)).count() << bit for bit in range(3))
    return functools.reduce(jnp.add, ranks)


def _apart(files: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    return np.maximum(abs(files - 3.5), abs(ranks - 3.5))


_cells = bb.from_cells


@functools.cache
def _weights() -> tuple[np.ndarray, np.ndarray]:
    """float32[1 + inputs, hidden], with the biases first, and float32[hidden]."""
    *first, last = json.loads((resources.files(__package__) / "outlook.json").read_bytes())
    return np.array(first, np.float32), np.array(last, np.float32)
