"""Whether a game for two holds up when the players think, and if not, why."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgames.core.metric import Columns, Goal, Goals
from jaxgames.core.tuning import Trial
from jaxgames.metrics.strength import between_equals
from jaxgames.text.formatting import listed


class Need(NamedTuple):
    goal: Goal
    complaint: Callable[[float], str]

    def missed_by(self, value: float) -> str:
        """It rounds away from the limit, or a near miss would read as if it met it."""
        outwards = math.floor if value < self.goal.low else math.ceil
        return self.complaint(outwards(round(100 * float(value), 4)) / 100)


def _unfair(when: str = "") -> Callable[[float], str]:
    def complaint(bias: float) -> str:
        return f"the {'first' if bias > 0 else 'second'} seat leads by {abs(bias):.0%}{when}"

    return complaint


NEEDS = {
    "first_moves": Need(Goal.at_least(6), "too few first moves ({:.0f})".format),
    "forced_opening": Need(Goal(0, 0), lambda _: "it can open with a compulsory capture"),
    "bias_2000": Need(Goal(-0.25, 0.25), _unfair()),
    "draws_2000": Need(Goal(0, 0.3), "{:.0%} are drawn".format),
    "completion_2000": Need(
        Goal.at_least(0.7), lambda share: f"the move limit stops {1 - share:.0%}"
    ),
    "moves_2000": Need(Goal.at_least(20), "it lasts only {:g} moves".format),
    "edge_2000": Need(Goal.at_least(0.7), "ten times the search scores only {:.0%}".format),
    "bias_20000": Need(Goal(-0.5, 0.5), _unfair(" with deeper search")),
}
LIMITS = {name: need.goal for name, need in NEEDS.items()}


def bars(player: str, nodes: int, bias: float) -> Goals:
    """For a search: a match of equals must be well inside the limits, with room for its luck."""
    goals = Goal(-bias, bias, 4 * bias + 0.4), Goal.at_least(0.84), Goal(0, 0.2)
    return dict(zip(between_equals(player, nodes), (*goals, Goal.at_least(24, 50)), strict=True))


class Matches(NamedTuple):
    """A search's trials by searchers. Their counts are for the usual `playouts`, 128."""

    playouts: int

    def scaled(self, usual: int) -> int:
        """An even number, so that each player has each seat as often."""
        return 2 * max(usual * self.playouts // 256, 1)

    def raced(self, names: list[str], first: int, most: int, share: float = 1) -> Trial:
        return Trial(names, self.scaled(most), raced=self.scaled(first), share=share)

    def for_a_verdict(self) -> list[Trial]:
        settled = [*between_equals("", 2000), "balance_2000"], ["edge_2000"]
        return [
            *(self.raced(names, 64, 128)._replace(settles=LIMITS) for names in settled),
            Trial(["bias_20000"], self.scaled(20), holds_so_far),
            Trial(["edge_20000", "depth"], self.scaled(10), holds_so_far),
        ]


def verdict(scores: Mapping[str, Any], needs: Mapping[str, Need] = NEEDS) -> dict[str, Any]:
    """`holds_up` and `verdict`, for one game. A NaN is a match that was not worth playing."""
    known = {name: scores[name] for name in needs if scores[name] == scores[name]}
    missed = [
        needs[name].missed_by(value)
        for name, value in known.items()
        if not needs[name].goal.low <= value <= needs[name].goal.high
    ]
    if not missed and len(known) < len(needs):
        missed = [f"{listed([name for name in needs if name not in known])} is not measured"]
    return in_words(missed)


def in_words(complaints: Sequence[str]) -> dict[str, Any]:
    text = "fails: " + "; ".join(complaints) if complaints else "holds up"
    return {"holds_up": not complaints, "verdict": text}


def holds_so_far(mean: Columns) -> np.ndarray:
    """bool[N]: for which games the longer matches can still make a difference."""
    misses = [goal.miss(mean[name]) for name, goal in LIMITS.items() if name in mean]
    return np.asarray(sum(misses) == 0)


def summary(records: Sequence[Mapping[str, Any]], which: str = "the") -> str:
    count, games = sum(record["holds_up"] for record in records), f"{which} {len(records)}"
    if not count:
        return f"None of {games} holds up under strong play. A longer run may find some."
    return f"{count} of {games} hold{'s' * (count == 1)} up under strong play, on fresh matches."
