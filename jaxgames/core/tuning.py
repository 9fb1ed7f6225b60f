"""How a family adjusts the default search, MAP-Elites. Every part has a default."""

import dataclasses
import enum
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np

from jaxgames.core.job import SearchSettings
from jaxgames.core.metric import Columns, Goals, MetricTable
from jaxgames.text import limits
from jaxgames.text.validation import Bounded, Converted, whole, word


def _range(target: Any) -> Any:
    return target if isinstance(target, list | tuple) else (target, target)


class EliteSettings(SearchSettings):
    method: Annotated[str, word("elites", "random")] = "elites"  # random breeds nothing
    keep: Annotated[int, whole(1, limits.KEPT)]
    weights: dict[str, Annotated[float, Bounded(ge=0)]] = dataclasses.field(default_factory=dict)
    targets: dict[str, Annotated[tuple[float, float], Converted(_range)]] = dataclasses.field(
        default_factory=dict
    )
    frozen: tuple[str, ...] = ()


class Stage(enum.IntEnum):
    """Why games are being scored. Each has its own stream of random numbers."""

    SCREENING = 0  # every child, cheaply
    TESTING = 1  # the promising children, and the leaders again
    CHOOSING = 2  # the finalists, at length
    REPORTING = 3  # the chosen games, afresh
    VETTING = 4  # the better finalists, by searchers


class Trial(NamedTuple):
    """Some metrics, and the playouts to spend on those that no earlier trial has measured."""

    metrics: Sequence[str]
    playouts: int
    worthwhile: Callable[[Columns], np.ndarray] | None = None  # for which games, by their scores
    # The playouts of a first round, for a slow match. Only games that are near every bar so far
    # play it, each until it is clear about this match's. A user's fitness skips it.
    raced: int = 0
    share: float = 1  # of all the games, at most, that play a raced match: the best so far
    # A race for a verdict has these bars of its own. It is for all that are worthwhile, always.
    settles: Goals | None = None
    instead: MetricTable | None = None  # other ways to measure some of the metrics


Plan = Mapping[Stage, Sequence[Trial]]


class Extras(NamedTuple):
    records: list[dict[str, Any]]  # more keys for each chosen game
    tables: Mapping[str, str] = {}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Tuning:
    settings: type[EliteSettings] | None = None  # by default, `playouts` and the space's keywords
    population: int = 256
    population_on_accelerators: int = 4096
    generations: int = 20
    keep: int = 8
    depth: int = 3  # the games that a cell of the map keeps
    plan: Callable[[Any, Goals], Plan] | None = None  # by default, the usual metrics throughout
    retests: bool = True  # the leaders, in each generation
    finalists: tuple[float, float] = 4, 2  # tested at length, and vetted, for each that is kept
    tested_share: float = 0.25  # of the children: those that did best in the screening
    seeds: Callable[[Any], np.ndarray] | None = None  # genomes of a space to test first of all

    # `(rng, count, space)`: the genomes of generation 0, and of a share of each later one.
    newcomers: Callable[[np.random.Generator, int, Any], np.ndarray] | None = None
    newcomers_share: float = 0.25
    breeders: int | None = None  # the best so many have children; by default, the whole archive

    goals: Goals = dataclasses.field(default_factory=dict)  # over the family's, for a search alone
    bars: Goals = dataclasses.field(default_factory=dict)  # that a chosen game should clear
    aims: Sequence[str] | None = None  # metrics that can have a target; by default, all tested
    # For a metric, the default goals that a target for it replaces.
    rivals: Mapping[str, Sequence[str]] = dataclasses.field(default_factory=dict)
    most_alike: float = 1  # games that share more of their traits are close kin
    # `(genomes, scores)`: a value for each. Games with the same one are of a kind, so that the
    # archive keeps only a few of them, and a second is chosen only for want of others.
    kinds: Callable[[Any, Columns], Sequence[Hashable]] | None = None
    most_of_a_kind: int = 2
    verdict: Callable[[Mapping[str, Any]], dict[str, Any]] | None = None  # as `holding` gives it

    # `(genomes, job)`: the same games in their plainest form, for the finalists.
    simplified: Callable[[np.ndarray, Any], np.ndarray] | None = None

    work_unit: str = "moves"
    counts_games: bool = False  # work is games scored, and not moves played
    curves: Sequence[str] | None = None  # metrics for the history; by default, three goals
    note: str = "Scores are from fresh playouts."
    baselines: Sequence[str] = ()  # built-in games for the report to show beside the new ones
    recorded_baselines: Sequence[str] = ()  # more, for run.json alone, whose readers expect them
    # From the chosen games, their scores, the search's state and the job.
    extras: Callable[[Sequence[Any], Columns, Any, Any], Extras] | None = None
    outputs: Sequence[str] = ()  # the tables of `extras`
