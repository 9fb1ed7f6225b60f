"""The agents that look no further than one action."""

from typing import Any

from jax import Array

from jaxgames.backend.arrays import below, random_bits
from jaxgames.backend.staging import fixed
from jaxgames.core.contract import Env, State


@fixed
def random_agent(env: Env, rules: Any, state: State, key: Array) -> Array:
    """Picks uniformly among the legal actions.

    Args:
      env: The game's environment.
      rules: One rule set.
      state: One state, with a player to act.
      key: A random key.

    Returns:
      int32[], the action.
    """
    return env.nth_action(rules, state, below(random_bits(key), env.count_actions(rules, state)))


@fixed
def greedy_agent(env: Env, rules: Any, state: State, key: Array) -> Array:
    """Takes the action that the family's own heuristic likes best, ties at random.

    Args:
      env: The game's environment.
      rules: One rule set.
      state: One state, with a player to act.
      key: A random key.

    Returns:
      int32[], the action.
    """
    return env.greedy_action(rules, state, key)


vars(greedy_agent)["looks_ahead"] = True  # which tells the rollout how many lanes suit it
