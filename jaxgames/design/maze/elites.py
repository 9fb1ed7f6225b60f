"""MAP-Elites over mazes. Their scores are exact, so none is tested twice."""

from collections.abc import Hashable, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
import pydantic

from jaxgames.design.family import Arrays, Choice
from jaxgames.design.illumination import SCREENING, EliteSearch, EliteSettings
from jaxgames.design.maze import islands
from jaxgames.design.maze.scoring import GOALS, MEANINGS, score
from jaxgames.envs.arrays import take
from jaxgames.envs.maze.game import env_for
from jaxgames.envs.maze.rules import MAX_SIDE
from jaxgames.metrics.maze_puzzles import along_paths, dead_ends
from jaxgames.metrics.mazes import measures, solve_mazes, solve_rules
from jaxgames.metrics.measure import Scores
from jaxgames.metrics.quality import Goal
from jaxgames.search.elites import Archive, Axis
from jaxgames.validation import dimensions

_PARTS = {"theseus": np.s_[:2], "minotaur": np.s_[2:4], "exit": np.s_[4:6], "walls": np.s_[6:]}


class MazeEliteSettings(EliteSettings):
    size: Annotated[str, dimensions(2, MAX_SIDE)] = "6x6"
    mutation_rate: Annotated[float, pydantic.Field(gt=0, le=1)] | None = None  # of each wall


class MazeElites(islands.Walls, EliteSearch):
    settings: MazeEliteSettings
    settings_type = MazeEliteSettings
    presets: ClassVar = {"default": {"population": 8192, "generations": 150, "keep": 8}}
    work_unit, stem, noise, tested_share = "mazes", "maze", 0, 0.04
    most_alike = 0.6
    axes = (
        Axis("length", (10, 20, 30, 40, 50, 65, 80, 100, 130, 170)),
        Axis("wall_share", [n / 20 for n in range(2, 12)]),
    )
    default_goals, parts = GOALS, tuple(_PARTS)
    default_bars: ClassVar = {"solvable": Goal(1, 1)}
    aims = ("wall_share", *(name for name in MEANINGS if name not in ("solvable", "quality")))
    curves = ("length", "visited", "minotaur_moves", "difficulty")
    note = "Their measures are exact."

    def rivals_of(self, metric: str) -> Sequence[str]:
        return ["difficulty"] if metric in ("length", "visited", "minotaur_moves") else []

    def random_genomes(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.size.random_genomes(count, rng)

    def children(
        self, mothers: np.ndarray, fathers: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        count, drawn = len(mothers), mothers.copy()
        rate = self.settings.mutation_rate or 1.5 / self.size.num_walls
        drawn[:, 6:] ^= rng.random((count, self.size.num_walls)) < rate
        moves = np.repeat(rng.random((count, 3)) < 0.15, 2, axis=1)
        drawn[:, :6] = np.where(moves, self.size.random_genomes(count, rng)[:, :6], drawn[:, :6])
        for part in self.frozen:
            drawn[:, _PARTS[part]] = mothers[:, _PARTS[part]]
        return drawn

    def test(self, genomes: np.ndarray, stream: tuple[int, ...]) -> tuple[Arrays, int]:
        side = env_for(self.size).side
        rules = self.size.rules(genomes, side)
        solution = solve_rules(rules, side, self.workers)
        found = measures(solution, self.size.area) | along_paths(rules, solution, self.workers)
        if "dead_ends" in self.goals and stream[0] != SCREENING:  # worked out a maze at a time
            found["dead_ends"] = np.array([dead_ends(take(rules, i)) for i in range(len(genomes))])
        return found, len(genomes)

    def metrics(self, genomes: np.ndarray, scores: Arrays) -> Arrays:
        return scores | {"wall_share": genomes[:, 6:].mean(axis=1)}

    def identity(self, genome: Any) -> Hashable:
        return self.up_to_reflection(genome)

    def traits(self, genome: Any) -> frozenset[Hashable]:
        return frozenset(np.flatnonzero(genome[6:]).tolist())

    def finish(self, games: Sequence[Any], archive: Archive) -> tuple[Scores, Choice]:
        scores = score(games, self.trial(list(MEANINGS), 1, ()))
        return scores, Choice(games, solve_mazes(games, "bfs", self.workers), {}, "")
