"""Sets of small numbers as uint32[words]. Number n is bit `n % 32` of word `n // 32`."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import counting
from jaxgames.backend.xla import lanes_last, store

_BITS = np.arange(32, dtype=np.uint32)


def below(bound: Array) -> Array:
    """The one word of the numbers below any int32."""
    return ~(~np.uint32(0) << jnp.uint32(jnp.maximum(bound, 0)))


def first(count: Array, size: int) -> Array:
    """The numbers below `count`, in a set with room for `size`."""

    @lanes_last
    def words(count: Array) -> Array:
        return store(below(count - 32 * counting(size // 32, count)))

    return words(count)


def single(number: Array, size: int) -> Array:
    """Empty, if the number is out of range."""

    @lanes_last
    def words(number: Array) -> Array:
        return store(np.uint32(1) << jnp.uint32(number - 32 * counting(size // 32, number)))

    return words(number)


@lanes_last
def last_below(words: Array, bound: Array) -> Array:
    """int32[], or -1 if there is none."""
    found = jnp.full_like(bound, -1)
    for place, word in enumerate(words):
        word &= below(bound - 32 * place)
        found = jnp.where(word != 0, 32 * place + 31 - jnp.int32(lax.clz(word)), found)
    return store(found)


def packed(flags: Array) -> Array:
    """Of bool[N]."""
    rows = jnp.pad(flags, (0, -len(flags) % 32)).reshape(-1, 32)
    return (jnp.uint32(rows) << _BITS).sum(axis=1, dtype=jnp.uint32)


def flags(words: Array) -> Array:
    """bool[..., words, 32]."""
    return words[..., None] >> _BITS & 1 == 1
