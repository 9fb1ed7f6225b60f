"""The maze family's measures, and the goals of its default search."""

from collections.abc import Sequence

import numpy as np

from jaxgames.design.family import Trial
from jaxgames.envs.game import batches
from jaxgames.envs.maze.game import Maze
from jaxgames.metrics import maze_puzzles, mazes
from jaxgames.metrics.measure import Scores
from jaxgames.metrics.quality import Goal, as_metric, quality

GOALS = {
    "difficulty": Goal.at_least(10_000, 1000, weight=8),  # out of reach, so that more is better
    "traps": Goal.at_least(10, 20),
    "waits": Goal.at_least(2, 10),
}
MEANINGS = mazes.MEANINGS | maze_puzzles.MEANINGS | {"quality": as_metric(GOALS).meaning}
ON_REQUEST = (*maze_puzzles.MEANINGS, "quality")


def score(games: Sequence[Maze], trial: Trial) -> Scores:
    parts = []
    for env, rows, rules in batches(games):
        solution = mazes.solve_rules(rules, env.side, trial.workers)
        found = mazes.measures(solution, rules.height * rules.width)
        found["length"] = np.where(found["solvable"], found["length"], np.nan)
        if set(trial.metrics) & set(ON_REQUEST):
            found |= maze_puzzles.along_paths(rules, solution, trial.workers)
        if "dead_ends" in trial.metrics:
            found["dead_ends"] = np.array([maze_puzzles.dead_ends(games[i].rules) for i in rows])
        parts.append((rows, found))
    trial.progress(len(games))
    places = np.argsort([row for rows, _ in parts for row in rows])
    mean = {name: np.concatenate([p[name] for _, p in parts])[places] for name in parts[0][1]}
    mean["quality"] = quality(GOALS, mean)
    return Scores(mean, {name: np.zeros(len(games)) for name in mean}, 0).only(trial.metrics)
