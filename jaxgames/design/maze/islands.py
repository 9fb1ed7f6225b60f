"""The paper's genetic algorithm for mazes, and annealing on islands."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
import pydantic

from jaxgames import limits
from jaxgames.design.family import Arrays, Choice, Search, Settings
from jaxgames.design.maze import annealing
from jaxgames.envs.maze import bit_genome
from jaxgames.envs.maze.game import Maze, env_for
from jaxgames.envs.maze.layout import Size
from jaxgames.envs.maze.rules import MAX_SIDE
from jaxgames.errors import InputError, check_size
from jaxgames.formatting import numbered
from jaxgames.metrics.mazes import MEANINGS, measures, prepare_solver, solve_mazes, solve_rules
from jaxgames.search import archive, genetic, strategy
from jaxgames.search.ranking import best_first
from jaxgames.validation import dimensions, whole, word


def _size(text: Any) -> Size:
    return Size(*check_size("size", text, 2, MAX_SIDE))


class MazeSettings(Settings):
    size: Annotated[str, dimensions(2, MAX_SIDE)] = "6x6"
    objective: Annotated[str, word("difficulty", "length", "visited", "minotaur-moves")] = (
        "difficulty"
    )
    mutation_rate: Annotated[float, pydantic.Field(gt=0, le=1)] = 0.001  # of the genetic algorithm
    keep: Annotated[int, whole(1, limits.KEPT)]
    island_size: Annotated[int, whole(1, limits.POPULATION)]

    @pydantic.model_validator(mode="before")
    @classmethod
    def _derived_defaults(cls, data: Any) -> Any:
        data = dict(data)
        if data.get("preset") == "paper" and "population" not in data:
            try:  # the paper's populations, 154 and 258, are twice the genome's length
                data["population"] = 2 * bit_genome.num_bits(_size(data.get("size", "6x6")))
            except ValueError as error:
                raise ValueError(str(error).removeprefix("size: "), "size") from None
        population, keep = data.get("population"), data.get("keep")
        if isinstance(population, int) and isinstance(keep, int) and keep > 0:
            data.setdefault("island_size", max(1, population // keep))  # an island for each maze
        return data


class Walls(Search):
    """Mazes of one size as genomes."""

    @classmethod
    def settings_from(cls, games: Sequence[Any]) -> dict[str, Any]:
        return {"size": str(games[0].size)}

    @property
    def size(self) -> Size:
        return _size(self.settings.size)

    def prepare(self) -> None:
        side, mazes = env_for(self.size).side, self.size.random_genomes(1, self.rng(0))
        prepare_solver(self.size.rules(mazes, side), side, self.workers)

    def encode(self, games: Sequence[Any]) -> np.ndarray:
        for game in games:
            if game.size != self.size:
                raise InputError(
                    f"{game.name}: found a {game.size} maze; allowed: {self.size}, as searched"
                )
        return np.array([game.genes for game in games])

    def decode(self, genomes: np.ndarray) -> list[Maze]:
        return [Maze(**vars(self.size.layout("maze", genes))) for genes in genomes]

    def up_to_reflection(self, genes: np.ndarray) -> bytes:
        layout = self.size.layout("", genes)
        return min(layout.reflected(*axes).genes.tobytes() for axes in ((), (0,), (1,), (0, 1)))


class MazeSearch(Walls):
    """Annealing by default; the genetic algorithm for the paper, or for a fitness on the host.

    The state holds the population's `genomes`, and the `leaders`: each island's best maze so far.
    """

    settings: MazeSettings
    settings_type = MazeSettings
    work_unit = "mazes"
    presets: ClassVar = {
        "paper": {"generations": 300, "keep": 1},
        "default": {"population": 128, "generations": 200, "keep": 8},
    }

    @property
    def is_genetic(self) -> bool:
        return self.settings.preset == "paper" or self.fitness is not None

    def encode(self, games: Sequence[Any]) -> np.ndarray:
        genomes = super().encode(games)
        for game in games:
            if self.is_genetic and not bit_genome.on_border(self.size, *game.exit):
                raise InputError(
                    f"{game.name}: found an inner exit; allowed in a bit genome: a border cell"
                )
        return genomes

    def start(self, founders: np.ndarray | None) -> tuple[Arrays, dict[str, float]]:
        size, count, rng = self.size, self.settings.population, self.rng(0)
        if founders is not None:
            mazes = founders[np.arange(count) * len(founders) // count]
            genomes = bit_genome.encode(size, mazes) if self.is_genetic else mazes
        elif self.is_genetic:
            genomes = rng.integers(0, 2, (count, bit_genome.num_bits(size)), np.int8)
            mazes = bit_genome.decode(size, genomes)
        else:
            genomes = mazes = size.random_genomes(count, rng)
        return self._record(genomes, mazes, None, work=count)

    def advance(
        self, state: Arrays, generation: int, done: float
    ) -> tuple[Arrays, dict[str, float]]:
        size, settings, rng = self.size, self.settings, self.rng(generation)
        if not self.is_genetic:
            genomes, mazes, work = annealing.advance(
                rng,
                size,
                settings.objective,
                state["genomes"],
                self._islands(),
                self.workers,
                done=done,
                longest=int(state["longest"]),
            )
            return self._record(genomes, mazes, state, work=work)

        def breed(members: np.ndarray) -> np.ndarray:
            fitness = state["fitness"][members]
            return genetic.next_generation(
                rng,
                state["genomes"][members],
                fitness if self.fitness is None else _by_rank(fitness),
                elites=min(4, max(1, len(members) // 8)),
                fresh_share=0.5,
                crossover_rate=0.7,
                mutation_rate=settings.mutation_rate,
            )

        genomes = np.concatenate([breed(members) for members in self._islands()])
        return self._record(genomes, bit_genome.decode(size, genomes), state, work=len(genomes))

    def choose(self, state: Arrays) -> Choice:
        finalists = state["leaders"]
        fitness, found = self._test(finalists)
        order = [row for row in best_first(fitness) if found["solvable"][row]] or [0]
        rows = archive.first_distinct(finalists, order, self.settings.keep, self.up_to_reflection)
        named = zip(numbered("maze", len(rows)), finalists[rows], strict=True)
        mazes = [Maze(**vars(self.size.layout(name, genes))) for name, genes in named]
        records: list[dict[str, Any]] = [
            record | {"stderr": {}} for record in solve_mazes(mazes, "bfs", self.workers)
        ]
        how = (
            "The best that the search met"
            if len(state["leaders"]) == 1
            else "The best of separate islands"
        )
        return Choice(
            mazes,
            records,
            {},
            f"{how}, by {'your fitness' if self.fitness else self.settings.objective}.",
        )

    def _islands(self) -> list[np.ndarray]:
        return strategy.islands(self.settings.population, self.settings.island_size)

    def _test(self, mazes: np.ndarray) -> tuple[np.ndarray, Arrays]:
        """The fitness and the measures of plain genomes."""
        side = env_for(self.size).side
        solution = solve_rules(self.size.rules(mazes, side), side, self.workers, whole_paths=False)
        found = measures(solution, self.size.area)
        if self.fitness is not None:
            return self.user_fitness(mazes, found), found
        return found[self.settings.objective.replace("-", "_")] * np.float64(
            found["solvable"]
        ), found

    def _record(
        self, genomes: np.ndarray, mazes: np.ndarray, earlier: Arrays | None, *, work: int
    ) -> tuple[Arrays, dict[str, float]]:
        islands = self._islands()
        candidates = mazes if earlier is None else np.concatenate([mazes, earlier["leaders"]])
        fitness, found = self._test(candidates)
        if earlier is not None:  # an island's leader stays until it is beaten
            islands = [np.append(len(mazes) + i, members) for i, members in enumerate(islands)]
        leaders = np.array([members[fitness[members].argmax()] for members in islands])
        row: dict[str, float] = {"work": work}
        columns = {name: found[name] for name in MEANINGS if name != "solvable"}
        for name, values in (columns | ({"fitness": fitness} if self.fitness else {})).items():
            row |= {
                f"{name}_mean": values[: len(mazes)].mean(),
                f"{name}_leader": values[leaders[fitness[leaders].argmax()]],
            }
        return {
            "genomes": genomes,
            "fitness": fitness[: len(mazes)],
            "leaders": candidates[leaders],
            "longest": found["length"].max(),
        }, row


def _by_rank(fitness: np.ndarray) -> np.ndarray:
    """Ranks, since a user's fitness may be negative or infinite and a roulette wheel cannot."""
    return np.searchsorted(np.sort(fitness), fitness).astype(float) ** 4
