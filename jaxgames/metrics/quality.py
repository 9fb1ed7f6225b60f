"""One number for a design: how near its metrics lie to their goals."""

import dataclasses
from typing import Any

import numpy as np

from jaxgames.backend.arrays import floats, namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.metric import Columns, Derived, Goal, Goals
from jaxgames.text.formatting import Z_95

_TOGETHER = 0.25  # with less, the intervals of some random board games covered too seldom


def quality(goals: Goals, mean: Columns) -> Any:
    """The weighted geometric mean of 1 / (1 + miss), over the goals that `mean` can judge."""
    xp, known = namespace(mean), {name: goal for name, goal in goals.items() if name in mean}
    loss = floats(xp.zeros(len(next(iter(mean.values())))))
    for name, goal in known.items():
        loss += goal.weight * xp.log1p(goal.miss(floats(mean[name])))
    found = xp.exp(-loss / (sum(goal.weight for goal in known.values()) or 1))
    # The last digit of a logarithm differs among processors. Left in, it would break ties, and
    # one seed would find different games on each.
    return found.round(10) if xp is np else found


def as_metric(goals: Goals) -> Derived:
    meaning = "How near the game is to its family's goals, from 0 to 1"
    return Derived(meaning, tuple(goals), _Quality(tuple(goals.items())))


@dataclasses.dataclass(frozen=True)
class _Quality:
    goals: tuple[tuple[str, Goal], ...]

    def __call__(self, mean: Columns, stderr: Columns) -> tuple[Numbers, Numbers]:
        """Each metric moves to the end of its interval that changes its goal's score more.

        The metrics come from the same playouts and move together, and each noisy one tends to miss
        its goal. So the error lies between that of independent changes and their plain sum.
        """
        found, xp = quality(dict(self.goals), mean), namespace(mean)
        total = sum(goal.weight for _, goal in self.goals) or 1

        def swing(name: str, goal: Goal) -> Numbers:
            here, reach = floats(mean[name]), Z_95 * stderr[name]
            reach = xp.where(xp.isnan(here), 0, reach)  # no value, so a sure miss
            up, down, now = (xp.log1p(goal.miss(here + s * reach)) for s in (1, -1, 0))
            return goal.weight / total * xp.maximum(abs(up - now), abs(down - now)) + 0 * reach

        swings = [swing(*goal) for goal in self.goals]
        apart, together = sum(one**2 for one in swings) ** 0.5, sum(swings)
        return found, found * (apart + _TOGETHER * (together - apart)) / Z_95
