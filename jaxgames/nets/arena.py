"""Has networks play. Their weights are arguments, so a new network compiles nothing.

N games are laid out in B blocks of G, and one network plays all the games of a block. The
positions after a block's legal actions are packed into rows, so no row is spent on an illegal one.

A CPU scores rows until every game has chosen. An accelerator would wait for the host each time, so
it scores one set of rows a turn, and a game whose actions did not all fit sits that turn out.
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
from jaxgames.backend import loops
from jaxgames.backend.arrays import mix, random_bits, take
from jaxgames.backend.xla import fence, store
from jaxgames.core.contract import Env, State
from jaxgames.core.rollout import playout_key
from jaxgames.nets.models import Model
from jaxgames.text import limits

NETWORK, RANDOM, GREEDY = range(3)  # who the opponents are

_CHOICE_BITS = 10
_WORTH_STEPS = 2**18  # to one unit of worth


class Games(NamedTuple):
    """N games, each with its own random numbers."""

    env: Env
    rules: Any  # [N]
    seeds: Array  # uint32[N, 2]

    def keys(self, draw: Array | int) -> Array:
        """For one draw, or for one of each game."""
        draws = jnp.broadcast_to(draw, len(self.seeds))
        return jax.vmap(lambda seed, draw: playout_key(seed, jnp.int32(0), draw))(self.seeds, draws)

    def dealt(self, draw: Array | int) -> State:
        return jax.vmap(self.env.deal)(self.rules, self.keys(draw))

    def stepped(self, wanted: Array, states: State, actions: Array, draw: Array) -> State:
        return jax.vmap(self.env.step_if)(wanted, self.rules, states, actions, self.keys(draw))


class Choice(NamedTuple):
    """How far each of N games has got in choosing an action."""

    scored: Array  # int32[N], of its actions
    ranked: Array  # int32[N], the best so far: its noisy worth, and then its number
    top: Array  # float32[N], the best worth

    @staticmethod
    def blank(count: int) -> "Choice":
        zeros = jnp.zeros(count, jnp.int32)
        return Choice(zeros, zeros, jnp.full(count, -2, jnp.float32))


class Chosen(NamedTuple):
    ready: Array  # bool[N]; true also for a game that was not asked
    actions: Array  # int32[N]
    top: Array  # float32[N], the best score among a game's actions
    pending: Choice  # for the next turn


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
    on_cpu: bool,
    temperature: Any,  # one number, or float32[N]
    draw: Array,  # int32[N]
    pending: Choice,
) -> Chosen:
    """An action that ends the game scores twice its payoff. Gumbel noise is added for the choice.

    A game that is not ready must be asked again, with the same state and draw.
    """
    env, keys = games.env, games.keys(draw)
    guesses = jax.vmap(env.resample)(games.rules, states, states.current_player, keys)
    left = jnp.where(wanted, jax.vmap(env.count_actions)(games.rules, states) - pending.scored, 0)
    counts = left[layout]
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
        n = n if on_cpu else n + pending.scored[game]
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

    start = jnp.int32(0), pending.ranked, pending.top
    if on_cpu:
        _, ranked, top = lax.while_loop(lambda c: c[0] < ends[:, -1].max(), some_rows, start)
        scored = left
    else:
        _, ranked, top = some_rows(start)
        scored = left.at[layout].set(jnp.clip(rows - (ends - counts), 0, counts))
    actions = jax.vmap(env.nth_action)(games.rules, states, ranked % (1 << _CHOICE_BITS))
    ready, so_far = scored == left, Choice(pending.scored + scored, ranked, top)
    blank = Choice.blank(len(wanted))
    pending = jax.tree.map(functools.partial(jnp.where, wanted & ready), blank, so_far)
    return Chosen(ready, actions, top, pending)


class _Match(NamedTuple):
    side: Array  # int32[], whose turn comes next
    turns: Array  # int32[N], that each game has had, whether or not that side was to act
    states: State
    returns: Array  # float32[N, num_players]
    pending: Choice


def play_out(
    games: Games,
    plays: Array,  # bool[N]
    lead_seats: Array,  # int32[N]
    opponents: Array,  # int32[]
    ask: Callable[..., Chosen],
) -> Array:
    """The lead player's payoffs. `ask(side, states, wanted, draw=, pending=)` gives the networks'
    actions: the lead's for side 0, and for side 1 its opponents', if those are networks."""

    def turn(match: _Match) -> _Match:
        side, turns, states, returns, pending = match
        is_due, draw = turns & 1 == side, 2 * turns + 1
        to_act = (turns > 0) & ~states.terminated & ((states.current_player != lead_seats) == side)
        wanted = is_due & to_act

        def by(agent: Any) -> Chosen:
            act = jax.vmap(functools.partial(agent, games.env))
            actions = act(games.rules, states, games.keys(draw))
            return Chosen(jnp.ones_like(wanted), actions, pending.top, pending)

        players = (
            lambda: ask(side, states, wanted, draw=draw, pending=pending),
            lambda: by(random_agent),
            lambda: by(greedy_agent),
        )
        # The host waits for this branch, but a program for each side would take minutes to compile.
        chosen = lax.switch(side * opponents, players)
        states = games.stepped(wanted & chosen.ready, states, chosen.actions, draw + 1)
        turns += is_due & chosen.ready
        return _Match(1 - side, turns, states, returns + states.rewards, chosen.pending)

    def goes_on(match: _Match) -> Array:
        """A game that never ends is left unwon."""
        return (~match.states.terminated & (match.turns <= 2 * limits.ACTIONS)).any()

    states, pending = games.dealt(0), Choice.blank(len(plays))
    begun = dataclasses.replace(states, terminated=~plays)
    start = _Match(jnp.int32(0), jnp.zeros_like(pending.scored), begun, states.rewards, pending)
    returns = loops.until(goes_on, turn, start).returns
    return jnp.take_along_axis(returns, lead_seats[:, None], axis=1)[:, 0]
