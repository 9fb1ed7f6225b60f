"""Compares the seats' win rates, float[N, seats], without taking luck for unfairness.

The gap between the best and the worst of some noisy rates is never negative, so it is too wide on
average: a fair game shows one of 0.08 after 100 playouts. Here it counts for nothing if luck alone
would give as much, and in full from twice that. For a gap of any size, that leaves a bias of about
a third of its standard error. What is taken off goes into the error.
"""

import numpy as np

from jaxgames.backend.arrays import namespace
from jaxgames.backend.types import Numbers
from jaxgames.text.formatting import Z_95

_ALL_LUCK, _NO_LUCK = 0.8, 2  # the rates' spread, over that which luck would give


def plain_gap(rates: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The best seat's rate less the worst's, as counted, with an error that covers its bias."""
    found, error = _gap(rates, errors)
    return found, error + found * (1 - _credit(rates, errors)) / Z_95


def gap(rates: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    found, error = plain_gap(rates, errors)
    return found * _credit(rates, errors), error


def worst(rates: Numbers, errors: Numbers) -> tuple[Numbers, Numbers]:
    """The worst seat's rate."""
    found, error = least(rates, errors)
    luck = (rates.mean(axis=1) - found) * (1 - _credit(rates, errors))
    return found + luck, error + luck / Z_95


def least(values: Numbers, errors: Numbers) -> tuple[Numbers, Numbers]:
    """The least of each row. The more that may be the least, the lower it tends to fall."""
    xp, found = namespace(values), values.min(axis=1, keepdims=True)
    is_near = values - found <= Z_95 * errors
    error = xp.where(is_near, errors, 0 * errors).max(axis=1)
    return found[:, 0], error * xp.sqrt(1 + xp.log(xp.maximum(is_near.sum(axis=1), 1)) / 2)


def _gap(rates: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    xp = namespace(rates)
    ends = xp.stack([rates.argmax(axis=1), rates.argmin(axis=1)], axis=1)
    (best, worst), errors = (xp.take_along_axis(c, ends, 1).T for c in (rates, errors))
    # One seat's win is another's loss, so their errors add up to more than independent ones.
    losing = (1 - best) * (1 - worst)
    linked = xp.sqrt(xp.where(losing > 0, best * worst / xp.where(losing > 0, losing, 1), 1))
    return best - worst, xp.sqrt((errors**2).sum(axis=0) + 2 * linked * errors.prod(axis=0))


def _credit(rates: Numbers, errors: Numbers) -> Numbers:
    """The share of the differences among the seats that is taken to be real."""
    xp, seats, won = namespace(rates), rates.shape[1], rates.sum(axis=1)
    # Luck in how many games are won at all moves every seat alike, and makes no difference.
    common = won * (1 - won) / xp.maximum(seats * (rates * (1 - rates)).sum(axis=1), 1e-12)
    by_luck = (xp.nan_to_num(errors) ** 2).sum(axis=1) * (1 - xp.clip(common, 0, 1))
    ratio = xp.sqrt(seats * rates.var(axis=1) / xp.maximum(by_luck, 1e-24))
    return xp.clip((ratio - _ALL_LUCK) / (_NO_LUCK - _ALL_LUCK), 0, 1)
