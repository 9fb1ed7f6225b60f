"""Has networks play. Their weights are arguments, so a new network compiles nothing.

N games are laid out in B blocks of G, and one network plays all the games of a block. The
positions after a block's legal actions are packed into rows, so no row is spent on an illegal one.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.agents.simple import greedy_agent, random_agent
from jaxgames.backend.arrays import mix, random_bits, take
from jaxgames.backend.xla import fence, store
from jaxgames.core.contract import Env, State
from jaxgames.core.rollout import playout_key
from jaxgames.nets.models import Model

NETWORK, RANDOM, GREEDY = range(3)  # who the opponents are

_CHOICE_BITS = 10
_WORTH_STEPS = 2**18  # to one unit of worth


class Games(NamedTuple):
    """N games, each with its own random numbers."""

    env: Env
    rules: Any  # [N]
    seeds: Array  # uint32[N, 2]

    def keys(self, draw: Array | int) -> Array:
        return jax.vmap(lambda seed: playout_key(seed, jnp.int32(0), draw))(self.seeds)

    def dealt(self, draw: Array | int) -> State:
        return jax.vmap(self.env.deal)(self.rules, self.keys(draw))

    def stepped(self, wanted: Array, states: State, actions: Array, draw: Array) -> State:
        return jax.vmap(self.env.step_if)(wanted, self.rules, states, actions, self.keys(draw))


def seeds_for(seed: Array, count: int) -> Array:
    """uint32[..., count, 2] from uint32[..., 2]."""
    return mix(seed[..., None, :] + mix(jnp.arange(1, count + 1, dtype=jnp.uint32))[:, None])


def best_actions(
    games: Games,
    states: State,
    wanted: Array,  # bool[N]
    layout: Array,  # int32[B, G], each game once
    model: Model,
    score: Callable[[Array], Array],  # of inputs [B, rows, F]
    *,
    rows: int,
    temperature: Any,  # one number, or float32[N]
    draw: Array,
) -> tuple[Array, Array]:
    """Each wanted game's action, and the best score among its actions.

    An action that ends the game scores twice its payoff. Gumbel noise is added for the choice.
    """
    env, keys = games.env, games.keys(draw)
    guesses = jax.vmap(env.resample)(games.rules, states, states.current_player, keys)
    counts = jnp.where(wanted, jax.vmap(env.count_actions)(games.rules, states), 0)[layout]
    ends, luck = jnp.cumsum(counts, axis=1), jax.vmap(random_bits)(keys)
    guesses, counts, ends, luck = fence((guesses, counts, ends, luck))

    def child(game: Array, n: Array) -> tuple[Array, Array]:
        rules, state = fence(take((games.rules, guesses), game))
        action = env.nth_action(rules, state, n)
        after = env.step_if(jnp.bool_(True), rules, state, action, jax.random.key(0))
        payoff = jnp.where(after.terminated, 2 * after.rewards[state.current_player], np.nan)
        return model.inputs(env, rules, after, state.current_player), payoff

    def some_rows(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        start, chosen, top = carry
        place = start + jnp.arange(rows, dtype=jnp.int32)
        passed = ends[:, None] <= place[:, None]  # [B, rows, G]
        slot = jnp.minimum(passed.sum(axis=-1, dtype=jnp.int32), layout.shape[1] - 1)
        n = place - jnp.where(passed, counts[:, None], 0).sum(axis=-1, dtype=jnp.int32)
        game, n = fence((jnp.take_along_axis(layout, slot, axis=1).ravel(), n.ravel()))
        inputs, payoff = jax.vmap(child)(game, n)
        worth = score(store(inputs).reshape(len(layout), rows, -1)).ravel()
        worth = jnp.where(jnp.isnan(payoff), worth, payoff)
        uniform = (jnp.float32(mix(luck[game] + jnp.uint32(n)) >> 9) + 0.5) / 2**23
        noisy = jnp.clip(
            worth - jnp.broadcast_to(temperature, wanted.shape)[game] * jnp.log(-jnp.log(uniform)),
            -3,
            3,
        )
        ranked = jnp.int32((noisy + 3) * _WORTH_STEPS) << _CHOICE_BITS | n % (1 << _CHOICE_BITS)
        game = jnp.where((place < ends[:, -1:]).ravel(), game, len(wanted))
        return (
            start + rows,
            chosen.at[game].max(ranked, mode="drop"),
            top.at[game].max(worth, mode="drop"),
        )

    blank = jnp.int32(0), jnp.zeros(len(wanted), jnp.int32), jnp.full(len(wanted), -2, jnp.float32)
    _, chosen, top = lax.while_loop(lambda carry: carry[0] < ends[:, -1].max(), some_rows, blank)
    return jax.vmap(env.nth_action)(games.rules, states, chosen % (1 << _CHOICE_BITS)), top


def play_out(
    games: Games,
    plays: Array,  # bool[N]
    lead_seats: Array,  # int32[N]
    opponents: Array,  # int32[]
    choose: Callable[[Array, State, Array, Array], Array],
) -> Array:
    """The lead player's payoffs. `choose(side, states, wanted, draw)` gives the networks' actions:
    the lead's for side 0, and for side 1 its opponents', if those are networks."""

    def turn(carry: tuple[Array, State, Array]) -> tuple[Array, State, Array]:
        count, states, returns = carry
        side, draw = count & 1, 2 * count + 1
        wanted = (count > 0) & ~states.terminated & ((states.current_player != lead_seats) == side)

        def by(agent: Any) -> Array:
            return jax.vmap(functools.partial(agent, games.env))(
                games.rules, states, games.keys(draw)
            )

        players = (
            lambda: choose(side, states, wanted, draw),
            lambda: by(random_agent),
            lambda: by(greedy_agent),
        )
        states = games.stepped(wanted, states, lax.switch(side * opponents, players), draw + 1)
        return count + 1, states, returns + states.rewards

    states = games.dealt(0)
    start = jnp.int32(0), dataclasses.replace(states, terminated=~plays), states.rewards
    returns = lax.while_loop(lambda carry: ~carry[1].terminated.all(), turn, start)[-1]
    return jnp.take_along_axis(returns, lead_seats[:, None], axis=1)[:, 0]
