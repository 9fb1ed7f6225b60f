"""The paper's genetic algorithm for mazes, and annealing on islands."""

import functools
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

import jax
import numpy as np

from jaxgames.backend.arrays import namespace
from jaxgames.core.job import Arrays, Outcome, Row, SearchJob, SearchSettings
from jaxgames.envs.maze import annealing, bit_genome
from jaxgames.envs.maze.game import env_for
from jaxgames.envs.maze.layout import Size
from jaxgames.envs.maze.metrics import PAPER_MEASURES
from jaxgames.envs.maze.rules import MAX_SIDE
from jaxgames.envs.maze.solving import measures, prepare_solver, solve_mazes, solve_rules
from jaxgames.envs.maze.space import MazeSpace
from jaxgames.search import archive, evolution_strategy
from jaxgames.search.genetic_algorithm import GeneticAlgorithm
from jaxgames.search.ranking import best_first, finite_mean
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_size
from jaxgames.text.records import Record
from jaxgames.text.validation import Rate, dimensions, whole, word


def _size(text: str) -> Size:
    return Size(*check_size("size", text, 2, MAX_SIDE))


class MazeSettings(SearchSettings):
    size: Annotated[str, dimensions(2, MAX_SIDE)] = "6x6"
    objective: Annotated[str, word("difficulty", "length", "visited", "minotaur-moves")] = (
        "difficulty"
    )
    mutation_rate: Rate = 0.001  # of the genetic algorithm
    keep: Annotated[int, whole(1, limits.KEPT)]
    island_size: Annotated[int, whole(1, limits.POPULATION)]

    @classmethod
    def completed(cls, given: Mapping[str, Any]) -> Mapping[str, Any]:
        data = dict(given)
        if data.get("preset") == "paper" and "population" not in data:
            try:  # the paper's populations, 154 and 258, are twice the genome's length
                data["population"] = 2 * bit_genome.num_bits(_size(data.get("size", "6x6")))
            except ValueError as error:
                raise ValueError(str(error).removeprefix("size: "), "size") from None
        population, keep = data.get("population"), data.get("keep")
        if isinstance(population, int) and isinstance(keep, int) and keep > 0:
            data.setdefault("island_size", max(1, population // keep))  # an island for each maze
        return data


class _State(NamedTuple):
    genomes: np.ndarray  # int8[N, ...]: bits for the genetic algorithm, or else plain genomes
    fitness: np.ndarray  # float[N]
    leaders: np.ndarray  # int8[islands, genes], each one's best maze so far
    longest: np.ndarray  # int[], the longest optimum among all those


class MazeSearch(SearchJob[_State]):
    """Annealing by default; the genetic algorithm for the paper, or for a fitness on the host."""

    settings: MazeSettings
    settings_type = MazeSettings
    work_unit, chosen_by = "mazes", ("objective",)
    presets: ClassVar = {
        "paper": {"generations": 300, "keep": 1},
        "default": {"population": 128, "generations": 200, "keep": 8},
    }
    on_accelerators: ClassVar = {"population": 4096}  # a chain is hundreds of threads

    @property
    def size(self) -> Size:
        return _size(self.settings.size)

    @functools.cached_property
    def space(self) -> MazeSpace:  # type: ignore[override]
        return MazeSpace(self.size)

    @functools.cached_property
    def _bits(self) -> bit_genome.BitSpace:
        return bit_genome.BitSpace(self.space, self.settings.mutation_rate)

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

    def prepare(self) -> None:
        if self.workers.on_cpu:  # an accelerator's programs depend on the number of mazes
            rules = self.space.rules(self.space.low[None])
            prepare_solver(rules, env_for(self.size).side, self.runner())

    def begin(self) -> tuple[_State, Row]:
        size, count, key = self.size, self.settings.population, self.key(0)
        if self.founders:
            mazes = self.space.read(self.founders)[np.arange(count) * len(self.founders) // count]
            genomes = bit_genome.encode(size, mazes) if self.is_genetic else mazes
        elif self.is_genetic:
            genomes = np.asarray(self._bits.sample(key, count))
            mazes = bit_genome.decode(size, genomes)
        else:
            genomes = mazes = np.asarray(self.space.sample(key, count))
        return self._record(genomes, mazes, None, work=count)

    def advance(self, state: _State, generation: int, done: float) -> tuple[_State, Row]:
        size, settings, rng = self.size, self.settings, self.rng(generation)
        if not self.is_genetic:
            genomes, mazes, work = annealing.advance(
                rng,
                size,
                settings.objective,
                state.genomes,
                self._islands(),
                self.workers,
                done=done,
                longest=int(state.longest),
            )
            return self._record(genomes, mazes, state, work=work)

        def breed(island: int, members: np.ndarray) -> np.ndarray:
            key, elites = self.key(generation, island), min(4, max(1, len(members) // 8))
            search = GeneticAlgorithm(
                self._bits,
                population=len(members),
                elites=elites,
                fresh=(len(members) - elites) // 2,
                # A user's fitness may be negative or infinite, which a share of the wheel cannot.
                selection="proportional" if self.fitness is None else "rank",
            )
            told = search.init(key, state.genomes[members], state.fitness[members])
            return np.asarray(search.ask(key, told)[0])

        genomes = np.concatenate([breed(*island) for island in enumerate(self._islands())])
        return self._record(genomes, bit_genome.decode(size, genomes), state, work=len(genomes))

    def restore(self, arrays: Arrays) -> _State:
        return _State(**arrays)

    def finish(self, state: _State) -> Outcome:
        finalists = state.leaders
        fitness, found = self._test(finalists)
        order = [row for row in best_first(fitness) if found["solvable"][row]] or [0]
        rows = archive.first_distinct(finalists, order, self.settings.keep, self.space.identity)
        mazes = self.space.games(finalists[rows])
        records: list[Record] = [
            record | {"stderr": {}} for record in solve_mazes(mazes, "bfs", self.runner())
        ]
        how = (
            "The best that the search met"
            if len(state.leaders) == 1
            else "The best of separate islands"
        )
        return Outcome(
            mazes,
            records,
            {},
            f"{how}, by {'your fitness' if self.fitness else self.settings.objective}.",
        )

    def _islands(self) -> list[np.ndarray]:
        return evolution_strategy.islands(self.settings.population, self.settings.island_size)

    def _test(self, mazes: np.ndarray) -> tuple[np.ndarray, Arrays]:
        """The fitness and the measures of plain genomes."""
        solution = solve_rules(self.space.rules(mazes), env_for(self.size).side, self.runner())
        found = measures(jax.device_get(solution), self.size.area)
        if self.fitness is not None:
            scored = found | {"length": np.where(found["solvable"], found["length"], np.nan)}
            return self.user_fitness(mazes, scored, is_void=~found["solvable"]), found
        return found[self.settings.objective.replace("-", "_")] * np.float64(
            found["solvable"]
        ), found

    def _record(
        self, genomes: np.ndarray, mazes: np.ndarray, earlier: _State | None, *, work: int
    ) -> tuple[_State, Row]:
        islands, xp = self._islands(), namespace(mazes)
        candidates = mazes if earlier is None else xp.concatenate([mazes, earlier.leaders])
        fitness, found = self._test(candidates)
        if earlier is not None:  # an island's leader stays until it is beaten
            islands = [np.append(len(mazes) + i, members) for i, members in enumerate(islands)]
        leaders = np.array([members[fitness[members].argmax()] for members in islands])
        row: Row = {"work": work}
        columns = {name: found[name] for name in PAPER_MEASURES}
        for name, values in (columns | ({"fitness": fitness} if self.fitness else {})).items():
            row |= {
                f"{name}_mean": finite_mean(values[: len(mazes)]),
                f"{name}_leader": values[leaders[fitness[leaders].argmax()]],
            }
        longest = found["length"].max()
        best = np.asarray(candidates[leaders])
        return _State(genomes, fitness[: len(mazes)], best, longest), row
