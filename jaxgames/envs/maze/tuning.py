"""How MAP-Elites searches mazes. Their scores are exact, so none is tested twice."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from jaxgames.core.metric import Columns, Goal, Goals
from jaxgames.core.tuning import EliteSettings, Extras, Plan, Stage, Trial, Tuning
from jaxgames.envs.maze.game import Maze
from jaxgames.envs.maze.metrics import METRICS, PAPER_MEASURES
from jaxgames.envs.maze.rules import MAX_SIDE
from jaxgames.envs.maze.solving import solve_mazes
from jaxgames.metrics.measure import meanings
from jaxgames.search.map_elites import Axis
from jaxgames.text.validation import Rate, dimensions

AXES = (
    Axis("length", (10, 20, 30, 40, 50, 65, 80, 100, 130, 170)),
    Axis("wall_share", [n / 20 for n in range(2, 12)]),
)

_CHEAP = [name for name in METRICS if name not in ("dead_ends", "quality")]
_OUT_OF_REACH = "losing_forks", "lures", "retreats", "difficulty"
# An ending's digits are 0 before the first move, 1 to 4 for north to west, and 5 for a wait.
_REFLECTED = np.array([[0, 1 + y, 2 + x, 3 - y, 4 - x, 5] for y in (0, 2) for x in (0, 2)])
_PLAYOUTS = 64  # only a user's metric takes any


class MazeEliteSettings(EliteSettings):
    size: Annotated[str, dimensions(2, MAX_SIDE)] = "6x6"
    mutation_rate: Rate | None = None  # of each wall


def _plan(settings: MazeEliteSettings, goals: Goals) -> Plan:
    whole = _CHEAP + ["dead_ends"] * ("dead_ends" in goals)
    return {
        Stage.SCREENING: [Trial(_CHEAP, _PLAYOUTS // 8)],
        Stage.TESTING: [Trial(whole, _PLAYOUTS)],
        Stage.CHOOSING: [Trial(whole, 16 * _PLAYOUTS)],
        Stage.REPORTING: [Trial(list(meanings(METRICS)), 32 * _PLAYOUTS)],
    }


def _kinds(genomes: Any, scores: Columns) -> list[int]:
    """The last eight moves of the solution, up to reflection."""
    shifts = 3 * np.arange(8)
    moves = np.asarray(scores["_ending"], int)[:, None] >> shifts & 7
    return list((_REFLECTED[:, moves] << shifts).sum(axis=2).min(axis=0).tolist())


def _extras(games: Sequence[Maze], mean: Columns, state: Any, job: Any) -> Extras:
    return Extras(solve_mazes(games, "bfs", job.runner()))


TUNING = Tuning(
    settings=MazeEliteSettings,
    population=8192,
    population_on_accelerators=65_536,
    generations=300,
    plan=_plan,
    retests=False,
    tested_share=0.04,
    bars={"solvable": Goal(1, 1)},
    aims=[name for name in METRICS if name not in ("solvable", "quality", "_ending")],
    rivals={name: _OUT_OF_REACH for name in ("length", "visited", "minotaur_moves")},
    kinds=_kinds,
    most_of_a_kind=8,
    most_alike=0.6,
    work_unit="mazes",
    counts_games=True,
    curves=PAPER_MEASURES,
    note="Their measures are exact.",
    extras=_extras,
)
