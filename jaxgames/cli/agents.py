"""Agents as the command line names them."""

import functools
import os
from collections.abc import Callable

import jaxgames
from jaxgames.agents.alpha_beta import AlphaBetaAgent
from jaxgames.agents.mcts import MCTSAgent
from jaxgames.agents.simple import greedy_agent, random_agent
from jaxgames.core.contract import Agent
from jaxgames.text.errors import InputError, check_choice, shown

_SIMPLE = {"random": random_agent, "greedy": greedy_agent}
_SEARCHERS: dict[str, Callable[..., Agent]] = {
    "alpha-beta": AlphaBetaAgent,
    "mcts": MCTSAgent,
    "mcts-all-seeing": functools.partial(MCTSAgent, sees_all=True),
}


def agent_named(text: str) -> Agent:
    """A network's file, `greedy`, or a searcher with or without its budget: `alpha-beta:4096`."""
    if text.lower().endswith(".npz") or os.path.isfile(text):
        return jaxgames.load_network(text)
    name, colon, budget = text.partition(":")
    name = check_choice("agent", name, [*_SIMPLE, *_SEARCHERS])
    if not colon:
        return _SIMPLE.get(name) or _SEARCHERS[name]()
    if name in _SIMPLE or not budget.strip().isdecimal() or len(budget) > 12:
        raise InputError(
            f"agent: found {shown(text)}; allowed: a whole number after a searcher's name"
        )
    return _SEARCHERS[name](nodes=int(budget))
