"""The strengths at which games for two are judged, and what is asked of a game at each."""

from collections.abc import Callable
from typing import NamedTuple

from jaxgames.core.contract import Agent
from jaxgames.judging.criteria import Criterion
from jaxgames.metrics import ladder as metrics

EXPLOIT, OVER_RANDOM = "exploit", "over_random"
FAIR_LEAD, _DEEP_LEAD = 0.25, 0.5


class Ladder(NamedTuple):
    """Budgets for one move."""

    player: str  # the prefix of its metrics: see `metrics.ladder`
    usual: int  # most criteria are for equals of this budget
    deeper: tuple[int, ...]  # the seats' lead is also tested at one of these
    deepest: int  # of those, unless the user gives a time

    @property
    def weak(self) -> int:
        return self.usual // metrics.STEP

    @property
    def budgets(self) -> tuple[int, ...]:
        return self.weak, self.usual, *self.deeper

    @property
    def unit(self) -> str:
        return metrics.PLAYERS[self.player].unit

    def searcher(self, budget: int) -> Agent:
        return metrics.PLAYERS[self.player].agent(budget)

    def metric(self, measure: str, budget: int | None = None) -> str:
        return f"{self.player}{measure}_{budget or self.usual}"

    def words(self, budget: int | None = None) -> str:
        return f"{budget or self.usual:,} {self.unit}"

    @property
    def fair(self) -> str:
        return f"the seats are about even between searchers of {self.words()}"

    @property
    def decisive(self) -> str:
        return f"searchers of {self.words()} seldom draw"


BY_POSITIONS = Ladder("", 2000, (6000, 20_000, 50_000, 200_000, 1_000_000), deepest=20_000)
BY_SIMULATIONS = Ladder("sims_", 500, (1000, 2000, 5000, 10_000, 20_000, 50_000), deepest=2000)

DEEP = "thinking pays: ten times the search wins clearly"


def lead(strength: str) -> Callable[[float], str]:
    return lambda bias: (
        f"the {'first' if bias > 0 else 'second'} seat leads by {abs(bias):.0%} at {strength}"
    )


def stopped(completion: float) -> str:
    return f"the move limit stops {1 - completion:.0%}"


def flaws() -> tuple[Criterion, ...]:
    """Their matches are played only where there is a sign of them."""
    no_choices = "no choice matters much: a searcher scores only {:.0%} against random play"
    over_random = Criterion(OVER_RANDOM, low=0.7, weakness=no_choices)
    exploit = Criterion(
        EXPLOIT, high=0.5, weakness="{strategy}, in {:.0%} of games with a searcher"
    )
    return tuple(
        criterion._replace(required=True, is_optional=True, subject=subject)
        for criterion, subject in [
            (over_random, "a searcher's score against random play"),
            (exploit, "a simple strategy's success"),
        ]
    )


def deeper_leads(ladder: Ladder) -> tuple[Criterion, ...]:
    """Too few games are played to show fairness, so their margin is out of reach."""
    return tuple(
        Criterion(
            ladder.metric("bias", budget),
            -_DEEP_LEAD,
            _DEEP_LEAD,
            required=True,
            weakness=lead(ladder.words(budget)),
            strength=ladder.fair,
            margin=1,
            subject=f"the first seat's lead at {ladder.words(budget)}",
            seen_at=ladder.words(budget),
            is_optional=True,
        )
        for budget in ladder.deeper
    )


def between_searchers(ladder: Ladder) -> tuple[Criterion, ...]:
    name, strength = ladder.metric, ladder.words()
    at_the_usual_budget = {
        f"the first seat's lead at {strength}": Criterion(
            name("bias"), -FAIR_LEAD, FAIR_LEAD, True, lead(strength), ladder.fair, margin=0.15
        ),
        "the share of draws": Criterion(
            name("draws"),
            high=0.3,
            weakness="{:.0%} are drawn",
            strength=ladder.decisive,
            margin=0.25,
        ),
        "the share that end before the move limit": Criterion(
            name("completion"), low=0.7, weakness=stopped
        ),
        "the length": Criterion(name("moves"), low=20, weakness="it lasts only {:.4g} moves"),
        "the score of ten times the search": Criterion(
            name("edge"),
            low=0.7,
            weakness="ten times the search scores only {:.0%}",
            strength=DEEP,
            margin=0.1,
            blames_the_judge=True,
        ),
    }
    usual = (
        criterion._replace(required=True, subject=subject, seen_at=strength)
        for subject, criterion in at_the_usual_budget.items()
    )
    return *flaws(), *usual, *deeper_leads(ladder)
