"""Agents as the command line names them."""

import functools
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import jaxgames
from jaxgames.agents.alpha_beta import AlphaBetaAgent
from jaxgames.agents.mcts import MCTSAgent
from jaxgames.agents.simple import greedy_agent, novice_agent, random_agent
from jaxgames.core.catalog import Sources
from jaxgames.core.contract import Agent
from jaxgames.text.errors import InputError, check_choice, shown

_GENERALIST, _PERFECT = "generalist", "perfect"
_SIMPLE = {"random": random_agent, "greedy": greedy_agent, "novice": novice_agent}
_SEARCHERS: dict[str, Callable[..., Any]] = {
    "alpha-beta": AlphaBetaAgent,
    "mcts": MCTSAgent,
    "mcts-all-seeing": functools.partial(MCTSAgent, sees_all=True),
}


def agent_named(text: str, family: str, games: Sources = (), more: Mapping[str, Any] = {}) -> Agent:
    """A network's file, `generalist`, `greedy`, `perfect` for the games, or a searcher with or
    without its budget and a network to judge by: `alpha-beta:4096+generalist`. Or one of `more`."""
    searcher, plus, network = text.partition("+")
    name, colon, budget = searcher.partition(":")
    is_judging = bool(plus) and name.strip().lower() in _SEARCHERS
    if os.path.isfile(text) or (_is_file(text) and not is_judging):
        return jaxgames.load_network(text)
    name = check_choice("agent", name, [*more, *_SIMPLE, _GENERALIST, _PERFECT, *_SEARCHERS])
    if name == _PERFECT and not colon and not plus:
        return jaxgames.PerfectAgent(games)
    if name not in _SEARCHERS and not colon and not plus:
        return more.get(name) or _SIMPLE.get(name) or jaxgames.load_generalist(family)
    if name not in _SEARCHERS or (colon and (not budget.strip().isdecimal() or len(budget) > 12)):
        allowed = "a whole number after a searcher's name, and then any +NETWORK"
        raise InputError(f"agent: found {shown(text)}; allowed: {allowed}")
    settings = {"nodes": int(budget)} if colon else {}
    if not plus:
        return _SEARCHERS[name](**settings)
    if not _is_file(network):
        check_choice("evaluation", network, [_GENERALIST])
    judge = (
        jaxgames.load_network(network) if _is_file(network) else jaxgames.load_generalist(family)
    )
    settings |= {} if name == "alpha-beta" else {"horizon": 1}
    return _SEARCHERS[name](**settings).judging_by(judge.standing)


def files_in(text: str) -> list[Path]:
    """That of any network in an agent's name."""
    return [Path(part) for part in (text, text.partition("+")[2]) if os.path.isfile(part)]


def _is_file(text: str) -> bool:
    return text.lower().endswith(".npz") or os.path.isfile(text)
