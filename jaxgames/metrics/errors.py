"""`error_rate`: how often an agent gives away the value of a position in a small game."""

import dataclasses
import warnings
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgames.agents.simple import greedy_agent
from jaxgames.backend.arrays import batch_size, stack, take
from jaxgames.backend.rows import map_rows
from jaxgames.backend.staging import stage
from jaxgames.backend.words import Form, hash_words
from jaxgames.core.contract import Agent, Env, Rules, check_action
from jaxgames.core.match import shapes_for_agents
from jaxgames.core.metric import Estimate, Examined
from jaxgames.core.moments import Moments
from jaxgames.core.rollout import playout_key
from jaxgames.core.runners import Chunked, seed_words
from jaxgames.core.tactics import live_state
from jaxgames.solving.listing import Listing, TooManyPositions, distinct, list_all
from jaxgames.solving.scope import check_solvable
from jaxgames.text.formatting import counted

_STREAM = 2**20  # of random numbers, apart from any pairing's
_AT_ONCE = 2**16  # positions


def mistakes(
    env: Env, rules: Rules, listing: Listing, agent: Agent, count: int, runner: Chunked
) -> np.ndarray:
    """bool[count], in one game. The positions are drawn evenly from all in which a mistake is
    possible, so every agent meets the same ones."""
    shapes = shapes_for_agents(env, stack([rules]))
    player, form = stage(agent, env, *shapes), Form.of(shapes[1].position)
    seed, workers = seed_words(*runner.seed, _STREAM), runner.workers.alone()
    rng, choices, found = np.random.default_rng(seed), np.flatnonzero(listing.can_err), []
    choose, lanes = _Choice(env, form), 64 if workers.on_cpu else 1024
    for start in range(0, count, _AT_ONCE):
        numbers = np.arange(start, min(start + _AT_ONCE, count), dtype=np.int32)
        rows = rng.choice(choices, len(numbers))
        given = (player, rules, seed), (listing.positions[rows], numbers)
        keys = map_rows(choose, *given, workers, lanes=lanes, one_kernel=False)
        found.append(_payoffs(listing, keys) != listing.payoffs[rows])
    return np.concatenate(found)


def _error_rate(
    env: Env, rules: Rules, agent: Agent | None, count: int, runner: Chunked
) -> Estimate:
    """NaN for a game in which no mistake is possible, or which is too large to list."""
    check_solvable(env, "error_rate")
    (mean, stderr), refusals = np.full((2, batch_size(rules)), np.nan), []
    for row in range(len(mean)):
        try:
            listing = list_all(env, own := take(rules, row), runner.workers.alone())
        except TooManyPositions as error:
            refusals.append(error)
            continue
        if listing.can_err.any():
            found = mistakes(env, own, listing, agent or greedy_agent, count, runner)
            summed = Moments.of(found[None], None)
            mean[row], stderr[row] = summed.mean[0], summed.stderr(trusts_constants=False)[0]
    if refusals:
        games = counted(len(refusals), "game")
        warnings.warn(f"no error_rate for {games}: {refusals[0]}", stacklevel=1)
    return mean, stderr


def _payoffs(listing: Listing, keys: np.ndarray) -> np.ndarray:
    """An illegal action leads to no listed position, and so to a payoff that none has."""
    near = np.flatnonzero(np.isin(hash_words(listing.keys), hash_words(keys)))
    firsts, numbers = distinct(np.concatenate([listing.keys[near], keys]))
    payoffs = np.full(len(firsts), 2, np.int8)
    payoffs[numbers[: len(near)]] = listing.payoffs[near]
    return payoffs[numbers[len(near) :]]


@dataclasses.dataclass(frozen=True)
class _Choice:
    """The key of the position that an agent's action leads to."""

    env: Env
    form: Form

    def __call__(self, shared: tuple[Any, Rules, Array], rows: tuple[Array, Array]) -> Array:
        env, (agent, rules, seed) = self.env, shared

        def after(words: Array, number: Array) -> Array:
            state, key = live_state(env, self.form.from_words(words)), playout_key(seed, number, 1)
            check_action(action := agent(env, rules, state, key))
            return env.key(rules, env.step(rules, state, action, key))

        return jax.vmap(after)(*rows)


ERROR_RATE = Examined(
    "Share of the skilled player's moves that turn a win or a draw into less, where one can",
    _error_rate,
)
