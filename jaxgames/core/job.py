"""What a long job, such as a search, hands to the loop that runs it and keeps its folder."""

import abc
import contextlib
import functools
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Generic, NamedTuple, TypeVar

import jax
import numpy as np
from jax import Array

from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.backend.types import Numbers
from jaxgames.core import fitness as fitnesses
from jaxgames.core.fitness import Fitness
from jaxgames.core.game import Game
from jaxgames.core.runners import Chunked, seed_key
from jaxgames.core.space import GeneSpace, Space
from jaxgames.text import limits
from jaxgames.text.errors import InputError
from jaxgames.text.records import Record
from jaxgames.text.validation import Checked, whole, word

Arrays = dict[str, np.ndarray]
Row = Record
"""One step's numbers for history.csv. The report draws those named `<curve>_<line>`."""
StateT = TypeVar("StateT")

_BREEDING = 2**16  # a stream of random numbers that no playout uses


class JobSettings(Checked):
    seed: Annotated[int, whole(0, limits.SEED)] = 0


class SearchSettings(JobSettings):
    """The settings of every search. A family adds its own."""

    preset: Annotated[str, word("default", "paper")]
    population: Annotated[int, whole(1, limits.POPULATION)]
    generations: Annotated[int, whole(0, limits.GENERATIONS)]
    budget: Annotated[int, whole(1, 2**62)] | None = None  # stop after this much `work`


class Gallery(NamedTuple):
    """More games than a page could hold as pictures. The report draws a few at a time."""

    legend: str
    filters: str  # examples of what to look for
    tile: int  # the side of one
    tiles: list[dict[str, list[str]]]  # for each of an item's grids: a mark's looks, as SVG
    items: list[tuple[str, str, list[str]]]  # a name, a caption, and grids of marks: "ab/cd"


class Atlas(NamedTuple):
    """A map of elites, with a row for each filled cell."""

    axes: Sequence[Any]  # two, each a metric's name and its edges
    cells: np.ndarray
    games: Sequence[Game]
    fitness: np.ndarray
    metrics: Arrays


class Outcome(NamedTuple):
    """The games that a job returns, best first, with scores that did not get them chosen."""

    games: Sequence[Game]
    records: list[Record]  # a game each: `name`, its metrics and `stderr`
    tables: Mapping[str, str | bytes]  # more files for the run folder, by name
    note: str  # how the games were chosen and scored
    in_full: list[Record] | None = None  # scores of the first few, to report only those
    gallery: Gallery | None = None
    atlas: Atlas | None = None
    account: Sequence[Sequence[str]] = ()  # a table of what the job did, under its header
    meanings: Mapping[str, str] = {}  # of any metrics that are not the family's
    verdict: str = ""  # a sentence on how the games came out
    own_report: Callable[[Record, "Outcome"], str] | None = None  # in place of the usual


class Job(abc.ABC, Generic[StateT]):
    """Work whose whole state is named tuples and dicts of arrays, so it can stop at any step.

    Each step draws its random numbers from the seed and its own number alone.
    """

    settings_type: ClassVar[type[JobSettings]]
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    on_accelerators: ClassVar[Mapping[str, Any]] = {}  # larger sizes, for the default preset
    step_unit = "generations"
    work_unit: str  # what the history's `work` column counts
    outputs: Sequence[str] = ()  # the files and folders of `Outcome.tables`

    def __init__(self, settings: Any, workers: Workers) -> None:
        self.settings, self.workers = settings, workers
        self.timings: dict[str, float] = {}

    def rng(self, generation: int) -> np.random.Generator:
        return np.random.default_rng([generation, self.settings.seed])

    def key(self, generation: int, *stream: int) -> Array:
        return seed_key(self.settings.seed, _BREEDING, generation, *stream)

    def runner(self, *stream: int) -> Chunked:
        return Chunked(self.workers, (self.settings.seed, *stream))

    @contextlib.contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.timings[stage] = self.timings.get(stage, 0) + time.perf_counter() - began

    def prepare(self) -> None:
        """May start compiling in the background."""

    def check(self) -> None:
        """May refuse settings that do not go together, before anything is written."""

    def witness(self) -> Arrays:
        """What the user's functions have given, for a checkpoint to keep."""
        return {}

    def check_witness(self, earlier: Arrays) -> None:
        """May refuse to resume with other functions than those that gave it."""

    def baselines(self) -> list[Record]:
        """Records of known games, for the report to show beside the new ones."""
        return []

    def share_done(self, state: StateT, generation: int) -> float:
        return generation / self.settings.generations if self.settings.generations else 1

    @abc.abstractmethod
    def begin(self) -> tuple[StateT, Row]:
        """Generation 0."""

    @abc.abstractmethod
    def advance(self, state: StateT, generation: int, done: float) -> tuple[StateT, Row]:
        """The next generation, with a share `done` of the budget spent."""

    @abc.abstractmethod
    def restore(self, arrays: Arrays) -> StateT:
        """The state of a checkpoint, in which each array is named by its path, as `a/b`."""

    @abc.abstractmethod
    def finish(self, state: StateT) -> Outcome: ...


class SearchJob(Job[StateT]):
    """A job that drives a search over a space. The user may found its population and score it."""

    chosen_by: ClassVar[Sequence[str]] = ()  # settings that ask for it, as `--method classic` does
    space: Space
    founders: list[str] | None = None  # genomes, as the space spells them

    def __init__(self, settings: Any, workers: Workers, fitness: Fitness | None) -> None:
        super().__init__(settings, workers)
        self.fitness = fitness
        self._last_call: Arrays = {}

    def check(self) -> None:
        genes = len(self.space.low) if isinstance(self.space, GeneSpace) else 1
        if self.settings.population * genes > limits.GENES:
            allowed = f"at most {limits.GENES // genes:,} for games of {genes:,} genes"
            raise InputError(f"population: found {self.settings.population:,}; allowed: {allowed}")

    def encode(self, games: Sequence[Game]) -> np.ndarray:
        """The genomes of games to start from."""
        return self.space.encode(games)

    def kept(self, genomes: Any) -> Any:
        """A population where it is bred and decoded: vectors stay on an accelerator."""
        if isinstance(self.space, GeneSpace):
            return self.workers.keep(genomes)
        return np.asarray(genomes)

    def rules_of(self, genomes: Numbers, rows: Any = slice(None)) -> Any:
        """Those of some rows, on the host, which deals them out among calls and devices."""
        if isinstance(genomes, Array):  # all of them, since each new shape would compile
            return take(jax.device_get(self._decode(genomes)), rows)
        return self.space.rules(genomes[rows])

    @functools.cached_property
    def _decode(self) -> Callable[[Array], Any]:
        return jax.jit(self.space.rules)

    def user_fitness(
        self,
        genomes: np.ndarray,
        metrics: Mapping[str, np.ndarray],
        is_void: Numbers | bool = False,
    ) -> np.ndarray:
        """Games that are void, such as unsolvable mazes, rank last whatever it says."""
        assert self.fitness is not None
        self._last_call = fitnesses.call(self.fitness, self.space, genomes, metrics)
        return np.where(is_void, -np.inf, self._last_call["values"])

    def witness(self) -> Arrays:
        return self._last_call

    def check_witness(self, earlier: Arrays) -> None:
        if self.fitness is not None and "values" in earlier:
            fitnesses.check_same(self.fitness, self.space, earlier)
            self._last_call = earlier
