"""What a family states about its games, in its `design.py`: how to judge them and evolve them."""

import dataclasses
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np

from jaxgames.core.game import Game
from jaxgames.core.job import Job, SearchJob, SearchSettings
from jaxgames.core.metric import Columns, Goals, MetricTable
from jaxgames.core.runners import seed_key
from jaxgames.core.space import Space
from jaxgames.judging.criteria import Criterion
from jaxgames.judging.effort import Effort
from jaxgames.judging.ladder import Ladder
from jaxgames.judging.rounds import Round
from jaxgames.judging.wordings import Wording
from jaxgames.text import limits
from jaxgames.text.records import Record
from jaxgames.text.validation import Bounded, Converted, whole, word

USUAL_PLAYOUTS = 128  # the default of `evolve --playouts`
REPORTED_PLAYOUTS = 2000

_RANGE = Converted(lambda given: given if isinstance(given, list | tuple) else (given, given))


class EliteSettings(SearchSettings):
    """What a user can set in `evolve`. A family's subclass adds the keywords of its space."""

    defaults: ClassVar = {"population": 256, "generations": 20, "keep": 8}
    on_accelerators: ClassVar = {"population": 4096}

    method: Annotated[str, word("elites", "random")] = "elites"  # random breeds nothing
    keep: Annotated[int, whole(1, limits.KEPT)]
    weights: dict[str, Annotated[float, Bounded(ge=0)]] = dataclasses.field(default_factory=dict)
    targets: dict[str, Annotated[tuple[float, float], _RANGE]] = dataclasses.field(
        default_factory=dict
    )
    frozen: tuple[str, ...] = ()

    @staticmethod
    def of_founders(games: Sequence[Any]) -> Record:
        """The settings that games to start from call for, such as their size."""
        return {}


class Stage(NamedTuple):
    games: int  # that enter it, at most
    rounds: Sequence[Round]


class Stages(NamedTuple):
    """The races of a search. Each one's place here is its stream of random numbers."""

    screening: Stage  # a generation's children, cheaply
    testing: Stage  # the most promising of them; these scores steer the breeding
    choosing: Stage  # the finalists, at length
    reporting: Stage  # the chosen games, afresh, for the figures that their verdicts leave out
    vetting: Stage  # before that, the better finalists, by the strongest players


@dataclasses.dataclass(frozen=True, kw_only=True)
class Evolution:
    """A family's part of the default search, MAP-Elites."""

    settings: type[EliteSettings]
    stages: Callable[[Any], Stages]  # for those settings
    goals: Goals = dataclasses.field(default_factory=dict)  # beside `Family.goals`, or over them
    bars: Goals = dataclasses.field(default_factory=dict)
    metrics: MetricTable = dataclasses.field(default_factory=dict)  # that only its rounds use
    # A user's target for one of these metrics also replaces the goals and bars of others.
    rivals: Mapping[str, Sequence[str]] = dataclasses.field(default_factory=dict)

    # For each result's verdict, by the settings. Without it they get none.
    effort: Callable[[Any], Effort] | None = None
    spare_share: float = 0  # so many more games get a verdict than are kept

    breeders: int | None = None  # the best so many have children; by default, all
    cell_size: int = 3  # the games that a cell of the map keeps
    newcomer_share: float = 0  # of a generation: random games in place of children
    newcomers: Callable[[np.random.Generator, int, Space], np.ndarray] | None = None
    kinds: Callable[[np.ndarray, Columns], Sequence[Hashable]] | None = None  # a label a genome
    most_of_a_kind: int = 2  # in the whole map
    # bool[N]: games of a sort that passes so easily that its many kinds would crowd out the rest.
    # They get a third of the results, unless the user gives games to start from.
    crowd: Callable[[np.ndarray], np.ndarray] | None = None
    simplified: Callable[[np.ndarray, SearchJob], np.ndarray] | None = None  # of the finalists

    curves: Sequence[str] = ()  # metrics for history.csv; by default, the first three goals
    baselines: Sequence[str] = ()  # built-in games that the report sets beside the new ones
    # More keys for each chosen game's record, and more files for the run folder.
    extras: Callable[[Sequence[Any], SearchJob], tuple[list[Record], dict[str, str]]] | None = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Design:
    criteria: Sequence[Criterion]
    matches: Callable[[int], list[Round]]  # of skilled play, with about so many playouts each
    wordings: Mapping[str, Wording]
    columns: Sequence[str]  # of a table, as far as they have been measured

    ladder: Ladder | None = None  # of a game for two without secrets
    tried: Sequence[str] = ()  # what a verdict's matches measure, beside the required criteria
    # For `Effort`, by a game and the moves of its longest playout: the seconds that two cores take
    # for one move of 128 playouts, for each unit of the budget.
    pace: Callable[[Any, float], float] = lambda game, moves: 2e-5
    room: Callable[[Any], float] = lambda game: 1  # a large game gets so many times the effort
    # The first seat's value and the name of the argument, if one settles the game.
    theorem: Callable[[Any], tuple[int, str] | None] = lambda game: None
    has_swap: Callable[[Any], bool] = lambda game: False

    # A game's rules by name, to tell what differs. By default, the lines of its rule sheet do.
    facts: Callable[[Any], dict[str, str]] | None = None
    # Every change of one rule, in a few words, with the game that it gives.
    neighbours: Callable[[Any], Iterable[tuple[str, Game]]] | None = None
    evolution: Evolution | None = None
    paper: type[Job] | None = None  # its paper's way of making games: a search or a generator


def rounded_to_seats(playouts: float, seats: int = 2) -> int:
    """So that each player has each seat as often."""
    return seats * max(int(playouts) // seats, 1)


def sampled(rng: np.random.Generator, count: int, space: Space) -> np.ndarray:
    """`Evolution.newcomers`, as the space itself draws them."""
    return np.asarray(space.sample(seed_key(int(rng.integers(2**32))), count))
