"""The criteria and matches that families share."""

from collections.abc import Callable

from jaxgames.core.metric import Goal, Goals
from jaxgames.judging.criteria import Criterion, required_ranges
from jaxgames.judging.design import USUAL_PLAYOUTS, rounded_to_seats
from jaxgames.judging.rounds import Round
from jaxgames.metrics.ladder import between_equals

FAIR = "neither seat shows an edge between strong players"
DECISIVE = "strong players seldom draw"
DEEP = "thinking pays: ten times the search wins clearly"


def lead(when: str = "") -> Callable[[float], str]:
    return lambda bias: (
        f"the {'first' if bias > 0 else 'second'} seat leads by {abs(bias):.0%}{when}"
    )


def stopped(completion: float) -> str:
    return f"the move limit stops {1 - completion:.0%}"


AT_RANDOM = (
    Criterion("lead_changes", low=0, strength="the lead changes hands often", margin=3),
    Criterion("drama", low=0, strength="winners often come from behind", margin=0.3),
    Criterion("balance", low=0.8, weakness="one seat has the edge even at random"),
    Criterion(
        "decisions",
        low=0.7,
        weakness="many turns offer no choice",
        strength="nearly every turn offers a choice",
        margin=0.2,
    ),
)
OPENING = (
    Criterion(
        "first_moves",
        low=6,
        required=True,
        weakness="too few first moves ({:.0f})",
        strength="there are many ways to open",
        margin=4,
    ),
    Criterion("forced_opening", 0, 0, True, "it can open with a compulsory capture"),
)
BETWEEN_SEARCHERS = (
    Criterion("bias_2000", -0.25, 0.25, True, lead(), FAIR, margin=0.15),
    Criterion(
        "draws_2000",
        high=0.3,
        required=True,
        weakness="{:.0%} are drawn",
        strength=DECISIVE,
        margin=0.25,
    ),
    Criterion("completion_2000", low=0.7, required=True, weakness=stopped),
    Criterion("moves_2000", low=20, required=True, weakness="it lasts only {:g} moves"),
    Criterion(
        "edge_2000",
        low=0.7,
        required=True,
        weakness="ten times the search scores only {:.0%}",
        strength=DEEP,
        margin=0.1,
    ),
    # Too short a match to show fairness, so its margin is out of reach.
    Criterion("bias_20000", -0.5, 0.5, True, lead(" with deeper search"), FAIR, margin=1),
)
HOLDING_UP = required_ranges((*OPENING, *BETWEEN_SEARCHERS))
COLUMNS = "moves_2000", "bias_2000", "draws_2000", "edge_2000", "branching"


def searcher_matches(playouts: int, *also: str) -> list[Round]:
    """They measure `BETWEEN_SEARCHERS`. A game that has failed already is spared the slowest."""
    half = rounded_to_seats(playouts / 2)
    return [
        Round([*between_equals(2000), *also], playouts, first_batch=half),
        Round(["edge_2000"], playouts, first_batch=half),
        Round(["bias_20000"], min(20, half), needs=HOLDING_UP),
    ]


def search_bars(nodes: int, bias: float, player: str = "") -> Goals:
    """For a match of equals: well inside `HOLDING_UP`, so that fresh matches will agree."""
    bars = (
        Goal(-bias, bias, 4 * bias + 0.4),
        Goal.at_least(0.84),
        Goal(0, 0.2),
        Goal.at_least(24, 50),
    )
    return dict(zip(between_equals(nodes, player), bars, strict=True))


class SearchRounds:
    """Makes a search's rounds between searchers. Their counts follow `evolve --playouts`."""

    def __init__(self, playouts: int, usual: int = USUAL_PLAYOUTS, seats: int = 2) -> None:
        self._scale, self._seats = playouts / usual, seats

    def scaled(self, playouts: int) -> int:
        return rounded_to_seats(round(playouts * self._scale, 6), self._seats)

    def best(self, share: float, metrics: list[str], playouts: int, first_batch: int = 0) -> Round:
        first_batch = self.scaled(first_batch or playouts)
        return Round(metrics, self.scaled(playouts), share, first_batch=first_batch)

    def reported(self) -> list[Round]:
        depth = Round(["edge_20000", "depth"], self.scaled(10), needs=HOLDING_UP)
        return [*searcher_matches(self.scaled(128), "balance_2000"), depth]
