"""Small array tools that every family's fast path shares."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from types import ModuleType
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.platforms import either
from jaxgames.backend.types import PyTree, Tree
from jaxgames.backend.xla import store

_GOLDEN = np.uint32(0x9E3779B9)
_PLAIN = tuple(map(np.dtype, ("int32", "uint32", "float32")))
_REDUCTIONS: dict[Any, Callable[[Array, Sequence[int]], Array]] = {
    jnp.add: lax.reduce_sum,
    jnp.bitwise_or: lax.reduce_or,
    jnp.minimum: lax.reduce_min,
    jnp.maximum: lax.reduce_max,
}


def namespace(*trees: PyTree) -> ModuleType:
    """`jax.numpy` if any leaf is JAX's, or else NumPy: for code that serves `jit` and the host."""
    return jnp if any(isinstance(leaf, Array) for leaf in jax.tree.leaves(trees)) else np


def floats(values: Any) -> Any:
    """float64 on the host, and in JAX float32 whatever `jax_enable_x64` says."""
    return values.astype(np.float32 if isinstance(values, Array) else np.float64)


def choose(condition: Array, if_true: Tree, if_false: Tree) -> Tree:
    """`jnp.where` over two pytrees, with one scalar condition."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), if_true, if_false)


def overwritten(condition: Array, new: Tree, old: Tree) -> Tree:
    """`choose` for much data that XLA will update in place, with a condition a lane."""
    mask = store(-jnp.int32(condition))
    return jax.tree.map(
        lambda a, b: blend(mask, a, b) if b.dtype in _PLAIN else choose(condition, a, b), new, old
    )


def blend(mask: Array, new: Array, old: Array) -> Array:
    """`jnp.where` for an int32 mask of 0 and -1 that has been stored.

    In place, a `where` becomes a masked store, which takes some processors ten times as long.
    """

    def by_bits(mask: Array, new: Array, old: Array) -> Array:
        word = f"uint{8 * old.dtype.itemsize}"
        a, b = (lax.bitcast_convert_type(x, word) for x in (new, old))
        return lax.bitcast_convert_type(b ^ (a ^ b) & mask.astype(word), old.dtype)

    given = mask, jnp.asarray(new, old.dtype), old
    return either(*given, cpu=by_bits, accelerator=lambda m, a, b: jnp.where(m != 0, a, b))


def take(tree: Tree, index: Any) -> Tree:
    """Indexes the leading axis of every leaf."""
    return jax.tree.map(lambda leaf: leaf[index], tree)


def stack(trees: list[Tree]) -> Tree:
    """Stacks like pytrees along a new leading axis, on the host."""
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def batch_size(tree: PyTree) -> int:
    return len(jax.tree.leaves(tree)[0])


def pad(tree: Tree, size: int) -> Tree:
    """Repeats the last row up to `size` rows, so that one compiled shape serves any batch."""
    if batch_size(tree) == size:
        return tree
    rows = np.minimum(np.arange(size), batch_size(tree) - 1)
    return jax.tree.map(lambda leaf: namespace(leaf).asarray(leaf)[rows], tree)


def fold(combine: Callable[[Array, Array], Array], values: Array) -> Array:
    """Reduces a first axis, whose length is a power of two, by a sum, an or, a min or a max."""

    def by_halves(values: Array) -> Array:
        """XLA's own reduction does not vectorise across the games of a batch."""
        halvings = 0
        while len(values) > 1:
            values, halvings = combine(*jnp.split(values, 2)), halvings + 1
            if halvings % 4 == 0 and len(values) > 2:  # or one kernel would hold every term
                values = store(values)
        return lax.squeeze(values, [0])

    return either(values, cpu=by_halves, accelerator=lambda v: _REDUCTIONS[combine](v, [0]))


def counting(size: int, like: Array) -> Array:
    """0 to `size - 1` along a new first axis, before the axes of `like`."""
    return lax.broadcasted_iota(jnp.int32, (size, *like.shape), 0)


def pick(values: Array, index: Array, axis: int = 0) -> Array:
    """`values[index]` along a short axis; 0 if the index is out of range.

    The axes after that one hold other games, each with its own index. A CPU is slow to gather.
    """
    by_selects = functools.partial(_pick_by_selects, axis)
    if values.shape[axis] < 8:
        return by_selects(values, index)
    return either(
        values, index, cpu=by_selects, accelerator=functools.partial(_pick_by_gather, axis)
    )


def _pick_by_selects(axis: int, values: Array, index: Array) -> Array:
    found: Any = np.zeros((), values.dtype)
    for place in range(values.shape[axis]):
        found = jnp.where(index == place, lax.index_in_dim(values, place, axis, False), found)
    return jnp.asarray(found)


def _pick_by_gather(axis: int, values: Array, index: Array) -> Array:
    """From the flat array, since an index of several parts would take a kernel to put together."""
    size, stride = values.shape[axis], math.prod(values.shape[axis + 1 :])
    shape = values.shape[:axis] + values.shape[axis + 1 :]
    place = lax.iota(jnp.int32, math.prod(shape)).reshape(shape)
    place += (lax.div(place, np.int32(stride)) * (size - 1) + jnp.int32(index)) * stride
    found = values.ravel().at[place].get(mode="clip", wrap_negative_indices=False)
    return jnp.where((index >= 0) & (index < size), found, np.zeros((), values.dtype))


def look_up(table: Sequence[int], index: Array) -> Array:
    """`table[index]` for a short table, without a gather."""
    found = jnp.int32(table[0])
    for place, value in enumerate(table[1:], 1):
        found = jnp.where(index == place, value, found)
    return found


def pack_fields(fields: Iterable[Array], widths: Sequence[int]) -> Array:
    """One int32. XLA's CPU kernels have one output, so one word is computed once."""
    word, shift = jnp.int32(0), 0
    for field, width in zip(fields, widths, strict=True):
        word |= field.astype(jnp.int32) << shift
        shift += width
    return word


def unpack_fields(word: Array, widths: Sequence[int]) -> list[Array]:
    """The fields of `pack_fields`; those of one bit come back as booleans."""
    fields = []
    for width in widths:
        fields.append(word & 1 == 1 if width == 1 else word & ((1 << width) - 1))
        word = word >> width
    return fields


def mix(word: Array) -> Array:
    """A 32-bit integer hash with full avalanche (the constants of Wellons's lowbias32)."""
    word = (word ^ (word >> 16)) * np.uint32(0x7FEB352D)
    word = (word ^ (word >> 15)) * np.uint32(0x846CA68B)
    return word ^ (word >> 16)


def random_bits(key: Array) -> Array:
    """32 random bits from a typed or legacy key. Threefry would cost as much as a whole move."""
    words = jax.random.key_data(key)
    bits = mix(words[0] + _GOLDEN)
    for index in range(1, len(words)):
        bits = mix(bits ^ (words[index] * _GOLDEN))
    return bits


def below(bits: Array, bound: Array) -> Array:
    """Scales 32 random bits to a uniform int32 in [0, bound), for bounds under 65,536."""
    bound = bound.astype(jnp.uint32)
    return (((bits >> 16) * bound + (((bits & 0xFFFF) * bound) >> 16)) >> 16).astype(jnp.int32)


def popcount(word: Array) -> Array:
    return lax.population_count(word).astype(jnp.int32)


def nth_set_bit(word: Array, n: Array) -> Array:
    """The position of a uint32's n-th set bit, counting from 0 and from the low end."""
    pairs = word - ((word >> 1) & 0x55555555)
    nibbles = (pairs & 0x33333333) + ((pairs >> 2) & 0x33333333)
    octets = (nibbles + (nibbles >> 4)) & 0x0F0F0F0F
    halves = octets + (octets >> 8)
    rest, position = n.astype(jnp.uint32), jnp.uint32(0)
    for width, counts in (16, halves), (8, octets), (4, nibbles), (2, pairs), (1, word):
        lower = (counts >> position) & ((1 << min(width, 8)) - 1)
        position = jnp.where(rest >= lower, position + width, position)
        rest = jnp.where(rest >= lower, rest - lower, rest)
    return position.astype(jnp.int32)
