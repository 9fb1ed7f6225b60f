"""What a family of games hands to the shared commands."""

import abc
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np

from jaxgames import limits
from jaxgames.agents.simple import Agent
from jaxgames.envs.contract import State
from jaxgames.envs.game import Game
from jaxgames.errors import InputError
from jaxgames.metrics.measure import Scores
from jaxgames.runs.devices import Workers
from jaxgames.validation import Checked, whole, word

Arrays = dict[str, np.ndarray]
Fitness = Callable[[np.ndarray, Arrays], Any]
"""`(genomes, metrics) -> float[N]`, higher is better."""


class Trial(NamedTuple):
    """How to score games."""

    metrics: tuple[str, ...]
    playouts: int
    seed: tuple[int, ...]
    workers: Workers
    agent: Agent | None = None  # the skilled player, if not the family's own
    progress: Callable[[float], None] = lambda games: None


class Settings(Checked):
    """The settings of every search. A family adds its own."""

    preset: Annotated[str, word("default", "paper")]
    seed: Annotated[int, whole(0, limits.SEED)] = 0
    population: Annotated[int, whole(1, limits.POPULATION)]
    generations: Annotated[int, whole(0, limits.GENERATIONS)]


class Choice(NamedTuple):
    """The games that a search returns, best first, with scores that did not get them chosen."""

    games: Sequence[Game]
    records: list[dict[str, Any]]  # a game each: `name`, its metrics and `stderr`
    tables: dict[str, str]  # more files for the run folder, by name
    note: str  # how the games were chosen and scored


class Search(abc.ABC):
    """A search whose whole state is a dict of arrays, so that it can stop and resume anywhere.

    Each step draws its random numbers from the seed and the generation alone.
    """

    settings_type: ClassVar[type[Settings]]
    presets: ClassVar[Mapping[str, Mapping[str, Any]]]
    work_unit: ClassVar[str]  # what the history's `work` column counts

    def __init__(self, settings: Any, workers: Workers, fitness: Fitness | None) -> None:
        self.settings, self.workers, self.fitness = settings, workers, fitness

    @classmethod
    def settings_from(cls, games: Sequence[Any]) -> dict[str, Any]:
        """Defaults that follow from the games to start from."""
        return {}

    def rng(self, generation: int) -> np.random.Generator:
        return np.random.default_rng([generation, self.settings.seed])

    def user_fitness(self, genomes: np.ndarray, metrics: Arrays) -> np.ndarray:
        """Calls the user's function on copies, and checks what comes back."""
        assert self.fitness is not None
        found = self.fitness(genomes.copy(), {k: v.copy() for k, v in metrics.items()})
        values = np.asarray(found, np.float64)
        if values.shape != (len(genomes),) or np.isnan(values).any():
            what = "NaN" if values.shape == (len(genomes),) else f"shape {list(values.shape)}"
            raise InputError(
                f"fitness: found {what}; allowed: {len(genomes)} numbers, one a genome"
            )
        return values

    def prepare(self) -> None:  # noqa: B027
        """May start compiling in the background."""

    @abc.abstractmethod
    def encode(self, games: Sequence[Game]) -> np.ndarray:
        """The genomes of games to start from."""

    @abc.abstractmethod
    def start(self, founders: np.ndarray | None) -> tuple[Arrays, dict[str, float]]:
        """Generation 0 and its row of the history."""

    @abc.abstractmethod
    def advance(
        self, state: Arrays, generation: int, done: float
    ) -> tuple[Arrays, dict[str, float]]:
        """The next state and its row of the history, with a share `done` of the budget spent.

        The report draws the columns that are named `<curve>_<line>`.
        """

    @abc.abstractmethod
    def choose(self, state: Arrays) -> Choice: ...


class FileKind(NamedTuple):
    description: str
    suffixes: tuple[str, ...]
    looks_like: Callable[[str], bool]
    read: Callable[[str, Path], Sequence[Game]]


@dataclasses.dataclass(frozen=True)
class Family:
    builtins: Path  # a folder with one file for each built-in game
    files: tuple[FileKind, ...]
    metrics: Mapping[str, str]  # each one's meaning
    score: Callable[[Sequence[Any], Trial], Scores]  # of its games
    demonstrate: Callable[[Any, int], tuple[str, Sequence[State]]]  # a titled replay, by seed
    search: type[Search] | None = None
    has_perft: bool = False
