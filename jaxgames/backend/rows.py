"""Runs a batched function over any number of rows, on all devices, with one compiled shape."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import batch_size, namespace, pad, take
from jaxgames.backend.chunks import Chunking, in_chunks
from jaxgames.backend.devices import Workers
from jaxgames.backend.program import Program, program_for
from jaxgames.backend.types import PyTree


def map_rows(
    function: Callable[[Any, Any], Any],
    shared: PyTree,
    rows: PyTree,
    workers: Workers,
    *,
    lanes: int,
    groups: int = 1,
    one_kernel: bool = True,
) -> Any:
    """`function(shared, rows)`, `lanes` rows at a time and up to `groups` of those in a call.

    The function must be hashable, and is compiled once for each shape of a row. Rows that the
    workers `keep` on the devices give results there; any others give NumPy arrays.
    """
    shards, stay = len(workers.devices), workers.keeps_arrays and namespace(rows) is jnp

    def chunking(lanes: int) -> Chunking[range]:
        room = groups * lanes

        def cut(part: range) -> list[range]:
            size = shards * min(room, lanes * -(-len(part) // (lanes * shards * workers.calls)))
            return [part[start : start + size] for start in range(0, len(part), size)]

        def arrange(part: range) -> tuple[PyTree, PyTree]:
            """Each device's rows in groups, and how many of the groups are not just padding."""
            chunk = pad(take(rows, slice(part.start, part.stop)), shards * room)
            used = np.full(shards, -(-len(part) // (lanes * shards)), np.int32)

            def dealt(leaf: np.ndarray) -> np.ndarray:
                return leaf.reshape(groups, shards, lanes, *leaf.shape[1:]).swapaxes(0, 1)

            return shared, (jax.tree.map(dealt, chunk), used)

        program = prepare_rows(
            function, shared, rows, workers, lanes=lanes, groups=groups, one_kernel=one_kernel
        )
        return Chunking(program, cut, arrange)

    def in_order(count: int, leaf: np.ndarray) -> np.ndarray:
        return leaf.swapaxes(0, 1).reshape(math.prod(leaf.shape[:3]), *leaf.shape[3:])[:count]

    whole = range(batch_size(rows))
    done = in_chunks(chunking, lanes, whole, workers, work=(shared, rows), fetch=not stay)
    parts = [jax.tree.map(functools.partial(in_order, len(part)), found) for part, found in done]
    return jax.tree.map(lambda *leaves: namespace(leaves).concatenate(leaves), *parts)


def prepare_rows(
    function: Callable[[Any, Any], Any],
    shared: PyTree,
    rows: PyTree,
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

    def __call__(self, shared: PyTree, own: tuple[PyTree, Array]) -> PyTree:
        rows, used = own
        work = jax.jit(functools.partial(self.function, shared))

        def group(numbered: tuple[Array, PyTree]) -> PyTree:
            number, some = numbered
            blank = jax.tree.map(jnp.zeros_like, work.eval_shape(some))
            return lax.cond(number < used, work, lambda _: blank, some)

        return lax.map(group, (jnp.arange(batch_size(rows), dtype=jnp.int32), rows))
