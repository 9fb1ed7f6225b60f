"""What alpha-beta does at one node: which actions it tries, in what order, and when it need not."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import below, choose, mix
from jaxgames.backend.xla import fence
from jaxgames.core.contract import Env
from jaxgames.core.tactics import NodeInfo, tactics_of

WIN = 100_000  # more than any advantage
PAST_THE_HORIZON = 2  # choices among captures that it follows; a lone capture is no choice

_KILLER = np.uint32(63)
_HALF = 0xFFFF


class Frame(NamedTuple):
    """The search of one node. It tries `leading` actions in order, then the rest from `turn`."""

    player: Array  # int32[]
    alpha: Array  # float32[]
    beta: Array  # float32[]
    ceiling: Array  # float32[], what the actions after the `leading` ones can be worth at most
    left: Array  # int32[], actions to the horizon
    ply: Array  # int32[], actions from the root; -1 in the frame that opens the root
    tried: Array  # int32[]
    leading: Array  # int32[]
    options: Array  # int32[]
    turn: Array  # int32[]


class Packed(NamedTuple):
    """A `Frame` in fewer words, since every step reads and writes the whole stack."""

    alpha: Array  # float32[]
    beta: Array  # float32[]
    ceiling: Array  # float32[]
    place: Array  # int32[]: left, ply and player
    cursor: Array  # int32[]: turn and tried
    counts: Array  # int32[]: options and leading


class _Course(NamedTuple):
    """How a node is searched, which depends on whether the search follows captures."""

    alpha: Array  # float32[]
    tries: Array  # int32[], the actions to try
    in_bulk: Array  # bool[], whether the quiet ones among them can be scored at once
    ceiling: Array  # float32[], what those are worth at most
    is_leaf: Array  # bool[]
    rested: Array  # int32[], positions that count as scored without any try


def packed(frame: Frame) -> Packed:
    place = frame.left << 16 | frame.ply + 1 << 1 | frame.player
    words = place, frame.turn << 16 | frame.tried, frame.options << 16 | frame.leading
    return Packed(*fence((frame.alpha, frame.beta, frame.ceiling, *words)))


def unpacked(words: Packed) -> Frame:
    return Frame(
        player=words.place & 1,
        alpha=words.alpha,
        beta=words.beta,
        ceiling=words.ceiling,
        left=words.place >> 16,
        ply=((words.place & _HALF) >> 1) - 1,
        tried=words.cursor & _HALF,
        leading=words.counts & _HALF,
        options=words.counts >> 16 & _HALF,
        turn=words.cursor >> 16 & _HALF,
    )


def opened(
    env: Env,
    parent: Frame,
    info: NodeInfo,
    killers: Array,
    bits: Array,
    *,
    quiescence: bool | Array,
    in_check: bool | Array,
    deepest: Array,
) -> tuple[Frame, Array, Array]:
    """The child's frame; its worth to the first player, or NaN if it has to be searched; and
    how many of its actions were scored at once."""
    is_root, player = parent.ply < 0, info.player
    is_free = is_root | ((parent.left <= 0) & (parent.options == 1))
    # A forced move, or the few answers to a check, cost little. To count them would hide a trap.
    in_check, is_forced = quiescence & in_check, quiescence & (info.options == 1)
    is_free |= (in_check | is_forced) & (parent.left > 0) & (parent.ply + parent.left < deepest)
    left, ply = parent.left - ~is_free, parent.ply + 1
    alpha, beta = choose(
        player == parent.player, (parent.alpha, parent.beta), (-parent.beta, -parent.alpha)
    )
    ahead, count = fence(seen_by(player, info.advantage)), info.options

    def past_the_horizon() -> _Course:
        # A quiet action gains nothing, and the opponent need not answer it.
        is_calm = jnp.logical_not(in_check)
        rests = (left <= 0) & ~info.must_capture & is_calm
        floor = jnp.where(rests, jnp.maximum(alpha, ahead), alpha)
        tried = jnp.where((left > 0) | in_check, count, info.captures) * (left > -PAST_THE_HORIZON)
        # To rest at the horizon is to score one more ply, as far as a search of it would go.
        # That is free below the root's actions, which even a small budget must get through.
        quiet = info.options - info.sharp
        quiet = jnp.where(ahead < beta, quiet, jnp.minimum(quiet, 1))
        rested = quiet * (rests & (left == 0) & (ply > 1) & ~info.over)
        return _Course(
            floor,
            tried,
            (left == 1) & is_calm,
            ahead - tactics_of(env).slack,
            (tried == 0) | (floor >= beta),
            rested,
        )

    def to_the_horizon() -> _Course:
        # It may draw, though, and only in some games can the reply not cost the opponent.
        reach = 0 if tactics_of(env).quiet_may_win else 1 + env.moves_never_cost
        is_leaf = left <= 0
        if env.moves_never_cost:  # so a last mover who has enough, even in a draw, need not
            is_leaf |= (left == 1) & (jnp.minimum(ahead, 0) >= beta) & ~is_root
        return _Course(alpha, count, left <= reach, jnp.maximum(ahead, 0), is_leaf, jnp.int32(0))

    if isinstance(quiescence, bool):
        course = past_the_horizon() if quiescence else to_the_horizon()
    else:
        course = choose(quiescence, past_the_horizon(), to_the_horizon())
    alpha, count, in_bulk, ceiling, is_leaf, rested = course
    in_bulk &= ~is_root & ~is_leaf & (info.sharp < count)
    is_leaf |= in_bulk & (info.sharp == 0) & (ceiling <= alpha)
    scored = jnp.where(in_bulk & (ceiling < beta) & ~info.over, count - info.sharp, 0) + rested

    # Win soon, and lose late.
    wins = info.wins & ~is_root & (quiescence | (left > 0))
    worth = seen_by(player, jnp.where(wins, WIN - ply - 1, jnp.where(is_leaf, ahead, np.nan)))
    final = WIN * info.payoff - jnp.sign(info.payoff) * ply
    leading = jnp.where(info.sharp < count, info.sharp, info.captures)
    leading = jnp.where(is_root, 0, jnp.minimum(leading, count))
    killer = jnp.int32(killers >> _killer_shift(left) & _KILLER)
    turn = jnp.where(killer < count - leading, killer, 0)
    frame = Frame(
        player=player,
        alpha=alpha,
        beta=beta,
        ceiling=jnp.where(in_bulk, ceiling, np.inf),
        left=left,
        ply=ply,
        tried=jnp.int32(0),
        leading=leading,
        options=count,
        turn=jnp.where(is_root, below(bits, count), turn),
    )
    return frame, fence(jnp.where(info.over, final, worth)), scored


def next_number(frame: Frame, bits: Array | None) -> Array:
    """The n of the action to try. With `bits`, all after the `turn` begin at a random one, so that
    searches of one position part ways."""
    others, place = frame.options - frame.leading, frame.tried - frame.leading
    if bits is not None:
        later = place + below(mix(bits + jnp.uint32(frame.ply)), jnp.maximum(others - 1, 0))
        place = jnp.where(place > 0, jnp.where(later < others, later, later - others + 1), place)
    n = frame.leading + place + jnp.where(place < 0, 0, frame.turn)
    return jnp.where(n < frame.options, n, n - others)


def with_killer(killers: Array, frame: Frame, n: Array) -> Array:
    shift, turn = _killer_shift(frame.left), jnp.uint32(n - frame.leading) & _KILLER
    return jnp.where(n >= frame.leading, killers & ~(_KILLER << shift) | turn << shift, killers)


def _killer_shift(left: Array) -> Array:
    """Six bits for each of five plies. For any other it is out of range, which leaves nothing."""
    return jnp.uint32(6 * (left - 1))


def seen_by(player: Array, value: Array) -> Array:
    """Turns the first player's value into this one's, or back."""
    return jnp.where(player == 0, value, -value)
