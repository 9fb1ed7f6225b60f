"""The maze family's measures, and the goals of its default search."""

from collections.abc import Sequence

import numpy as np

from jaxgames.design.family import Trial
from jaxgames.envs.maze.game import Maze
from jaxgames.envs.maze.rules import ACTIONS
from jaxgames.metrics import maze_puzzles, mazes
from jaxgames.metrics.measure import Scores
from jaxgames.metrics.quality import Goal, as_metric, quality

GOALS = {
    "difficulty": Goal.at_least(10_000, 1000, weight=8),  # out of reach, so that more is better
    "traps": Goal.at_least(10, 20),
    "waits": Goal.at_least(2, 10),
}
MEANINGS = mazes.MEANINGS | maze_puzzles.MEANINGS | {"quality": as_metric(GOALS).meaning}
ON_REQUEST = (*maze_puzzles.MEANINGS, "quality")  # these are worked out a maze at a time


def score(games: Sequence[Maze], trial: Trial) -> Scores:
    records = mazes.solve_mazes(games, "bfs", trial.workers)
    for game, record in (
        zip(games, records, strict=True) if set(trial.metrics) & set(ON_REQUEST) else ()
    ):
        path = [ACTIONS.index(letter) for letter in record["solution"] or ""]
        record |= maze_puzzles.puzzle_measures(
            game.rules, path, dead_ends="dead_ends" in trial.metrics
        )
    trial.progress(len(games))
    mean = {
        name: np.array([np.nan if r[name] is None else r[name] for r in records])
        for name in records[0]
        if name in MEANINGS
    }
    mean["quality"] = quality(GOALS, mean)
    return Scores(mean, {name: np.zeros(len(games)) for name in mean}, 0).only(trial.metrics)
