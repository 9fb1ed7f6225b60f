"""A pytree as one vector for each width of word, and tables of them that each game indexes.

To move a state then takes a few kernels, not dozens.
"""

import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import DTypeLike

from jaxgames.backend.arrays import blend
from jaxgames.backend.types import PyTree, Tree
from jaxgames.backend.xla import lanes_last, store

Bundle = dict[str, Array]


def bundled(tree: PyTree) -> Bundle:
    groups: dict[str, list[Array]] = {}
    for leaf in jax.tree.leaves(tree):
        groups.setdefault(_word(leaf), []).append(jnp.ravel(_as(leaf, _word(leaf))))
    return {name: _joined(vectors) for name, vectors in groups.items()}


def unbundled(bundle: Bundle, like: PyTree) -> Any:
    """`like` gives the structure, the shapes and the dtypes."""
    used = dict.fromkeys(bundle, 0)

    def next_leaf(leaf: Array) -> Array:
        name, size = _word(leaf), math.prod(leaf.shape)
        used[name] += size
        words = _sliced(bundle[name], used[name] - size, used[name])
        return _as(words.reshape(leaf.shape), leaf.dtype)

    return jax.tree.map(next_leaf, like)


def rows(like: Tree, count: int) -> Tree:
    """A table of so many rows of zeros, for `put` and `row`."""
    return jax.tree.map(lambda leaf: jnp.zeros((count, *leaf.shape), leaf.dtype), like)


@lanes_last
def put(index: Array, new: Tree, table: Tree) -> Tree:
    """The table with `new` at an index, which may be out of range."""

    def with_row(one: Array, many: Array) -> Array:
        here = lax.broadcasted_iota(jnp.int32, (len(many), *index.shape), 0) == index
        between = tuple(range(1, many.ndim - index.ndim))
        return blend(jnp.expand_dims(store(-jnp.int32(here)), between), one, many)

    return store(jax.tree.map(with_row, new, table))


@lanes_last
def row(index: Array, table: Tree, otherwise: Tree) -> Tree:
    """`table[index]`, or `otherwise` if the index is out of range."""

    def one_of(many: Array, found: Array) -> Array:
        for place, one in enumerate(many):
            found = jnp.where(index == place, one, found)
        return found

    return store(jax.tree.map(one_of, table, otherwise))


def _word(leaf: Array) -> str:
    return "uint32" if leaf.dtype == bool else f"uint{8 * leaf.dtype.itemsize}"


def _as(leaf: Array, dtype: DTypeLike) -> Array:
    """The same bits."""
    if bool in (leaf.dtype, dtype):
        return leaf.astype(dtype)
    return lax.bitcast_convert_type(leaf, dtype)


@lanes_last
def _joined(vectors: list[Array]) -> Array:
    return store(jnp.concatenate(vectors))


def _sliced(vector: Array, start: int, stop: int) -> Array:
    return lanes_last(lambda whole: lax.slice_in_dim(whole, start, stop))(vector)
