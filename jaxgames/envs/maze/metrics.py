"""The maze family's measures, which are exact, and the goals of its default search."""

import numpy as np

from jaxgames.backend.arrays import namespace
from jaxgames.core.metric import Columns, Exact, Goal, MetricTable, on_request
from jaxgames.core.runners import Runner
from jaxgames.envs.maze import solving
from jaxgames.envs.maze.env import MazeEnv
from jaxgames.envs.maze.rules import MazeRules
from jaxgames.metrics.quality import as_metric
from jaxgames.search.map_elites import Axis

GOALS = {  # the first four are out of reach at 6x6, so that more is always better
    "losing_forks": Goal.at_least(40, 10, weight=4),
    "lures": Goal.at_least(36, 10, weight=3),
    "retreats": Goal.at_least(100, 20),
    "difficulty": Goal.at_least(10_000, 1000),
    "laps": Goal(0, 0.2, 0.5, weight=2),
    "traps": Goal.at_least(5, 20),
    "waits": Goal.at_least(1, 20),
}
AXES = (
    Axis("length", (10, 20, 30, 40, 50, 65, 80, 100, 130, 170)),
    Axis("wall_share", [n / 20 for n in range(2, 12)]),
)
PAPER_MEASURES = ("length", "visited", "minotaur_moves", "difficulty")


def _solved(env: MazeEnv, rules: MazeRules, runner: Runner) -> Columns:
    solution = solving.solve_rules(rules, env.side, runner)
    found = solving.measures(solution, rules.height * rules.width)
    length = namespace(found).where(found["solvable"], found["length"], np.nan)
    return found | {"length": length, "waits": solution.waits, "traps": solution.traps}


def _dead_ends(env: MazeEnv, rules: MazeRules, runner: Runner) -> Columns:
    return {"dead_ends": solving.dead_ends(rules, env.side, runner)}


def _forks(env: MazeEnv, rules: MazeRules, runner: Runner) -> Columns:
    return solving.fork_measures(rules, env.side, runner)


def _wall_share(env: MazeEnv, rules: MazeRules, runner: Runner) -> Columns:
    ways = sum(
        namespace(w).bitwise_count(w).sum(axis=1, dtype=np.int32) for w in (rules.east, rules.south)
    )
    places = 2 * rules.height * rules.width - rules.height - rules.width
    return {"wall_share": (places - ways) / places}


_ON_REQUEST: MetricTable = {
    "waits": Exact("Turns of the solution on which only waiting keeps it shortest", _solved),
    "traps": Exact("How often the solution brings the Minotaur to a standstill", _solved),
    "dead_ends": Exact("Positions that Theseus can reach alive, and not escape from", _dead_ends),
    "forks": Exact("Steps of the solution at which another way on survives the reply", _forks),
    "losing_forks": Exact("Steps of the solution at which another safe-looking move loses", _forks),
    "lures": Exact("Cells on which a safe-looking move toward the exit loses", _forks),
    "retreats": Exact("Passages that the solution takes away from the exit", _forks),
    "laps": Exact("Share of the solution's moves that it has made before", _forks),
    "_ending": Exact("", _forks),  # its last eight actions, as one number
    "quality": as_metric(GOALS),
}
METRICS: MetricTable = {
    "solvable": Exact("Whether Theseus can escape", _solved),
    "length": Exact("Moves in the shortest solution", _solved),
    "visited": Exact("Positions that Theseus can reach in fewer moves than the solution", _solved),
    "minotaur_moves": Exact("Steps that the Minotaur takes along the solution", _solved),
    "difficulty": Exact(
        "The paper's weighted sum of length, positions and the Minotaur's steps", _solved
    ),
    **on_request(_ON_REQUEST),
    "wall_share": Exact("", _wall_share),  # of the places for an inner wall
}
