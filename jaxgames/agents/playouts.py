"""Playouts that learn, during one search, which kinds of action tend to win.

This is a policy gradient on one preference for each kind, which all players share. It is done in
whole numbers, so that every device draws the same actions.
"""

import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import below, counting, fold, mix
from jaxgames.backend.xla import lanes_last, store

_ONE = 256  # a preference of so much doubles the odds; also a probability of 1
_STRONGEST = 4 * _ONE
_RATE = 110  # what one more use than expected adds to a preference, for each unit of payoff


@lanes_last
def drawn(counts: Array, count: Array, preferences: Array, bits: Array) -> tuple[Array, Array]:
    """The n of a random action, and for each kind how much more it was used than expected.

    `counts` and `preferences` are int32[kinds]. Any other of the `count` actions has no preference.
    """
    mass, others = store(counts * _odds(preferences)), store(count - fold(jnp.add, counts))
    total = store(jnp.float32(fold(jnp.add, mass) + others * _odds(jnp.int32(0))))
    rest = jnp.int32(jnp.float32(bits >> 8) * (total / 2**24))
    found, passed = jnp.zeros_like(count), jnp.int32(0)
    for kind, (size, weight) in enumerate(zip([*counts, others], [*mass, 0], strict=True)):
        found = jnp.where((rest >= 0) & (size > 0), kind << 24 | size << 12 | passed, found)
        rest, passed = rest - weight, passed + size
    found = store(found)
    used = _ONE * (counting(len(counts), count) == found >> 24)
    n = (found & 0xFFF) + below(mix(bits), found >> 12 & 0xFFF)
    return n, used - jnp.int32(jnp.float32(mass) * store(_ONE / jnp.maximum(total, 1)))


@lanes_last
def noted(surplus: Array, player: Array, more: Array) -> Array:
    """Adds what `drawn` gave to one player's row of int32[players, kinds], or to none."""
    return store(surplus + jnp.where(counting(len(surplus), more) == player, more, 0))


@lanes_last
def learned(preferences: Array, surplus: Array, payoffs: Array) -> Array:
    """The preferences after some playouts, which lie along the first axis of the other two."""
    players = payoffs.shape[1]
    worths = jnp.int32(jnp.clip(payoffs, -1, 1) * _RATE)
    ahead = store(players * worths - worths.sum(axis=1, keepdims=True, dtype=jnp.int32))
    change = fold(
        jnp.add, jnp.asarray(sum(ahead[:, n, None] * surplus[:, n] for n in range(players)))
    )
    change = jnp.int32(jnp.float32(change) * (1 / (_ONE * players * len(payoffs) ** 0.5)))
    return jnp.clip(preferences + change, -_STRONGEST, _STRONGEST)


def _odds(preference: Array) -> Array:
    """Close to a power of two, between 16 and 4,096."""
    return (_ONE + (preference & _ONE - 1)) << (preference + _STRONGEST >> 8) >> 4
