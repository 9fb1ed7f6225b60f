"""What a family of games hands to the shared commands."""

import abc
import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np

from jaxgames import limits
from jaxgames.agents.replay import play_one
from jaxgames.agents.simple import Agent, greedy_agent, random_agent
from jaxgames.envs.contract import Env, State
from jaxgames.envs.game import Game, batches
from jaxgames.errors import InputError
from jaxgames.metrics.measure import (
    Known,
    Scores,
    derive,
    measure,
    prepare_matches,
    scattered,
    to_play,
)
from jaxgames.runs.devices import Workers
from jaxgames.search.elites import Axis
from jaxgames.validation import Checked, whole, word

Arrays = dict[str, np.ndarray]
Fitness = Callable[[Any, Arrays], Any]
"""`(genomes, metrics) -> float[N]`, higher is better. One with `takes_games` gets `Game`s."""


class Trial(NamedTuple):
    """How to score games."""

    metrics: tuple[str, ...]
    playouts: int
    seed: tuple[int, ...]
    workers: Workers
    agent: Agent | None = None  # the skilled player, if not the family's own
    progress: Callable[[float], None] = lambda games: None

    def prepare(self, env: Env, rules: Any, known: Known) -> None:
        """Starts to compile what `measure` would run."""
        metrics = to_play(known, self.metrics)
        prepare_matches(env, rules, metrics, self.agent or greedy_agent, self.workers)

    def measure(self, env: Env, rules: Any, known: Known) -> Scores:
        scores = measure(
            env,
            rules,
            to_play(known, self.metrics),
            agent=self.agent or greedy_agent,
            playouts=self.playouts,
            seed=self.seed,
            workers=self.workers,
            progress=self.progress,
        )
        return derive(known, scores).only(self.metrics)

    def measure_games(
        self, games: Sequence[Game], known: Known, wanted: np.ndarray | None = None
    ) -> Scores:
        """Games of one family, in any mix of environments. Those not `wanted` get NaN."""
        rows = np.arange(len(games)) if wanted is None else np.flatnonzero(wanted)
        parts = [
            (rows[own], self.measure(env, rules, known))
            for env, own, rules in batches(
                [games[row] for row in rows.tolist()] if self.metrics else []
            )
        ]
        return scattered(len(games), self.metrics, parts)


class Seeded(Checked):
    """The settings of every job."""

    seed: Annotated[int, whole(0, limits.SEED)] = 0


class Settings(Seeded):
    """The settings of every search. A family adds its own."""

    preset: Annotated[str, word("default", "paper")]
    population: Annotated[int, whole(1, limits.POPULATION)]
    generations: Annotated[int, whole(0, limits.GENERATIONS)]
    budget: Annotated[int, whole(1, 2**62)] | None = None  # stop after this much `work`


class Gallery(NamedTuple):
    """More games than a page could hold as pictures. The report draws a few at a time."""

    legend: str
    tile: int  # the side of one
    tiles: list[dict[str, list[str]]]  # for each of an item's grids: a mark's looks, as SVG
    items: list[tuple[str, str, list[str]]]  # a name, a caption, and grids of marks: "ab/cd"


class Atlas(NamedTuple):
    """A map of elites, with a row for each filled cell."""

    axes: tuple[Axis, Axis]
    cells: np.ndarray
    games: Sequence[Game]
    fitness: np.ndarray
    metrics: Arrays


class Choice(NamedTuple):
    """The games that a search returns, best first, with scores that did not get them chosen."""

    games: Sequence[Game]
    records: list[dict[str, Any]]  # a game each: `name`, its metrics and `stderr`
    tables: Mapping[str, str | bytes]  # more files for the run folder, by name
    note: str  # how the games were chosen and scored
    in_full: list[dict[str, Any]] | None = None  # scores of the first few, to report only those
    gallery: Gallery | None = None
    atlas: Atlas | None = None
    account: Sequence[Sequence[str]] = ()  # a table of what the job did, under its header
    own_report: Callable[[Mapping[str, Any], "Choice"], str] | None = None  # in place of the usual


class Job(abc.ABC):
    """Work whose whole state is a dict of arrays, so that it can stop and resume at any step.

    Each step draws its random numbers from the seed and its own number alone.
    """

    settings_type: ClassVar[type[Seeded]]
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    step_unit: ClassVar[str] = "generations"
    work_unit: ClassVar[str]  # what the history's `work` column counts
    has_replays: ClassVar[bool] = True

    def __init__(self, settings: Any, workers: Workers) -> None:
        self.settings, self.workers = settings, workers
        self.timings: dict[str, float] = {}

    def rng(self, generation: int) -> np.random.Generator:
        return np.random.default_rng([generation, self.settings.seed])

    @contextlib.contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.timings[stage] = self.timings.get(stage, 0) + time.perf_counter() - began

    def prepare(self) -> None:  # noqa: B027
        """May start compiling in the background."""

    def check(self) -> None:  # noqa: B027
        """May refuse settings that do not go together, before anything is written."""

    def baselines(self) -> list[dict[str, Any]]:
        """Records of known games, for the report to show beside the new ones."""
        return []

    def share_done(self, state: Arrays, generation: int) -> float:
        return generation / self.settings.generations if self.settings.generations else 1

    @abc.abstractmethod
    def begin(self) -> tuple[Arrays, dict[str, float]]:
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


class Search(Job):
    """A job that improves a population, which the user may found and score."""

    founders: list[str] | None = None  # genomes, as numbers with spaces between them

    def __init__(self, settings: Any, workers: Workers, fitness: Fitness | None) -> None:
        super().__init__(settings, workers)
        self.fitness = fitness

    @classmethod
    def settings_from(cls, games: Sequence[Any]) -> dict[str, Any]:
        """Defaults that follow from the games to start from."""
        return {}

    def begin(self) -> tuple[Arrays, dict[str, float]]:
        genes = [genome.split() for genome in self.founders or []]
        return self.start(np.array(genes, np.int8) if genes else None)

    def user_fitness(self, genomes: np.ndarray, metrics: Arrays) -> np.ndarray:
        """Calls the user's function on copies, and checks what comes back."""
        assert self.fitness is not None
        given: Any = (
            self.decode(genomes) if getattr(self.fitness, "takes_games", False) else genomes.copy()
        )
        found = self.fitness(given, {k: v.copy() for k, v in metrics.items()})
        values = np.asarray(found, np.float64)
        if values.shape != (len(genomes),) or np.isnan(values).any():
            what = "NaN" if values.shape == (len(genomes),) else f"shape {list(values.shape)}"
            raise InputError(
                f"fitness: found {what}; allowed: {len(genomes)} numbers, one a genome"
            )
        return values

    @abc.abstractmethod
    def encode(self, games: Sequence[Game]) -> np.ndarray:
        """The genomes of games to start from."""

    @abc.abstractmethod
    def decode(self, genomes: np.ndarray) -> Sequence[Game]:
        """The games of genomes such as `encode` gives."""

    @abc.abstractmethod
    def start(self, founders: np.ndarray | None) -> tuple[Arrays, dict[str, float]]:
        """Generation 0 and its row of the history."""


def played_by(
    title: str, first: Agent = random_agent
) -> Callable[[Game, int], tuple[str, Sequence[State]]]:
    """A family's `demonstrate`, in which one agent meets random players."""

    def demonstrate(game: Game, seed: int) -> tuple[str, Sequence[State]]:
        players = [first, *[random_agent] * (game.env.num_players - 1)]
        return title, play_one(game.env, game.rules, players, seed)

    return demonstrate


class FileKind(NamedTuple):
    description: str
    suffixes: tuple[str, ...]
    looks_like: Callable[[str], bool]
    read: Callable[[str, Path], Sequence[Game]]


@dataclasses.dataclass(frozen=True)
class Family:
    builtins: Path | None  # a folder with one file for each built-in game
    files: tuple[FileKind, ...]
    metrics: Mapping[str, str]  # each one's meaning
    score: Callable[[Sequence[Any], Trial], Scores]  # of its games
    demonstrate: Callable[[Any, int], tuple[str, Sequence[State]]]  # a titled replay, by seed
    search: type[Search] | None = None  # the paper's, and its close kin
    elites: type[Search] | None = None  # the default
    on_request: tuple[str, ...] = ()  # metrics too slow to be given unasked
    for_reading: Callable[[Sequence[Any], Workers], Sequence[Game]] | None = (
        None  # trims rule sheets
    )
    generator: type[Job] | None = None
    has_perft: bool = False
    solve_from: Callable[[Any, State], list[int] | None] | None = None  # a puzzle's shortest win
