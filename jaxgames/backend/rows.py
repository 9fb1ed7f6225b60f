"""Runs a batched function over any number of rows, on all devices, with one compiled shape."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import batch_size, pad, take
from jaxgames.backend.devices import Workers
from jaxgames.backend.program import Program, program_for


def map_rows(
    function: Callable[[Any, Any], Any],
    shared: Any,
    rows: Any,
    workers: Workers,
    *,
    lanes: int,
    groups: int = 1,
    one_kernel: bool = True,
) -> Any:
    """`function(shared, rows)`, `lanes` rows at a time and up to `groups` of those in a call.

    The function must be hashable, and is compiled once for each shape of a row.
    """
    count, shards = batch_size(rows), len(workers.devices)
    room = groups * lanes
    per_call = shards * min(room, lanes * -(-count // (lanes * shards * workers.calls)))

    def arrange(start: int) -> tuple[Any, Any]:
        """Each device's rows in groups, and how many of the groups are not just padding."""
        chunk = take(rows, slice(start, start + per_call))
        used = np.full(shards, -(-batch_size(chunk) // (lanes * shards)), np.int32)

        def dealt(leaf: np.ndarray) -> np.ndarray:
            return leaf.reshape(groups, shards, lanes, *leaf.shape[1:]).swapaxes(0, 1)

        return shared, (jax.tree.map(dealt, pad(chunk, shards * room)), used)

    program = prepare_rows(
        function, shared, rows, workers, lanes=lanes, groups=groups, one_kernel=one_kernel
    )

    def joined(*leaves: np.ndarray) -> np.ndarray:
        parts = [leaf.swapaxes(0, 1).reshape(-1, *leaf.shape[3:])[:per_call] for leaf in leaves]
        return np.concatenate(parts)[:count]

    starts = range(0, count, per_call)
    return jax.tree.map(joined, *program.map(arrange, starts, workers, work=(shared, rows)))


def prepare_rows(
    function: Callable[[Any, Any], Any],
    shared: Any,
    rows: Any,
    workers: Workers,
    *,
    lanes: int,
    groups: int = 1,
    one_kernel: bool = True,
) -> Program:
    """Starts to compile what `map_rows` would run, unless that has been done."""
    own = jax.tree.map(
        lambda leaf: jax.ShapeDtypeStruct((groups, lanes, *leaf.shape[1:]), leaf.dtype), rows
    )
    return program_for(
        _OverGroups(function), shared, (own, np.int32(0)), workers, one_kernel=one_kernel
    )


@dataclasses.dataclass(frozen=True)
class _OverGroups:
    function: Callable[[Any, Any], Any]

    def __call__(self, shared: Any, own: tuple[Any, Array]) -> Any:
        rows, used = own
        work = jax.jit(functools.partial(self.function, shared))

        def group(numbered: tuple[Array, Any]) -> Any:
            number, some = numbered
            blank = jax.tree.map(jnp.zeros_like, work.eval_shape(some))
            return lax.cond(number < used, work, lambda _: blank, some)

        return lax.map(group, (jnp.arange(batch_size(rows), dtype=jnp.int32), rows))
