"""Has networks choose actions in many games at once. New weights compile nothing.

N games are laid out in B blocks of G, and one network plays all the games of a block. The
positions after a block's legal actions are packed into rows, so no row is spent on an illegal one.

A CPU scores rows until every game has chosen. An accelerator would wait for the host each time, so
it scores one set of rows a turn, and a game whose actions did not all fit waits for the next.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import batch_size, below, mix, random_bits, take
from jaxgames.backend.xla import fence, in_any_lane
from jaxgames.core.contract import Agent, Env, Rules, State
from jaxgames.core.rollout import play_together, playout_key
from jaxgames.nets.value_agent import ValueAgent, View

_CHOICE_BITS = 10
_ALL = 1 << _CHOICE_BITS  # actions that a network tries in one position
_WORTH_STEPS = 2**18  # to one unit of worth


class Games(NamedTuple):
    """N games, each with its own random numbers."""

    env: Env
    rules: Rules  # [N]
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


class Turn(NamedTuple):
    states: State  # [N]
    wanted: Array  # bool[N], which of the games are to choose
    draw: Array  # int32[N]
    pending: Choice


class Packing(NamedTuple):
    """How many positions a network scores at once. No result depends on it."""

    rows: int
    on_cpu: bool


class Chosen(NamedTuple):
    ready: Array  # bool[N]; true also for a game that was not asked
    actions: Array  # int32[N]
    top: Array  # float32[N], the best score among a game's actions
    pending: Choice  # for the next turn


def games_of(env: Env, rules: Rules, count: int, key: Array) -> Games:
    """So many games, which go round a batch of rule sets."""
    rows = np.arange(count, dtype=np.int32) % batch_size(rules)
    return Games(env, take(rules, rows), jax.random.bits(key, (count, 2), jnp.uint32))


def best_actions(
    games: Games,
    view: View,
    score: Callable[[Array], Array],  # float32[B, rows] for views [B, rows, ...]
    layout: Array,  # int32[B, G], each game once
    turn: Turn,
    *,
    packing: Packing,
    temperature: np.ndarray | int,  # one number, or float32[N]
    tries: int | None = None,  # of a game's actions at most, evenly spaced from a random one
    is_blank: Array | None = None,  # bool[]: `score` is known to give 0, so a CPU skips it
) -> Chosen:
    """An action that ends the game scores twice its payoff. Gumbel noise is added for the choice.

    A game that is not ready must be asked again, with the same state and draw.
    """
    (states, wanted, draw, pending), (rows, on_cpu) = turn, packing
    env, keys = games.env, games.keys(draw)
    guesses = jax.vmap(env.resample)(games.rules, states, states.current_player, keys)
    options = jax.vmap(env.count_actions)(games.rules, states)
    left = jnp.where(wanted, jnp.minimum(options, tries or _ALL) - pending.scored, 0)
    counts = left[layout]
    ends, luck = jnp.cumsum(counts, axis=1), jax.vmap(random_bits)(keys)
    guesses, options, counts, ends, luck = fence((guesses, options, counts, ends, luck))

    def child(game: Array, n: Array) -> tuple[tuple[Rules, State, Array], Array]:
        rules, state = fence(take((games.rules, guesses), game))
        action, player = env.nth_action(rules, state, n), state.current_player
        after = env.step_if(jnp.bool_(True), rules, state, action, jax.random.key(0))
        payoff = jnp.where(after.terminated, 2 * after.rewards[player], np.nan)
        return (rules, after, player), payoff

    def judged(children: tuple[Rules, State, Array]) -> Array:
        views, signs = jax.vmap(functools.partial(view.of, env))(*children)
        return signs * score(views.reshape(len(layout), rows, *views.shape[1:])).ravel()

    def some_rows(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        start, chosen, top = carry
        place = start + jnp.arange(rows, dtype=jnp.int32)
        slot = jax.vmap(functools.partial(_slots, place))(ends[:, :-1])
        game, first = (jnp.take_along_axis(x, slot, axis=1) for x in (layout, ends - counts))
        game, n = fence((game.ravel(), (place - first).ravel()))
        n = n if on_cpu else n + pending.scored[game]
        if tries:
            count = options[game]
            n = fence(jnp.where(count > tries, (n * count + below(luck[game], count)) // tries, n))
        children, payoff = jax.vmap(child)(game, n)
        if on_cpu and is_blank is not None:
            worth = lax.cond(in_any_lane(~is_blank), judged, lambda _: 0 * jnp.float32(n), children)
        else:
            worth = judged(children)
        worth = fence(jnp.where(jnp.isnan(payoff), worth, payoff))
        uniform = (jnp.float32(mix(luck[game] + jnp.uint32(n)) >> 9) + 0.5) / 2**23
        heat = jnp.broadcast_to(temperature, wanted.shape)[game]
        noisy = jnp.clip(worth - heat * jnp.log(-jnp.log(uniform)), -3, 3)
        ranked = jnp.int32((noisy + 3) * _WORTH_STEPS) << _CHOICE_BITS | n % (1 << _CHOICE_BITS)
        game = jnp.where((place < ends[:, -1:]).ravel(), game, len(wanted))
        return (
            start + rows,
            chosen.at[game].max(ranked, mode="drop"),
            top.at[game].max(worth, mode="drop"),
        )

    start = jnp.int32(0), pending.ranked, pending.top
    if on_cpu:
        _, ranked, top = lax.while_loop(
            lambda carry: in_any_lane(carry[0] < ends[:, -1].max()), some_rows, start
        )
        scored = left
    else:
        _, ranked, top = some_rows(start)
        scored = left.at[layout].set(jnp.clip(rows - (ends - counts), 0, counts))
    actions = jax.vmap(env.nth_action)(games.rules, states, ranked % (1 << _CHOICE_BITS))
    ready, so_far = scored == left, Choice(pending.scored + scored, ranked, top)
    blank = Choice.blank(len(wanted))
    pending = jax.tree.map(functools.partial(jnp.where, wanted & ready), blank, so_far)
    return Chosen(ready, actions, top, pending)


def _slots(places: Array, ends: Array) -> Array:
    """For each place, how many of the sorted ends it has reached."""
    method = "compare_all" if len(ends) < 16 else "scan_unrolled"
    return jnp.searchsorted(ends, places, side="right", method=method).astype(jnp.int32)


def by_network(games: Games, judge: ValueAgent, turn: Turn, **how: Any) -> Chosen:
    """`best_actions`, where one network plays all the games."""
    layout = jnp.arange(len(games.seeds), dtype=jnp.int32)[None]

    def score(views: Array) -> Array:
        return judge.score(views[0])

    return best_actions(games, judge.view, score, layout, turn, is_blank=judge.is_blank(), **how)


def by_agents(games: Games, agents: Sequence[Agent], turn: Turn) -> Chosen:
    """Each agent plays an equal run of the games."""
    # A searcher spends nothing on a game that is over.
    states = dataclasses.replace(turn.states, terminated=~turn.wanted)
    given, each = (games.rules, states, games.keys(turn.draw)), len(games.seeds) // len(agents)
    actions = [
        jax.vmap(functools.partial(agent, games.env))(*take(given, slice(i * each, (i + 1) * each)))
        for i, agent in enumerate(agents)
    ]
    ready, pending = jnp.ones_like(turn.wanted), turn.pending
    return Chosen(ready, jnp.concatenate(actions, dtype=jnp.int32), pending.top, pending)


def play_out(
    games: Games,
    plays: Array,  # bool[N]
    lead_seats: Array,  # int32[N]
    *sides: Callable[[Array, Turn], Chosen],
) -> Array:
    """The lead player's payoffs, by the rollout. Side 0 is the lead and side 1 its opponents.

    `sides` are a function of the side and its turn for each side, or one for both.
    """

    def player(
        number: int, step: Array, states: State, may_act: Array, actions: Array, pending: Choice
    ) -> tuple[Array, Array, Choice]:
        side = jnp.int32(number) if sides[1:] else step & 1
        wanted = may_act & ((states.current_player != lead_seats) == side)
        chosen = sides[number](side, Turn(states, wanted, actions, pending))
        return wanted & chosen.ready, chosen.actions, chosen.pending

    players = [functools.partial(player, number) for number in range(len(sides))]
    seed, blank = mix(games.seeds[0]), take(Choice.blank(1), 0)
    returns = play_together(games.env, games.rules, seed, plays, players, blank)
    return jnp.take_along_axis(returns, lead_seats[:, None], axis=1)[:, 0]
