"""Costly work on a row of a table, for the few games of a batch that need it."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

from jaxgames.backend.platforms import either
from jaxgames.backend.ranks import running_sum
from jaxgames.backend.types import PyTree
from jaxgames.backend.xla import store

_AT_ONCE = 8


def on_row(function: Callable[..., Array], tables: PyTree, row: Array, *args: PyTree) -> Array:
    """int32[]: `function(that row of each table, *args)`, or anything if the row is negative.

    Under `jax.vmap` a CPU skips those games. The function may not close over a traced value.
    """

    @custom_vmap
    def on_rows(tables: PyTree, rows: Array, args: Any) -> Array:
        one = jax.jit(lambda tables, row, args: function(store(_at(tables, row)), *args))
        each = jax.vmap(one, (None, 0, 0))
        if len(rows) <= _AT_ONCE:
            return each(tables, rows, args)
        return either(tables, rows, args, cpu=functools.partial(_packed, each), accelerator=each)

    @on_rows.def_vmap
    def flattened(size: int, batched: Any, *given: Any) -> tuple[Array, bool]:
        def spread(leaf: Array, has_lanes: bool) -> Array:
            return leaf if has_lanes else jnp.broadcast_to(leaf, (size, *leaf.shape))

        def flat(tree: PyTree) -> Any:
            return jax.tree.map(lambda leaf: lax.collapse(leaf, 0, 2), tree)

        tables, (rows, args) = given[0], jax.tree.map(spread, given[1:], tuple(batched[1:]))
        if any(jax.tree.leaves(batched[0])):
            tables = jax.tree.map(spread, tables, batched[0])
            firsts = jax.tree.leaves(tables)[0].shape[1] * jnp.arange(size, dtype=jnp.int32)
            tables, rows = flat(tables), jnp.where(rows < 0, rows, rows + firsts[:, None])
        return on_rows(tables, *flat((rows, args))).reshape(rows.shape), True

    return on_rows(tables, *jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], (row, args)))[0]


def _packed(each: Callable[..., Array], tables: PyTree, rows: Array, args: Any) -> Array:
    ends, room = running_sum(rows >= 0), jnp.zeros(len(rows) + _AT_ONCE, jnp.int32)
    places = store(jnp.where(rows >= 0, ends - 1, len(room) - 1))
    games = room.at[places].set(jnp.arange(len(rows), dtype=jnp.int32), mode="promise_in_bounds")

    def some(number: Array, found: Array) -> Array:
        own = store(lax.dynamic_slice_in_dim(games, number * _AT_ONCE, _AT_ONCE))
        more = each(tables, *store(_at((rows, args), own)))
        return lax.dynamic_update_slice_in_dim(found, more, number * _AT_ONCE, 0)

    return _at(
        lax.fori_loop(jnp.int32(0), (ends[-1] + _AT_ONCE - 1) // _AT_ONCE, some, room), places
    )


def _at(tree: PyTree, index: Array) -> Any:
    return jax.tree.map(lambda x: x.at[index].get(mode="clip", wrap_negative_indices=False), tree)
