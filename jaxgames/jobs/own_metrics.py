"""Tells whether a user's metrics are those that a resumed search began with."""

import numpy as np

from jaxgames.core.job import Arrays, SearchJob
from jaxgames.core.metric import MetricTable, Sampled
from jaxgames.metrics import host
from jaxgames.metrics.measure import at_random
from jaxgames.text.errors import InputError
from jaxgames.text.version import VERSION

_PREFIX = "own"
_WITNESSES = 16  # games, and playouts of each


def witness(search: SearchJob, table: MetricTable) -> Arrays:
    """Their values in a few fixed games. Another version of jaxgames may draw and play others."""
    names = [k for k, m in table.items() if isinstance(m, Sampled) and m.is_users]
    if not names:
        return {}
    rules = search.rules_of(np.asarray(search.space.sample(search.key(0), _WITNESSES)))
    given = search.space.env, rules, table, at_random(table), _WITNESSES
    mean = host.measure_rules(*given, search.runner()).mean
    return {f"{_PREFIX} {VERSION}/{name}": mean[name] for name in names}


def without(kept: Arrays) -> Arrays:
    """All but what `witness` gave."""
    return {k: v for k, v in kept.items() if not k.startswith(_PREFIX)}


def check_same(now: Arrays, earlier: Arrays) -> None:
    for key, values in now.items():
        if not np.allclose(values, earlier.get(key, values), rtol=1e-4, equal_nan=True):
            raise InputError(
                f"metric {key.partition('/')[2]}: found one that gives other values than it "
                "did; allowed on resuming: the run's own"
            )
