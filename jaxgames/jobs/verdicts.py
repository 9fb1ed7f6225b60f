"""Turns one test's measures into scores that a search can average over any number of tests.

A quality, or the miss of a bar, looks worse after few playouts than after many. Judged on pooled
playouts, a game would gain just by being tested again. So each test is judged alone, and the
verdicts are averaged: their expected value is then the same after one test and after a hundred.
"""

import numpy as np

from jaxgames.core.job import Arrays
from jaxgames.core.metric import Goals
from jaxgames.metrics.quality import quality
from jaxgames.search.ranking import best_first

FITNESS, SHORTFALL = "_fitness", "_shortfall"
_WITHIN_LUCK = 0.12  # of all the bars together
_FEW = 8  # games, which take no longer than one


def judged(scores: Arrays, goals: Goals, bars: Goals) -> Arrays:
    """With the two verdicts. What was not worth playing is NaN, and misses its goal and its bar."""
    return scores | {FITNESS: quality(goals, scores), SHORTFALL: shortfall(scores, bars)}


def shortfall(scores: Arrays, bars: Goals) -> np.ndarray:
    total = np.zeros(len(next(iter(scores.values()))))
    for name in filter(scores.__contains__, bars):
        total += np.where(np.isnan(scores[name]), 1, bars[name].miss(scores[name]))
    return total


def leading(scores: Arrays, goals: Goals, bars: Goals, share: float) -> np.ndarray:
    """bool[N]: the best so far, up to a share of all, but none that has missed the bars by far."""
    missed = shortfall(scores, bars)
    places = best_first(standing(quality(goals, scores), missed)).argsort()
    return np.asarray((missed <= _WITHIN_LUCK) & (places < max(share * len(missed), _FEW)))


def standing(fitness: np.ndarray, missed: np.ndarray) -> np.ndarray:
    return np.asarray(fitness - 2 * missed)


def without_gaps(pooled: Arrays, rows: np.ndarray, fresh: Arrays) -> tuple[Arrays, Arrays]:
    """Where only one of the two has played a metric, the other takes its value.

    The first rows of `fresh` are new tests of those `rows` of `pooled`.
    """
    pooled, fresh = ({k: np.array(v, float) for k, v in part.items()} for part in (pooled, fresh))
    for name, values in fresh.items():
        old, new = pooled[name][rows], values[: len(rows)]
        pooled[name][rows] = np.where(np.isnan(old), new, old)
        values[: len(rows)] = np.where(np.isnan(new), old, new)
    return pooled, fresh
