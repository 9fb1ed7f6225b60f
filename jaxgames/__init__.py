"""Design games by playing them in bulk on JAX."""

import importlib
from typing import TYPE_CHECKING, Any

from jaxgames.errors import InputError

if TYPE_CHECKING:
    from jaxgames import board, cards, chess, maze
    from jaxgames.agents.alpha_beta import AlphaBetaAgent
    from jaxgames.agents.mcts import MCTSAgent
    from jaxgames.agents.simple import greedy_agent, random_agent
    from jaxgames.catalog import builtin_games, load, load_games
    from jaxgames.envs.contract import Env, State
    from jaxgames.envs.game import Game
    from jaxgames.evaluation import Evaluation, evaluate, perft, rollout
    from jaxgames.evolution import evolve
    from jaxgames.generation import generate
    from jaxgames.jobs import Run
    from jaxgames.learning import Learnability, learn
    from jaxgames.nets.saved import load_network
    from jaxgames.surveys.statistics import survey

__version__ = "0.1.0"

__all__ = [
    "AlphaBetaAgent",
    "Env",
    "Evaluation",
    "Game",
    "InputError",
    "Learnability",
    "MCTSAgent",
    "Run",
    "State",
    "board",
    "builtin_games",
    "cards",
    "chess",
    "evaluate",
    "evolve",
    "generate",
    "greedy_agent",
    "learn",
    "load",
    "load_games",
    "load_network",
    "maze",
    "perft",
    "random_agent",
    "rollout",
    "survey",
]

# Names load on first use, so that `jaxgames --help` does not wait for JAX.
_FAMILY_MODULES = ("board", "cards", "chess", "maze")
_HOMES = {
    "agents.alpha_beta": ("AlphaBetaAgent",),
    "agents.mcts": ("MCTSAgent",),
    "agents.simple": ("greedy_agent", "random_agent"),
    "catalog": ("builtin_games", "load", "load_games"),
    "envs.contract": ("Env", "State"),
    "envs.game": ("Game",),
    "evaluation": ("Evaluation", "evaluate", "perft", "rollout"),
    "evolution": ("evolve",),
    "generation": ("generate",),
    "jobs": ("Run",),
    "learning": ("Learnability", "learn"),
    "nets.saved": ("load_network",),
    "surveys.statistics": ("survey",),
}


def __getattr__(name: str) -> Any:
    if name in _FAMILY_MODULES:
        return importlib.import_module(f"jaxgames.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"jaxgames.{module}"), name)
    raise AttributeError(f"module 'jaxgames' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
