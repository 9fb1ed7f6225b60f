"""Finds the true elements of a mask, so that a few lanes can serve many places."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import fold, nth_set_bit, popcount
from jaxgames.backend.platforms import either
from jaxgames.backend.xla import store


def running_sum(counts: Array) -> Array:
    """int32[N], each element's own count included."""

    def by_doubling(sums: Array) -> Array:
        for power in range((len(sums) - 1).bit_length()):
            sums = store(sums + jnp.pad(sums[: -(1 << power)], (1 << power, 0)))
        return sums

    return either(jnp.int32(counts), cpu=by_doubling, accelerator=jnp.cumsum)


def nth_true(masks: Array, n: Array) -> tuple[Array, Array]:
    """For bool[M, N], where N is 32 times a power of two: the place within its mask of the n-th
    true element, for each of int32[L]; and int32[M], how many there are up to each mask's end.

    The first mask's elements come first. Within a mask their order is fixed, but not ascending.
    """
    across = masks.shape[1] // 32
    bits = np.uint32(1) << np.arange(32, dtype=np.uint32)[:, None, None]
    flags = masks.reshape(len(masks), 32, across).swapaxes(0, 1)
    words = store(fold(jnp.bitwise_or, store(jnp.where(flags, bits, np.uint32(0))))).ravel()
    ends = running_sum(popcount(words))
    word = jnp.zeros_like(n)
    for power in reversed(range((len(words) - 1).bit_length())):
        passed = ends.at[word + (1 << power) - 1].get(mode="clip", wrap_negative_indices=False)
        word = store(jnp.where(passed <= n, word + (1 << power), word))
    own, end = store(
        [x.at[word].get(mode="clip", wrap_negative_indices=False) for x in (words, ends)]
    )
    place = nth_set_bit(own, n - end + popcount(own)) * across + (word & across - 1)
    return store(place), ends[across - 1 :: across]
