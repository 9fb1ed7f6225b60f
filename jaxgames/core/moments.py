"""Sums up the playouts' values of a metric, and says how far their mean may be off."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxgames.backend.arrays import floats, namespace
from jaxgames.backend.types import Numbers

_UNSEEN = 3  # playouts; the "rule of three" for an event that a sample does not hold
_AMPLE = 12.5  # playouts that carry the spread, from which the plain standard error serves
_MANY = 16  # rule sets. Side by side in memory, so many fill the vectors that NumPy adds


class Moments(NamedTuple):
    """Of N rule sets: each is float[N], or [N, K]. They are float64 on the host."""

    size: Any  # the playouts
    total: Any
    spread: Any  # the sum of squared distances from the mean
    low: Any
    high: Any
    changes: Any  # playouts that differ from the one before

    @classmethod
    def of(cls, values: Numbers, among: Any = None) -> "Moments":
        """Of [N, playouts] or [N, playouts, K]; with `among`, only where that mask is true."""
        xp = namespace(values)
        if xp is not np:  # or XLA could sum in an order that depends on the lanes
            values = lax.optimization_barrier(jnp.float32(values))
        elif len(values) >= _MANY:
            values = np.asfortranarray(values)
        if among is not None:  # the others stand in as the greatest value, which adds no new one
            counted, size = values * among, _sum(among)
            values = xp.where(among, values, counted.max(axis=1, keepdims=True))
        low, high = floats(values.min(axis=1)), floats(values.max(axis=1))
        changes = _sum(values[:, 1:] != values[:, :-1])
        values = values if values.dtype == bool else floats(values)
        total = _sum(values if among is None else counted)
        size = xp.full_like(total, values.shape[1]) if among is None else size
        mean = total / xp.maximum(size, 1)
        if values.dtype == bool:
            return cls(size, total, total * (1 - mean), low, high, changes)
        values -= mean[:, None]  # on the host in place, which is quicker: `floats` made a copy
        values *= values
        spread = _sum(values if among is None else values * among)
        return cls(size, total, spread, low, high, changes)

    @property
    def mean(self) -> Numbers:
        return self.total / namespace(self.size).maximum(self.size, 1)

    def merged(self, other: "Moments") -> "Moments":
        """With more playouts of the same rule sets, on the host."""
        size = self.size + other.size
        between = (self.mean - other.mean) ** 2 * self.size * other.size / np.maximum(size, 1)
        ends = [np.where(m.size > 0, (m.low, -m.high), np.inf) for m in (self, other)]
        low, high = np.where(size > 0, np.minimum(*ends), 0)
        spread, changes = self.spread + other.spread + between, self.changes + other.changes
        return Moments(size, self.total + other.total, spread, low, -high, changes)

    def stderr(self, *, trusts_constants: bool = False) -> Numbers:
        """The standard error, widened so that 1.96 of them cover the truth in a small sample too.

        The plain one fails where a few playouts carry all the spread: after 100 without a draw it
        is 0, though one game in 50 may be drawn. So up to three more are counted, as far from the
        mean as the farthest seen; or, if nearly all were alike, as far as the mean is from 0, and
        at least 1. For a share that comes close to the exact binomial interval.
        """
        xp, mean = namespace(self.size), self.mean
        unseen = xp.maximum(abs(mean), 1) / (1 + self.changes)
        if trusts_constants:
            unseen = xp.where(self.high > self.low, unseen, 0)
        reach = xp.maximum(xp.maximum(self.high - mean, mean - self.low), unseen)
        carriers = self.spread / xp.maximum(reach**2, 1e-30)
        added = _UNSEEN * xp.clip((_AMPLE - carriers) / 10, 0, 1) * (reach / (self.size + 1)) ** 2
        pairs = xp.where(self.size > 1, self.size * (self.size - 1), np.nan)
        return xp.sqrt(self.spread / pairs + added)


def _sum(values: Numbers) -> Numbers:
    """Over the playouts. On the host it is in float64, and in order however many the rule sets."""
    if not isinstance(values, np.ndarray):
        return floats(values.sum(axis=1))
    if values.dtype == bool:
        return floats(values.sum(axis=1, dtype=np.min_scalar_type(values.shape[1])))
    if len(values) < _MANY:  # `sum` would add along a row in pairs
        return values.cumsum(axis=1, dtype=np.float64)[:, -1]
    return np.asfortranarray(values).sum(axis=1, dtype=np.float64)
