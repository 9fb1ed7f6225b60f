"""The tests that a card game must pass, the paper's and the stricter ones; the paper's fitness."""

import functools
import math
import operator

import numpy as np

from jaxgames.backend.arrays import namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.metric import Columns, Goal, Goals
from jaxgames.text.formatting import Z_95

PAPER_WINGAP = 25
PAPER_TESTS: Goals = {
    "unfinished": Goal(-math.inf, 0),
    "draws": Goal(-math.inf, 0.2),
    "stages": Goal(-math.inf, 10),
}
STRICT_TESTS: Goals = {
    **PAPER_TESTS,
    "unused_rules": Goal(-math.inf, 0),
    "quick_wins": Goal(-math.inf, 0.1),
    "variety": Goal.at_least(2),
    "passing_edge": Goal(-math.inf, 0.1),
    "searching_edge": Goal.at_least(0.05),
}
FOR_THE_FITNESS = (*PAPER_TESTS, "wingap", "turns", "useless_turns", "mcts_win")


def failed_tests(mean: Columns, stderr: Columns) -> tuple[Numbers, Numbers]:
    """The error reaches to the count at the far end of all the scores' intervals."""

    def fails(name: str, shift: int) -> Numbers:
        """With the score moved by so many standard errors towards passing."""
        test = STRICT_TESTS[name]
        moved = (shift if test.high == math.inf else -shift) * stderr[name] if shift else 0
        return test.miss(mean[name] + moved) > 0

    def count(shift: int) -> Numbers:
        return functools.reduce(operator.add, (1 * fails(name, shift) for name in STRICT_TESTS))

    found = count(0)
    reach = namespace(found).maximum(count(-2) - found, found - count(2))
    return found, reach / Z_95 + 0 * stderr["draws"]


def fitness(
    mean: Columns, stderr: Columns, wingap: float = PAPER_WINGAP
) -> tuple[Numbers, Numbers]:
    """With its error. Lower is better, and NaN means that the paper's cascade drops the game."""
    targets = {
        "wingap": (wingap, 1),
        "turns": (30, 1),
        "useless_turns": (9, 1),
        "mcts_win": (1, 25),
    }
    value = sum(weight * abs(mean[name] - goal) for name, (goal, weight) in targets.items())
    errors = {name: weight * stderr[name] for name, (_, weight) in targets.items()}
    errors["turns"] += errors.pop("useless_turns")  # the two rise together
    variance = sum(error**2 for error in errors.values())
    missed = sum(test.miss(mean[name]) for name, test in PAPER_TESTS.items())
    kept = namespace(value).where(missed == 0, 1, np.nan)
    return value * kept, variance**0.5 * kept
