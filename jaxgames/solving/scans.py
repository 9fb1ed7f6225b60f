"""One lane of the solver: it enters a position, and looks at each of its children in turn.

A child that is over, or that the table knows, is scored at once. The others are ranked, so that the
search can try the most promising first. Except for `child_of`, these functions take all lanes at
once, on the last axis.
"""

import functools
import itertools
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import choose, nth_set_bit, pick, popcount
from jaxgames.backend.xla import fence, store
from jaxgames.core.contract import Env, Rules
from jaxgames.core.tactics import tactics_of
from jaxgames.solving.transpositions import FOREVER, Knowledge

# A position's score, for its mover. "Unsure" means that the attacker was stopped by the horizon.
FAILS, FAILS_UNSURE, SUCCEEDS_UNSURE, SUCCEEDS = range(4)
LOW_HALF = 2**16 - 1

_RANKED = 4  # children; the others follow in the family's own order
_NOBODY = np.int32(2**31 - 1)  # an empty rank
_FOR_A_REPLY, _FOR_A_THREAT = 128, 256  # of a child's cost, beside a history within 256 of zero


class Question(NamedTuple):
    """Whether the attacker can force a win."""

    rules: Rules
    past: Any  # see `Tactics.past`
    game: Array  # int32[], from 1. Two questions share it only if their rules and pasts are equal
    attacker: Array  # int32[], a seat


class Scan(NamedTuple):
    """A position, and what the look at its children has shown so far."""

    node: Any
    key: Array  # uint32[K]
    mover: Array  # int32[]
    depth: Array  # int32[], actions left before the horizon
    action: Array  # int32[], that led here
    parent_mover: Array  # int32[]
    began: Array  # int32[], the round
    options: Array  # int32[], legal actions
    ranked: tuple[Array, ...]  # int32[] each, least first: a cost in the high half, and n
    unproved: Array  # uint32[], a bit for each of the first 32 children


class Lane(NamedTuple):
    frame: Array  # int32[], -1 if idle
    question: Array  # int32[]
    n: Array  # int32[], the child to look at next; -1 until the lane has entered its frame
    entry: Array  # int32[], which child of `scan.node` that frame is; -1 for a root
    best: Array  # int32[]: the best score so far in the high half, and its action in the low
    is_doubted: Array  # bool[], expected to fail
    scan: Scan


class Child(NamedTuple):
    node: Any
    key: Array  # uint32[K]
    action: Array  # int32[]
    mover: Array  # int32[]
    options: Array  # int32[], legal actions
    threats: Array  # int32[], that its mover faces
    is_decided: Array  # bool[]
    payoff: Array  # int32[], the first player's, if it is decided


def key_of(env: Env, rules: Rules, node: Any, game: Array) -> Array:
    return jnp.append(env.key(rules, tactics_of(env).state(env, rules, node)), jnp.uint32(game))


def of_a_root(node: Any, key: Array, depth: Array) -> Scan:
    zero = jnp.int32(0)
    return Scan(node, key, zero, depth, zero, zero, zero, zero, (zero,) * _RANKED, jnp.uint32(0))


def is_looking(lane: Lane) -> Array:
    goes_on = (lane.n < lane.scan.options) & (lane.best >> 16 < SUCCEEDS_UNSURE)
    return (lane.frame >= 0) & ((lane.n < 0) | goes_on)


def child_of(env: Env, question: Question, lane: Lane) -> Child:
    """The next that one lane enters or looks at. A root is entered by playing no action."""
    tactics, rules, node = tactics_of(env), question.rules, lane.scan.node
    n = fence(jnp.where(lane.n < 0, lane.entry, lane.n))
    action = tactics.nth_action(env, rules, node, jnp.maximum(n, 0))
    child, info = tactics.play(env, fence(is_looking(lane) & (n >= 0)), rules, node, action)
    wins, threats = tactics.glance(env, rules, child, info)
    payoff = jnp.where(info.over, jnp.int32(jnp.sign(info.payoff)), 1 - 2 * info.player)
    is_decided = info.over | wins
    if question.past is not None:
        is_drawn = tactics.is_drawn_by(question.past, child)
        payoff, is_decided = jnp.where(is_drawn, 0, payoff), is_decided | is_drawn
    key = key_of(env, rules, child, question.game)
    return Child(child, key, action, info.player, info.options, threats, is_decided, payoff)


def noted(lane: Lane, child: Child, attacker: Array, known: Knowledge, history: Array) -> Lane:
    """After a look at the child, or after entering it."""
    scan, enters = lane.scan, (lane.frame >= 0) & (lane.n < 0)
    looks, is_root = is_looking(lane) & ~enters, enters & (lane.entry < 0)
    depth, fails = scan.depth - ~is_root, known.fails(attacker)
    wins = jnp.where(child.is_decided, child.payoff == 1 - 2 * attacker, known.wins(attacker))
    is_sure = wins | child.is_decided | (fails == FOREVER)
    attack = jnp.where(wins, SUCCEEDS, jnp.where(is_sure, FAILS, FAILS_UNSURE))
    score = seen_by(jnp.where(enters, child.mover, scan.mover) == attacker, attack)
    # A root is searched even if the table knows it, since its best action is wanted too.
    is_known, score = store(((is_sure | (fails >= depth)) & ~is_root, score))

    # A move that leaves few replies, or that threatens, is quick to prove or to refute.
    room = child.options * _FOR_A_REPLY - child.threats * _FOR_A_THREAT
    cost = 2**14 + jnp.where(child.mover == scan.mover, -room, room) - history
    is_new = looks & ~is_known
    new = store(jnp.where(is_new, jnp.clip(cost, 0, 2**15 - 2) << 16 | lane.n, _NOBODY))
    later = (jnp.clip(new, *pair) for pair in itertools.pairwise(scan.ranked))
    looked = scan._replace(
        ranked=(jnp.minimum(new, scan.ranked[0]), *later),
        unproved=scan.unproved | jnp.uint32(is_new) * _bit(lane.n),
    )
    entered = Scan(
        node=child.node,
        key=child.key,
        mover=child.mover,
        depth=depth,
        action=child.action,
        parent_mover=scan.mover,
        began=scan.began,
        options=jnp.where(is_known, 0, child.options),
        ranked=(jnp.int32(_NOBODY),) * _RANKED,
        unproved=jnp.uint32(0),
    )
    best = jnp.where((looks | enters) & is_known, score << 16 | child.action, 0)
    return lane._replace(
        n=lane.n + (looks | enters),
        best=jnp.maximum(lane.best, best),
        scan=choose(enters, entered, looked),
    )


def seen_by(is_same_player: Array, score: Array) -> Array:
    return jnp.where(is_same_player, score, SUCCEEDS - score)


def count_unproved(scan: Scan) -> Array:
    """The children that are left to search. Past the first 32 no note is kept, so all count."""
    ranked = sum(jnp.int32(each != _NOBODY) for each in scan.ranked)
    others = popcount(_unranked(scan)) + jnp.maximum(scan.options - 32, 0)
    return ranked + jnp.where(ranked == _RANKED, others, 0)


def nth_unproved(scan: Scan, n: Array) -> Array:
    """Which child is the n-th to be searched."""
    unranked, later = store(_unranked(scan)), n - _RANKED
    count = popcount(unranked)
    other = jnp.where(later < count, nth_set_bit(unranked, later), later - count + 32)
    return jnp.where(later < 0, pick(jnp.stack(scan.ranked), n) & LOW_HALF, other)


def _unranked(scan: Scan) -> Array:
    ranked = functools.reduce(jnp.bitwise_or, (_bit(each & LOW_HALF) for each in scan.ranked))
    return scan.unproved & ~ranked


def _bit(n: Array) -> Array:
    return jnp.uint32(n < 32) << jnp.uint32(n & 31)
