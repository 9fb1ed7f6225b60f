"""One number for a design: how near its metrics lie to their goals."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from jaxgames.metrics.measure import Columns, Derived


class Goal(NamedTuple):
    low: float
    high: float
    tolerance: float = 1  # a miss by this much halves the goal's score
    weight: float = 1

    @classmethod
    def at_least(cls, low: float, tolerance: float = 1, weight: float = 1) -> "Goal":
        return cls(low, math.inf, tolerance, weight)

    def miss(self, values: np.ndarray) -> np.ndarray:
        """In tolerances. A missing value misses by far."""
        off = np.maximum(np.maximum(self.low - values, values - self.high), 0)
        return np.nan_to_num(off / self.tolerance, nan=100)


Goals = Mapping[str, Goal]


def quality(goals: Goals, mean: Columns) -> np.ndarray:
    """The weighted geometric mean of 1 / (1 + miss), over the goals that `mean` can judge."""
    known = {name: goal for name, goal in goals.items() if name in mean}
    loss = np.zeros(len(next(iter(mean.values()))))
    for name, goal in known.items():
        loss += goal.weight * np.log1p(goal.miss(mean[name]))
    # The last digit of a logarithm differs among processors. Left in, it would break ties, and
    # one seed would find different games on each.
    return np.exp(-loss / (sum(goal.weight for goal in known.values()) or 1)).round(10)


def as_metric(goals: Goals) -> Derived:
    def of(mean: Columns, stderr: Columns) -> tuple[np.ndarray, np.ndarray]:
        """The error comes from moving each metric by its own, as if they were independent."""

        def swing(name: str) -> np.ndarray:
            up, down = (
                quality(goals, {**mean, name: mean[name] + s * stderr[name]}) for s in (1, -1)
            )
            return (up - down) / 2 + 0 * stderr[name]

        return quality(goals, mean), np.sqrt(sum(swing(name) ** 2 for name in goals))

    return Derived("How near the game is to its family's goals, from 0 to 1", tuple(goals), of)
