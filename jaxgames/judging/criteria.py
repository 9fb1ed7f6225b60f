"""What a family asks of a game."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from jaxgames.core.metric import Goal


class Criterion(NamedTuple):
    """The range in which one metric should lie.

    Outside it a game has the `weakness`, and fails if the criterion is `required`. Inside it by
    `margin` or more, the game has the `strength`.
    """

    metric: str
    low: float = -math.inf
    high: float = math.inf
    required: bool = False
    weakness: str | Callable[[float], str] = ""  # a text may hold the value, as "{:.0%} are drawn"
    strength: str = ""
    margin: float = 0

    def holds(self, value: float, margin: float = 0) -> bool:
        return self.low + margin <= value <= self.high - margin

    def weakness_at(self, value: float) -> str:
        # Rounded away from the range, or a near miss would read as if it were inside.
        outwards = math.floor if value < self.low else math.ceil
        value = outwards(round(100 * float(value), 4)) / 100
        return self.weakness(value) if callable(self.weakness) else self.weakness.format(value)


def required_ranges(criteria: Iterable[Criterion]) -> dict[str, Goal]:
    return {c.metric: Goal(c.low, c.high) for c in criteria if c.required}
