"""The agents that look no further than one action."""

from collections.abc import Callable
from typing import Any

from jax import Array

from jaxgames.envs.arrays import below, random_bits
from jaxgames.envs.contract import Env, State

Agent = Callable[[Env, Any, State, Array], Array]
"""A pure function `(env, rules, state, key) -> action` for one game."""


def random_agent(env: Env, rules: Any, state: State, key: Array) -> Array:
    """Picks uniformly among the legal actions."""
    return env.nth_action(rules, state, below(random_bits(key), env.count_actions(rules, state)))


def greedy_agent(env: Env, rules: Any, state: State, key: Array) -> Array:
    """Takes the action that the family's own heuristic likes best, ties at random."""
    return env.greedy_action(rules, state, key)
