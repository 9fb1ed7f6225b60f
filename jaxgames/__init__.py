"""Design games by playing them in bulk on JAX."""

import importlib
from typing import TYPE_CHECKING, Any

from jaxgames.core import registry
from jaxgames.core.registry import register
from jaxgames.text.errors import InputError
from jaxgames.text.version import VERSION

if TYPE_CHECKING:
    from jaxgames import board, cards, chess, drawing, maze, nets, placement, search, testing
    from jaxgames.agents.alpha_beta import AlphaBetaAgent
    from jaxgames.agents.mcts import MCTSAgent
    from jaxgames.agents.simple import greedy_agent, novice_agent, random_agent
    from jaxgames.core.catalog import builtin_games, load, load_games
    from jaxgames.core.contract import Env, State
    from jaxgames.core.family import Family, FileKind
    from jaxgames.core.game import Game
    from jaxgames.core.metric import Goal, Metric, Scores
    from jaxgames.core.positions import Position, load_positions
    from jaxgames.jobs.analyse import analyse
    from jaxgames.jobs.compare import Comparison, compare
    from jaxgames.jobs.evaluate import Evaluation, evaluate, perft, rollout
    from jaxgames.jobs.evolve import evolve
    from jaxgames.jobs.generate import generate
    from jaxgames.jobs.learn import Learnability, learn
    from jaxgames.jobs.run import Run
    from jaxgames.jobs.solve import solve, solve_batch
    from jaxgames.jobs.surveys.statistics import survey
    from jaxgames.metrics.score import score, simulate
    from jaxgames.nets.saved import load_generalist, load_network
    from jaxgames.solving.table import PerfectAgent

__version__ = VERSION

__all__ = [
    "AlphaBetaAgent",
    "Comparison",
    "Env",
    "Evaluation",
    "Family",
    "FileKind",
    "Game",
    "Goal",
    "InputError",
    "Learnability",
    "MCTSAgent",
    "Metric",
    "PerfectAgent",
    "Position",
    "Run",
    "Scores",
    "State",
    "analyse",
    "board",
    "builtin_games",
    "cards",
    "chess",
    "compare",
    "drawing",
    "evaluate",
    "evolve",
    "generate",
    "greedy_agent",
    "learn",
    "load",
    "load_games",
    "load_generalist",
    "load_network",
    "load_positions",
    "maze",
    "nets",
    "novice_agent",
    "perft",
    "placement",
    "random_agent",
    "register",
    "rollout",
    "score",
    "search",
    "simulate",
    "solve",
    "solve_batch",
    "survey",
    "testing",
]

registry.built_in.update(
    {name: f"jaxgames.envs.{name}" for name in ("board", "maze", "chess", "cards", "placement")}
)

# Names load on first use, so that `jaxgames --help` does not wait for JAX.
_MODULES = ("board", "cards", "chess", "drawing", "maze", "nets", "placement", "search", "testing")
_HOMES = {
    "agents.alpha_beta": ("AlphaBetaAgent",),
    "agents.mcts": ("MCTSAgent",),
    "agents.simple": ("greedy_agent", "novice_agent", "random_agent"),
    "core.catalog": ("builtin_games", "load", "load_games"),
    "core.contract": ("Env", "State"),
    "core.family": ("Family", "FileKind"),
    "core.game": ("Game",),
    "core.metric": ("Goal", "Metric", "Scores"),
    "core.positions": ("Position", "load_positions"),
    "jobs.compare": ("Comparison", "compare"),
    "jobs.evaluate": ("Evaluation", "evaluate", "perft", "rollout"),
    "jobs.evolve": ("evolve",),
    "jobs.generate": ("generate",),
    "jobs.learn": ("Learnability", "learn"),
    "jobs.run": ("Run",),
    "jobs.analyse": ("analyse",),
    "jobs.solve": ("solve", "solve_batch"),
    "jobs.surveys.statistics": ("survey",),
    "metrics.score": ("score", "simulate"),
    "nets.saved": ("load_generalist", "load_network"),
    "solving.table": ("PerfectAgent",),
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"jaxgames.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"jaxgames.{module}"), name)
    raise AttributeError(f"module 'jaxgames' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
