"""Runs a batched function over any number of rows, on all devices, with one compiled shape."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.envs.arrays import batch_size, pad, take
from jaxgames.runs.devices import Program, Workers


def map_rows(
    function: Callable[[Any, Any], Any],
    shared: Any,
    rows: Any,
    workers: Workers,
    *,
    lanes: int,
    groups: int = 1,
) -> Any:
    """`function(shared, rows)`, `lanes` rows at a time and up to `groups` of those in a call.

    The function must be hashable, and is compiled once for each shape of a row.
    """
    count, shards = batch_size(rows), len(workers.devices)
    room = groups * lanes
    per_call = shards * min(room, lanes * -(-count // (lanes * shards * workers.threads)))

    def arrange(start: int) -> tuple[Any, np.ndarray]:
        """Each device's rows in groups, and how many of the groups are not just padding."""
        chunk = take(rows, slice(start, start + per_call))
        used = np.full(shards, -(-batch_size(chunk) // (lanes * shards)), np.int32)

        def dealt(leaf: np.ndarray) -> np.ndarray:
            return leaf.reshape(groups, shards, lanes, *leaf.shape[1:]).swapaxes(0, 1)

        return jax.tree.map(dealt, pad(chunk, shards * room)), used

    def shape_of(leaf: Any, batch: tuple[int, ...] | None = None) -> jax.ShapeDtypeStruct:
        return jax.ShapeDtypeStruct((*batch, *leaf.shape[1:]) if batch else leaf.shape, leaf.dtype)

    own = jax.tree.map(lambda leaf: shape_of(leaf, (shards, groups, lanes)), rows)
    leaves, structure = jax.tree.flatten(
        (jax.tree.map(shape_of, shared), (own, shape_of(np.zeros(shards, np.int32))))
    )
    shapes = tuple(leaves)
    program = _program(function, structure, shapes, workers.devices)

    def run(start: int) -> Any:
        def collected(leaf: np.ndarray) -> np.ndarray:
            return leaf.swapaxes(0, 1).reshape(-1, *leaf.shape[3:])[: min(per_call, count - start)]

        return jax.tree.map(collected, program(shared, arrange(start)))

    parts = workers.map(run, range(0, count, per_call))
    return jax.tree.map(lambda *leaves: np.concatenate(leaves), *parts)


@functools.lru_cache(maxsize=64)
def _program(
    function: Callable[[Any, Any], Any], structure: Any, shapes: Any, devices: Any
) -> Program:
    def over_groups(shared: Any, own: tuple[Any, Array]) -> Any:
        rows, used = own
        work = jax.jit(functools.partial(function, shared))

        def group(numbered: tuple[Array, Any]) -> Any:
            number, some = numbered
            blank = jax.tree.map(jnp.zeros_like, work.eval_shape(some))
            return lax.cond(number < used, work, lambda _: blank, some)

        return lax.map(group, (jnp.arange(batch_size(rows), dtype=jnp.int32), rows))

    shared, own = structure.unflatten(shapes)
    return Program(over_groups, shared, own, devices, one_kernel=True)
