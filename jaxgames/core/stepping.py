"""Steps many different games at once from the host, with one small program for each environment."""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import batch_size, choose, take
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.backend.words import to_words
from jaxgames.core.contract import Env, Rules, State, is_one_kernel
from jaxgames.core.match import shapes_for_agents
from jaxgames.core.tactics import tactics_of

NO_ACTION, DEAL = -1, -2


class Stepped(NamedTuple):
    """N games, in NumPy arrays."""

    rules: Any
    states: Any
    legal: np.ndarray  # bool[N, num_actions]
    past: np.ndarray  # uint32[N, W], `Tactics.past` as words
    moves_left: np.ndarray  # int32[N], `Tactics.moves_left`


def stepped(
    env: Env, rules: Rules, states: State, actions: np.ndarray, workers: Workers
) -> Stepped:
    """After an action each. With `NO_ACTION` a state stays, and with `DEAL` a game starts."""
    rows, lanes = (rules, states, np.int32(actions)), 64 if workers.on_cpu else 1024
    found = map_rows(_Step(env), None, rows, workers, lanes=lanes, one_kernel=is_one_kernel(env))
    return Stepped(rules, *found)


def started(env: Env, rules: Rules, workers: Workers) -> Stepped:
    count, (_, shapes, _) = batch_size(rules), shapes_for_agents(env, rules)
    blank = jax.tree.map(lambda leaf: np.zeros((count, *leaf.shape), leaf.dtype), shapes)
    return stepped(env, rules, blank, np.full(count, DEAL), workers)


def children(env: Env, games: Stepped, workers: Workers) -> tuple[np.ndarray, np.ndarray, Stepped]:
    """For every legal action: the number of its game, the action, and what it leads to."""
    parents, actions = np.nonzero(games.legal)
    return parents, actions, stepped(env, *take(games[:2], parents), actions, workers)


@dataclasses.dataclass(frozen=True)
class _Step:
    env: Env

    def __call__(self, _: None, rows: tuple[Rules, State, Array]) -> tuple[Any, ...]:
        return jax.vmap(self._one)(*rows)

    def _one(self, rules: Rules, before: State, action: Array) -> tuple[Any, ...]:
        env, tactics, key = self.env, tactics_of(self.env), jax.random.key(0)
        before = choose(action == DEAL, env.deal(rules, key), before)
        after = env.step_if(action >= 0, rules, before, action, key)
        # A finished game keeps its result.
        after = dataclasses.replace(
            after, rewards=after.rewards + before.rewards * before.terminated
        )
        past = jnp.asarray(to_words(tactics.past(rules, after.position)))
        left = tactics.moves_left(env, rules, after.position)
        return after, env.legal_actions(rules, after), past, left
