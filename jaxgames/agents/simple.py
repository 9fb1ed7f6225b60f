"""The agents that look no further than one action."""

from jax import Array

from jaxgames.backend.arrays import below, random_bits
from jaxgames.backend.staging import fixed
from jaxgames.core.contract import Env, Rules, State, overrides
from jaxgames.core.search import Plan


@fixed
def random_agent(env: Env, rules: Rules, state: State, key: Array) -> Array:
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
def greedy_agent(env: Env, rules: Rules, state: State, key: Array) -> Array:
    """Takes the action that the family's own heuristic likes best, ties at random.

    Args:
      env: The game's environment.
      rules: One rule set.
      state: One state, with a player to act.
      key: A random key.

    Returns:
      int32[], the action.
    """
    plan = _greedy_plan(env)
    return plan.choose(env, rules, state, key) if plan else env.greedy_action(rules, state, key)


@fixed
def novice_agent(env: Env, rules: Rules, state: State, key: Array) -> Array:
    """Plays like a person who has just read the rules. A family without a novice plays greedily.

    Args:
      env: The game's environment.
      rules: One rule set.
      state: One state, with a player to act.
      key: A random key.

    Returns:
      int32[], the action.
    """
    if overrides(type(env), "novice_action"):
        return env.novice_action(rules, state, key)
    return greedy_agent(env, rules, state, key)


def _greedy_plan(env: Env) -> Plan | None:
    """It is not inherited, since a subclass may have changed the rules or their heuristic."""
    search = vars(type(env)).get("_greedy_search")
    return search and Plan(search, ())


vars(greedy_agent).update(_plan=_greedy_plan, looks_ahead=True)  # for `match_of`
