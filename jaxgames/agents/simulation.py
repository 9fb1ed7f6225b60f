"""One simulation of MCTS, an action at a time: down the tree, and on through a playout."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.agents import playouts
from jaxgames.agents import tree as trees
from jaxgames.backend import bitsets
from jaxgames.backend.arrays import below, choose, counting, mix, pick
from jaxgames.backend.xla import fence, lanes_last, store, unless_idle
from jaxgames.core.contract import Env, Rules, State
from jaxgames.core.playout_hints import hints_of

_RETRIES = 4  # of a playout's action that loses at once
_EVERY_SLOT = 2**30


class Setting(NamedTuple):
    """What stays the same while simulations step."""

    rules: Rules
    study: Any  # `PlayoutHints.studied`
    preferences: Any  # int32[kinds], of the playouts; None without kinds
    horizon: Array  # int32[]
    allowance: Array  # int32[], the actions that are left of the budget


class Simulation(NamedTuple):
    state: State
    edge: Array  # as in `tree.Walks`
    depth: Array  # int32[], of that edge
    row: Array  # int32[], of the node that it is at; -1 once it has left the tree
    visits: Array  # float32[], of the last slot that it chose in the tree
    mean: Array  # float32[], of that slot, to the player to act
    first: Array  # int32[], the root's slot if it has been chosen and not yet played, or -1
    # The first simulation plays no game: it tries each action for a win or a loss, free of charge.
    unprobed: Array  # int32[], the slots below this are still to try; -1 in all other simulations
    allowed: Array  # the root's `Choices`, which it narrows
    liked: Array
    played: Any  # as in `tree.Walks`
    surplus: Any  # int32[num_players, kinds], for `playouts.learned`; None without kinds
    returns: Array  # float32[num_players]
    actions: Array  # int32[]
    retries: Array  # int32[], in this position
    bits: Array  # uint32[], random, and new for each action
    is_known: Array  # bool[], the returns are those of a game played out
    is_over: Array  # bool[]


def probe(env: Env, root: State, preferences: Any, bits: Array) -> Simulation:
    """A search's first simulation."""
    hints, zero = hints_of(env), jnp.int32(0)
    every = jnp.full(hints.slots(env) // 32, 2**32 - 1, jnp.uint32)
    played = jnp.zeros((env.num_players, len(every)), jnp.uint32)
    return Simulation(
        state=root,
        edge=zero + trees.NO_EDGE,
        depth=zero,
        row=zero - 1,
        visits=jnp.float32(0),
        mean=jnp.float32(0),
        first=zero - 1,
        unprobed=zero + _EVERY_SLOT,
        allowed=every,
        liked=every,
        played=played if hints.slots_keep_their_meaning else None,
        surplus=jax.tree.map(
            lambda kinds: jnp.zeros((env.num_players, len(kinds)), jnp.int32), preferences
        ),
        returns=jnp.zeros(env.num_players, jnp.float32),
        actions=zero,
        retries=zero,
        bits=bits,
        is_known=jnp.bool_(False),
        is_over=jnp.bool_(False),
    )


def key_of(bits: Array, purpose: int) -> Array:
    words = jnp.stack([bits, jnp.uint32(purpose)])
    return jax.random.wrap_key_data(words, impl="threefry2x32")


def step(env: Env, setting: Setting, at: Simulation, tree: trees.Tree) -> Simulation:
    hints, rules, state, live = hints_of(env), setting.rules, at.state, ~at.is_over
    slots, player = hints.slots(env), state.current_player
    count = env.count_actions(rules, state)
    probes, walks = live & (at.unprobed >= 0), live & (at.row >= 0)
    n, surplus = _random_action(env, setting, at, count, live & ~probes & ~walks)
    choices = hints.choices(env, rules, setting.study, state, n, mix(at.bits ^ 1))
    is_root = at.depth == 0
    allowed = _narrowed(choices.allowed, at.allowed, is_root)

    node = trees.Node(at.row, at.visits, at.mean, allowed, choices.liked)
    chosen, record = unless_idle(walks, _looked_up, tree, node, at.first, at.bits, walks)
    value = jnp.where(walks & (record.child == trees.WON), 1, choices.value)
    value = jnp.where(walks & (record.child == trees.LOST) & (count <= slots), -1, value)
    value = fence(jnp.where(live & ~probes, value, 0))

    bound = jnp.minimum(at.unprobed, jnp.maximum(count, slots))
    tried = jnp.where(bound > slots, bound - 1, bitsets.last_below(allowed, bound))
    tried = jnp.where(env.has_secrets, -1, tried)  # a win under one guess says little
    slot = fence(jnp.where(probes, tried, jnp.where(walks, chosen, choices.drawn)))
    acts = live & (value == 0) & (slot >= 0)
    action = hints.action(env, rules, state, jnp.maximum(slot, 0))
    after = env.step_if(acts, rules, state, action, key_of(at.bits, 0))

    result = fence(jnp.where(acts & after.terminated, pick(after.rewards, player), 0))
    retries = (result < 0) & ~walks & ~probes & (at.retries < _RETRIES) & (not env.has_secrets)
    plays = fence(acts & ~probes & ~retries)
    descends, actions = walks & plays, at.actions + plays
    depth = at.depth + descends
    has_row = (record.child > 0) & (record.child < trees.LOST) & (depth < trees.LEVELS)
    row = jnp.where(descends & has_row, record.child, -1)
    is_cut = (actions - depth + (row < 0) >= setting.horizon) | (actions >= setting.allowance)
    is_known = (value != 0) | (plays & after.terminated)
    is_probed = probes & ((slot < 0) | (result > 0))

    sign = jnp.where(after.current_player == player, 1, -1 / max(env.num_players - 1, 1))
    one = bitsets.single(jnp.where(probes | (plays & (count > 1)), slot, -1), slots)
    return at._replace(
        state=choose(plays, after, state),
        edge=jnp.where(descends, trees.edge(tree, at.row, slot, player), at.edge),
        depth=depth,
        row=jnp.where(plays, row, at.row),
        visits=jnp.where(descends, record.visits, at.visits),
        mean=jnp.where(descends, sign * (record.payoff + at.mean) / (record.visits + 1), at.mean),
        first=jnp.where(is_probed & (result > 0), slot, jnp.where(live, -1, at.first)),
        unprobed=jnp.where(probes, jnp.maximum(slot, 0), at.unprobed),
        allowed=choose(probes, _without(allowed, one, result < 0), at.allowed),
        liked=choose(probes, choices.liked, at.liked),
        played=None if at.played is None else _noted(at.played, player, one),
        surplus=surplus,
        returns=_paid(at.returns, after.rewards, plays, player, jnp.float32(value)),
        actions=actions,
        retries=jnp.where(retries, at.retries + 1, 0),
        bits=jnp.where(live, mix(at.bits + 1), at.bits),
        is_known=at.is_known | is_known,
        is_over=at.is_over | is_known | (plays & is_cut) | is_probed,
    )


def _looked_up(
    tree: trees.Tree, node: trees.Node, first: Array, bits: Array, wanted: Array
) -> tuple[Array, trees.Record]:
    compares = wanted & (first < 0)
    best = trees.most_promising(tree, node._replace(row=jnp.where(compares, node.row, -1)), bits)
    slot = fence(jnp.where(compares, best, first))
    return slot, trees.record(tree, node.row, slot)


def _random_action(
    env: Env, setting: Setting, at: Simulation, count: Array, wanted: Array
) -> tuple[Array, Any]:
    """Its number, and the simulation's `surplus` if that action is `wanted`."""
    kinds = hints_of(env).count_kinds(at.state.position)
    if kinds is None:
        return below(at.bits, count), None
    n, more = playouts.drawn(kinds, count, setting.preferences, at.bits)
    return n, playouts.noted(at.surplus, jnp.where(wanted, at.state.current_player, -1), more)


@lanes_last
def _narrowed(slots: Array, others: Array, wanted: Array) -> Array:
    return store(jnp.where(wanted, slots & others, slots))


@lanes_last
def _without(slots: Array, one: Array, wanted: Array) -> Array:
    """The last one stays."""
    rest = slots & ~one
    return store(jnp.where(wanted & (sum(word != 0 for word in rest) > 0), rest, slots))


@lanes_last
def _noted(played: Array, player: Array, one: Array) -> Array:
    is_own = (counting(len(played), player) == player)[:, None]
    return store(played | one & store(-jnp.uint32(is_own)))


@lanes_last
def _paid(returns: Array, rewards: Array, plays: Array, player: Array, value: Array) -> Array:
    return store(
        returns
        + store(jnp.where(counting(len(returns), player) == player, value, -value))
        + jnp.where(plays, rewards, 0)
    )
