"""Lets a pure function run inside a user's `jax.shard_map`."""

import contextlib
from collections.abc import Callable, Hashable

import jax

from jaxgames.backend.types import Numbers, PyTree, Tree


def on_each_shard(compute: Callable[[], Tree], inputs: PyTree) -> Tree:
    """`compute()`, which holds no collective, with results that vary wherever `inputs` do.

    `shard_map` tracks which values differ between devices, and refuses a loop whose state starts
    as zeros and then comes to differ. Every loop of ours is one, so the tracking pauses here.
    """
    if not jax.sharding.get_abstract_mesh().manual_axes:
        return compute()
    arrays = [leaf for leaf in jax.tree.leaves(inputs) if isinstance(leaf, jax.Array)]
    varying = frozenset().union(*map(_varying_axes, arrays))
    with untracked():
        found = compute()

    def marked(leaf: jax.Array) -> jax.Array:
        axes = tuple(varying - _varying_axes(leaf))
        return jax.lax.pcast(leaf, axes, to="varying") if axes else leaf

    return jax.tree.map(marked, found)


def unmarked(leaf: Numbers) -> Numbers:
    """While the tracking pauses, results lose their marks. So must what a loop starts from."""
    return leaf[None][0] if isinstance(leaf, jax.Array) and _varying_axes(leaf) else leaf


def _varying_axes(array: jax.Array) -> frozenset[Hashable]:
    return frozenset(jax.typeof(array).manual_axis_type.varying)


def untracked() -> contextlib.AbstractContextManager[object]:
    """JAX has no public switch. Should this one go, its error names `check_vma=False`."""
    from jax._src import config

    return getattr(config, "_check_vma", contextlib.nullcontext)(False)
