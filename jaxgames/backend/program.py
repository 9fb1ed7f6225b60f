"""A function compiled once for all the devices, whose calls are shared out among the hosts."""

import functools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxgames.backend import hosts, traces, xla
from jaxgames.backend.devices import Workers

Chunk = TypeVar("Chunk")
Function = Callable[[Any, Any], Any]


def program_for(
    function: Function, shared: Any, own: Any, workers: Workers, *, one_kernel: bool
) -> "Program":
    """Starts to compile a hashable function for arguments like these, unless that has been done.

    `own` has the shapes of one device's part.
    """
    leaves, structure = jax.tree.flatten((shared, own))
    shapes = tuple(jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves)
    return _program(function, structure, shapes, workers.devices, one_kernel)


@functools.lru_cache(maxsize=64)
def _program(
    function: Function, structure: Any, shapes: Any, devices: tuple[Any, ...], one_kernel: bool
) -> "Program":
    shared, own = jax.tree.unflatten(structure, shapes)
    return Program(function, shared, own, devices, one_kernel=one_kernel)


def sharded(
    function: Function, shared: Any, own: Any, devices: tuple[Any, ...], *, one_kernel: bool
) -> tuple[Any, tuple[Any, Any]]:
    """The jitted function, and the shapes of its arguments."""
    mesh = Mesh(np.array(devices), ("devices",))
    specs = PartitionSpec(), PartitionSpec("devices")
    body = xla.as_one_kernel(function) if one_kernel else function
    body = traces.remembered(
        body, (shared, own), name=(function, one_kernel, _outline(shared, own))
    )

    def on_device(shared: Any, own: Any) -> Any:
        result = body(shared, jax.tree.map(lambda leaf: leaf[0], own))
        return jax.tree.map(lambda leaf: leaf[None], result)

    jitted = jax.jit(
        jax.shard_map(on_device, mesh=mesh, in_specs=specs, out_specs=specs[1], check_vma=False),
        in_shardings=tuple(NamedSharding(mesh, spec) for spec in specs),
        compiler_options=xla.options(one_kernel=one_kernel),
    )
    rows = jax.tree.map(lambda s: jax.ShapeDtypeStruct((len(devices), *s.shape), s.dtype), own)
    return jitted, (shared, rows)


def _outline(*trees: Any) -> Any:
    """The pytrees without their arrays. What is left may say what to compute, as a match does."""
    return jax.tree.map(lambda leaf: 0, trees)


class Program:
    """`function(shared, own)`, compiled in the background.

    Every device gets all of `shared`, and its own row of each leaf of `own`. The results come
    back as NumPy arrays with one row a device.
    """

    def __init__(
        self,
        function: Function,
        shared: Any,
        own: Any,
        devices: tuple[Any, ...],
        *,
        one_kernel: bool,
    ) -> None:
        jitted, shapes = sharded(function, shared, own, devices, one_kernel=one_kernel)
        lowered, pool = jitted.lower(*shapes), ThreadPoolExecutor(1)
        self._compiled = pool.submit(lowered.compile)
        self._outputs, self._structure = jax.tree.flatten(lowered.out_info)
        self._everywhere = NamedSharding(Mesh(np.array(devices), ("devices",)), PartitionSpec())
        pool.shutdown(wait=False)

    def replicated(self, tree: Any) -> Any:
        """A part of `shared` on every device, so that no call needs to copy it."""
        return jax.device_put(tree, self._everywhere)

    def map(
        self,
        arguments: Callable[[Chunk], tuple[Any, Any]],
        chunks: Sequence[Chunk],
        workers: Workers,
        *,
        work: Any,
    ) -> Iterator[Any]:
        """A result for each chunk, in order. `work` holds the arrays that they are cut from."""

        def call(chunk: Chunk) -> Any:
            given = arguments(chunk)
            return jax.device_get(self._compiled.result()(*given))

        if workers.hosts == 1:
            yield from workers.map(call, chunks)
            return
        sizes = [int(np.prod(out.shape)) * out.dtype.itemsize for out in self._outputs]
        hosts.check_same((work, sizes, len(chunks)))
        for start in range(0, len(chunks), 2 * workers.calls):
            some = chunks[start : start + 2 * workers.calls]
            own = np.zeros((-(-len(some) // workers.hosts), sum(sizes)), np.uint8)
            for row, found in enumerate(workers.map(call, some[hosts.index() :: workers.hosts])):
                own[row] = np.concatenate(
                    [x.ravel().view(np.uint8) for x in jax.tree.leaves(found)]
                )
            rows = hosts.gathered(own).swapaxes(0, 1).reshape(-1, sum(sizes))
            for row in rows[: len(some)]:
                parts = zip(np.split(row, np.cumsum(sizes)[:-1]), self._outputs, strict=True)
                leaves = [part.copy().view(out.dtype).reshape(out.shape) for part, out in parts]
                yield jax.tree.unflatten(self._structure, leaves)
