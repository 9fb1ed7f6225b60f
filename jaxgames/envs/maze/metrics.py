"""The maze family's measures, which are exact, and the goals of its default search."""

import numpy as np

from jaxgames.backend.arrays import namespace
from jaxgames.core.metric import Columns, Exact, Goal, MetricTable
from jaxgames.core.runners import Runner
from jaxgames.envs.maze import solving
from jaxgames.envs.maze.env import MazeEnv
from jaxgames.envs.maze.rules import MazeRules
from jaxgames.metrics.quality import as_metric

GOALS = {
    "difficulty": Goal.at_least(10_000, 1000, weight=8),  # out of reach, so that more is better
    "traps": Goal.at_least(10, 20),
    "waits": Goal.at_least(2, 10),
}
PAPER_MEASURES = ("length", "visited", "minotaur_moves", "difficulty")
ON_REQUEST = ("waits", "traps", "dead_ends", "quality")


def _solved(env: MazeEnv, rules: MazeRules, runner: Runner) -> Columns:
    solution = solving.solve_rules(rules, env.side, runner)
    found = solving.measures(solution, rules.height * rules.width)
    length = namespace(found).where(found["solvable"], found["length"], np.nan)
    return found | {"length": length, "waits": solution.waits, "traps": solution.traps}


def _dead_ends(env: MazeEnv, rules: MazeRules, runner: Runner) -> Columns:
    return {"dead_ends": solving.dead_ends(rules, env.side, runner)}


def _wall_share(env: MazeEnv, rules: MazeRules, runner: Runner) -> Columns:
    ways = sum(
        namespace(w).bitwise_count(w).sum(axis=1, dtype=np.int32) for w in (rules.east, rules.south)
    )
    places = 2 * rules.height * rules.width - rules.height - rules.width
    return {"wall_share": (places - ways) / places}


METRICS: MetricTable = {
    "solvable": Exact("Whether Theseus can escape", _solved),
    "length": Exact("Moves in the shortest solution", _solved),
    "visited": Exact("Positions that he can reach in fewer moves", _solved),
    "minotaur_moves": Exact("Steps that the Minotaur takes along the solution", _solved),
    "difficulty": Exact("The paper's weighted sum of the three", _solved),
    "waits": Exact("Turns of the solution on which only waiting keeps it shortest", _solved),
    "traps": Exact("How often the solution brings the Minotaur to a standstill", _solved),
    "dead_ends": Exact("Positions that Theseus can reach alive, and not escape from", _dead_ends),
    "quality": as_metric(GOALS),
    "wall_share": Exact("", _wall_share),  # of the places for an inner wall
}
