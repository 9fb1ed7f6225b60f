"""The criteria and matches that families share."""

from jaxgames.core.metric import Goal, Goals
from jaxgames.judging.criteria import Criterion, required_ranges
from jaxgames.judging.design import USUAL_PLAYOUTS, rounded_to_seats
from jaxgames.judging.ladder import Ladder
from jaxgames.judging.rounds import Round
from jaxgames.metrics.ladder import between_equals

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
OPENING_BARS = required_ranges(OPENING)


def columns(ladder: Ladder) -> tuple[str, ...]:
    return *map(ladder.metric, ("moves", "bias", "draws", "edge")), "branching"


def searcher_matches(ladder: Ladder, playouts: int) -> list[Round]:
    """By which games are compared. Every ladder also plays at 2,000 positions, as any game can."""
    budgets = dict.fromkeys([(ladder.usual, ladder.player), (2000, "")])
    return [
        Round(names, playouts)
        for budget, player in budgets
        for names in (between_equals(budget, player), [f"{player}edge_{budget}"])
    ]


def search_bars(nodes: int, bias: float, player: str = "") -> Goals:
    """For a match of equals: well inside the criteria, so that fresh matches will agree."""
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
