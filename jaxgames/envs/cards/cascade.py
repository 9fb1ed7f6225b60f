"""The tests that a card game must pass, the paper's and the stricter ones; the paper's fitness."""

import functools
import operator
from typing import Any

import numpy as np

from jaxgames.backend.arrays import namespace
from jaxgames.core.metric import Columns
from jaxgames.text.formatting import Z_95

PAPER_WINGAP = 25

_FOR_THE_PAPERS_TESTS = ("unfinished", "draws", "stages")
FOR_THE_FITNESS = (*_FOR_THE_PAPERS_TESTS, "wingap", "turns", "useless_turns", "mcts_win")
FOR_THE_STRICT_TESTS = (
    *_FOR_THE_PAPERS_TESTS,
    *("unused_rules", "quick_wins", "variety", "passer_win", "strong_win", "_even_share"),
)


def papers_tests(mean: Columns) -> dict[str, Any]:
    """bool[N] for each. NaN fails."""
    return {
        "always finishes": mean["unfinished"] == 0,
        "seldom drawn": mean["draws"] <= 0.2,
        "ten stages at most": mean["stages"] <= 10,
    }


def strict_tests(mean: Columns) -> dict[str, Any]:
    """Those that the scores can settle, cheapest first."""
    tests = papers_tests(mean) | {
        "every rule fires": mean["unused_rules"] == 0,
        "not won by one action": mean["quick_wins"] <= 0.1,
        "winners vary their actions": mean["variety"] >= 2,
    }
    if "passer_win" in mean:
        tests["not won by passing"] = mean["passer_win"] <= mean["_even_share"] + 0.1
    if "strong_win" in mean:
        tests["the stronger searcher wins"] = mean["strong_win"] >= mean["_even_share"] + 0.05
    return tests


def passes(tests: dict[str, Any]) -> Any:
    return functools.reduce(operator.and_, tests.values())


def failed_tests(mean: Columns, stderr: Columns) -> tuple[Any, Any]:
    """The error reaches to the count at the far end of all the scores' intervals."""

    def count(towards_passing: int) -> Any:
        xp, moved = namespace(mean["draws"]), dict(mean)
        for name in FOR_THE_STRICT_TESTS:
            sign = 1 if name in ("variety", "strong_win") else -1
            # A little more than the interval, so that a count can come down to exactly 0.
            moved[name] = xp.maximum(mean[name] + sign * towards_passing * 2 * stderr[name], 0)
        return sum(~ok for ok in strict_tests(moved if towards_passing else mean).values())

    found = count(0)
    reach = namespace(found).maximum(count(-1) - found, found - count(1))
    return found, reach / Z_95 + 0 * stderr["draws"]


def fitness(mean: Columns, stderr: Columns, wingap: float = PAPER_WINGAP) -> tuple[Any, Any]:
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
    kept = namespace(value).where(passes(papers_tests(mean)), 1, np.nan)
    return value * kept, variance**0.5 * kept
