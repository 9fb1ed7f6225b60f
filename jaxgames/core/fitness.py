"""Calls a user's fitness, and tells whether it is the one that a resumed run began with."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from jaxgames.core.space import Space
from jaxgames.text.errors import InputError

Arrays = dict[str, np.ndarray]
Fitness = Callable[[Any, Arrays], Any]
"""`(genomes, metrics) -> float[N]`, higher is better. One with `takes_games` gets `Game`s."""

_NOISE_ALLOWED = 10  # times the difference between two calls of a random fitness


def call(
    fitness: Fitness, space: Space, genomes: np.ndarray, metrics: Mapping[str, np.ndarray]
) -> Arrays:
    """Its arguments and its `values`, as a checkpoint can keep them. It gets copies."""
    genomes, known = np.array(genomes), {k: np.array(v) for k, v in metrics.items() if k[0] != "_"}
    takes_games = getattr(fitness, "takes_games", False)
    given = space.games(genomes) if takes_games else genomes.copy()
    values = np.array(fitness(given, {k: v.copy() for k, v in known.items()}), np.float64)
    if values.shape != (len(genomes),) or (np.isnan(values) & ~has_nan(known, len(genomes))).any():
        what = "NaN" if values.shape == (len(genomes),) else f"shape {list(values.shape)}"
        raise InputError(
            f"fitness: found {what}; allowed: {len(genomes)} numbers, one a genome, "
            "and NaN only for one that has a NaN among its metrics"
        )
    values = np.where(np.isnan(values), -np.inf, values)
    return {"genomes": genomes, "values": values} | {f"metrics/{k}": v for k, v in known.items()}


def has_nan(metrics: Mapping[str, np.ndarray], count: int) -> np.ndarray:
    """bool[count]."""
    each = (np.isnan(values).reshape(count, -1).any(axis=1) for values in metrics.values())
    return np.any([np.zeros(count, bool), *each], axis=0)


def check_same(fitness: Fitness, space: Space, earlier: Arrays) -> None:
    """Repeats an earlier `call`. A name would not tell, since every lambda has the same."""
    metrics = {k.removeprefix("metrics/"): v for k, v in earlier.items() if "/" in k}

    def again() -> np.ndarray:
        return call(fitness, space, earlier["genomes"], metrics)["values"]

    def gap(a: np.ndarray, b: np.ndarray) -> float:
        differs = ~np.isclose(a, b, rtol=1e-5, atol=0)
        return float(abs(a[differs] - b[differs]).sum())

    change = gap(now := again(), earlier["values"])
    if change and change > _NOISE_ALLOWED * gap(now, again()):
        raise InputError(
            "fitness: found one that gives the run's games other scores than they have; "
            "allowed on resuming: the run's own"
        )
