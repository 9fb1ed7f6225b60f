"""What a family asks of a game."""

import enum
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from jaxgames.core.metric import Goal
from jaxgames.text.formatting import Z_95, as_percent, with_error
from jaxgames.text.records import Record


class Side(enum.Enum):
    """Where a metric's 95% interval lies, beside its criterion's range."""

    INSIDE, OUTSIDE, ASTRIDE, UNMEASURED = range(4)


class Criterion(NamedTuple):
    """The range in which one metric should lie.

    If its interval is outside, a game has the `weakness`, and fails if the criterion is `required`.
    If it is inside, and its value is so by `margin` or more, the game has the `strength`.
    """

    metric: str
    low: float = -math.inf
    high: float = math.inf
    required: bool = False
    # A text may hold the value, as "{:.0%} are drawn" does, or another key of the scores.
    weakness: str | Callable[[float], str] = ""
    strength: str = ""
    margin: float = 0
    subject: str = ""  # what a verdict says is still in doubt, such as "the share of draws"
    seen_at: str = ""  # the players' strength, such as "2,000 positions"
    is_optional: bool = False  # it is required only of the games that play its match
    blames_the_judge: bool = False  # to miss it leaves a game undecided

    def holds(self, value: float, margin: float = 0) -> bool:
        return self.low + margin <= value <= self.high - margin

    def side(self, scores: Record) -> Side:
        """A skipped match has None or NaN. A value without an error counts as exact."""
        value, error = scores.get(self.metric), scores.get("stderr", {}).get(self.metric, 0)
        if value is None or value != value:
            return Side.UNMEASURED
        reach = math.inf if error is None else Z_95 * error
        if self.holds(value, -reach):
            return Side.INSIDE if self.holds(value, reach) else Side.ASTRIDE
        return Side.OUTSIDE

    def weakness_in(self, scores: Record) -> str:
        exact = float(scores[self.metric])
        if self.holds(value := round(exact, 2)):  # a near miss must not read as if it were inside
            value = (math.floor if exact < self.low else math.ceil)(100 * exact) / 100
        if callable(self.weakness):
            return self.weakness(value)
        return self.weakness.format(value, **scores)

    def doubt_in(self, scores: Record) -> str:
        value, error = scores[self.metric], scores["stderr"][self.metric]
        is_share = all(abs(end) <= 1 for end in (self.low, self.high) if math.isfinite(end))
        figure = as_percent(value, error) if is_share else with_error(value, error, 1)
        return f"{self.subject or self.metric} ({figure})"


def required_ranges(criteria: Iterable[Criterion]) -> dict[str, Goal]:
    """Those that every game must meet."""
    return {c.metric: Goal(c.low, c.high) for c in criteria if c.required and not c.is_optional}
