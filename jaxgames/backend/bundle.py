"""A pytree as one vector for each dtype. To move a state then takes a few kernels, not dozens."""

import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgames.backend.xla import lanes_last, store

Bundle = dict[str, Array]


def bundled(tree: Any) -> Bundle:
    groups: dict[str, list[Array]] = {}
    for leaf in jax.tree.leaves(tree):
        groups.setdefault(leaf.dtype.name, []).append(jnp.ravel(leaf))
    return {name: _joined(vectors) for name, vectors in groups.items()}


def unbundled(bundle: Bundle, like: Any) -> Any:
    """`like` gives the structure, the shapes and the dtypes."""
    used = dict.fromkeys(bundle, 0)

    def next_leaf(leaf: Any) -> Array:
        name, size = leaf.dtype.name, math.prod(leaf.shape)
        used[name] += size
        return _sliced(bundle[name], used[name] - size, used[name]).reshape(leaf.shape)

    return jax.tree.map(next_leaf, like)


@lanes_last
def nth(index: Array, bundles: list[Bundle]) -> Bundle:
    """`bundles[index]`, or the first if the index is out of range."""
    found = bundles[0]
    for place, bundle in enumerate(bundles[1:], 1):
        found = {name: jnp.where(index == place, bundle[name], found[name]) for name in found}
    return store(found)


@lanes_last
def replaced(index: Array, new: Bundle, bundles: list[Bundle]) -> list[Bundle]:
    """The bundles with `new` at an index, which may be out of range."""
    return [
        {name: jnp.where(index == place, new[name], bundle[name]) for name in new}
        for place, bundle in enumerate(bundles)
    ]


@lanes_last
def _joined(vectors: list[Array]) -> Array:
    return store(jnp.concatenate(vectors))


def _sliced(vector: Array, start: int, stop: int) -> Array:
    return lanes_last(lambda whole: lax.slice_in_dim(whole, start, stop))(vector)
