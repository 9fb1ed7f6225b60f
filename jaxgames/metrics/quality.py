"""One number for a design: how near its metrics lie to their goals."""

import dataclasses
from typing import Any

import numpy as np

from jaxgames.backend.arrays import floats, namespace
from jaxgames.core.metric import Columns, Derived, Goal, Goals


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

    def __call__(self, mean: Columns, stderr: Columns) -> tuple[Any, Any]:
        """The error comes from moving each metric by its own, as if they were independent."""
        found = quality(dict(self.goals), mean)
        total = sum(goal.weight for _, goal in self.goals) or 1

        def swing(name: str, goal: Goal) -> Any:
            # A metric is one factor of the mean, so the other goals need not be judged again.
            up, here, down = (
                (1 + goal.miss(floats(mean[name] + s * stderr[name]))) ** (-goal.weight / total)
                for s in (1, 0, -1)
            )
            return found * (up - down) / (2 * here) + 0 * stderr[name]

        return found, sum(swing(*goal) ** 2 for goal in self.goals) ** 0.5
