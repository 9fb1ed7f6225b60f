"""A function compiled once for all the devices, whose calls are shared out among the hosts."""

import functools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import jax
import numpy as np
from jax import Device
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxgames.backend import compiler, executables, hosts
from jaxgames.backend.devices import Workers
from jaxgames.backend.types import PyTree

Chunk = TypeVar("Chunk")
Function = Callable[[Any, Any], Any]


class TooLarge(Exception):
    """A program does not fit the device. It should, once its lanes are halved so many times."""

    def __init__(self, halvings: int) -> None:
        super().__init__(halvings)
        self.halvings = halvings


def program_for(
    function: Function,
    shared: PyTree,
    own: PyTree,
    workers: Workers,
    *,
    one_kernel: bool,
    in_place: bool = False,
) -> "Program":
    """Starts to compile a hashable function for arguments like these, unless that has been done.

    `own` has the shapes of one device's part. A program that works `in_place` takes it over.
    """
    leaves, structure = jax.tree.flatten((shared, own))
    shapes = tuple(jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves)
    return _program(function, structure, shapes, workers.devices, one_kernel, in_place)


@functools.lru_cache(maxsize=64)
def _program(
    function: Function,
    structure: Any,
    shapes: Iterable[PyTree],
    devices: tuple[Device, ...],
    one_kernel: bool,
    in_place: bool,
) -> "Program":
    shared, own = jax.tree.unflatten(structure, shapes)
    return Program(function, shared, own, devices, one_kernel=one_kernel, in_place=in_place)


def sharded(
    function: Function,
    devices: tuple[Device, ...],
    *,
    one_kernel: bool,
    label: str,
    in_place: bool = False,
) -> Any:
    """The jitted function, whose second argument has a row for each device."""
    mesh = Mesh(np.array(devices), ("devices",))
    specs = PartitionSpec(), PartitionSpec("devices")
    body, options = compiler.tuned(function, devices[0], one_kernel=one_kernel, in_place=in_place)

    def on_device(shared: PyTree, own: PyTree) -> PyTree:
        result = body(shared, jax.tree.map(lambda leaf: leaf[0], own))
        return jax.tree.map(lambda leaf: leaf[None], result)

    on_device.__name__ = label
    return jax.jit(
        jax.shard_map(on_device, mesh=mesh, in_specs=specs, out_specs=specs[1], check_vma=False),
        in_shardings=tuple(NamedSharding(mesh, spec) for spec in specs),
        donate_argnums=[1] * in_place,
        compiler_options=options,
    )


def memory_needed(compiled: Any) -> int:
    """The bytes that a call takes on each device, or 0 if the backend does not tell."""
    analysis = compiled.memory_analysis()
    parts = "argument", "output", "temp"
    counted_twice = getattr(analysis, "alias_size_in_bytes", 0)
    return sum(getattr(analysis, f"{part}_size_in_bytes", 0) for part in parts) - counted_twice


def _outline(*trees: PyTree) -> Hashable:
    """The pytrees without their arrays. What is left may say what to compute, as a match does."""
    return jax.tree.map(lambda leaf: 0, trees)


class Program:
    """`function(shared, own)`, compiled in the background.

    Every device gets all of `shared`, and its own row of each leaf of `own`. The results have one
    row a device.
    """

    def __init__(
        self,
        function: Function,
        shared: PyTree,
        own: PyTree,
        devices: tuple[Device, ...],
        *,
        one_kernel: bool,
        in_place: bool = False,
    ) -> None:
        name = function, one_kernel, in_place, _outline(shared, own)
        rows = jax.tree.map(lambda s: jax.ShapeDtypeStruct((len(devices), *s.shape), s.dtype), own)

        def lowered(label: str) -> jax.stages.Lowered:
            return sharded(
                function, devices, one_kernel=one_kernel, label=label, in_place=in_place
            ).lower(shared, rows)

        self.executable = executables.Executable(name, lowered, (shared, rows), devices)
        mesh = Mesh(np.array(devices), ("devices",))
        self._everywhere, self._dealt = (
            NamedSharding(mesh, PartitionSpec(*axes)) for axes in ((), ("devices",))
        )
        self._ran_out = False  # of memory, so that no later job tries again

    @property
    def results(self) -> Any:
        """Their shapes. It waits for the compiler."""
        return self.executable.compiled.out_info

    def replicated(self, tree: PyTree) -> PyTree:
        """A part of `shared` on every device, so that no call needs to copy it."""
        return jax.device_put(tree, self._everywhere)

    def zeros(self, shapes: PyTree) -> Any:
        """For a part of `own` that stays on the devices."""
        count = self._dealt.mesh.size
        rows = jax.tree.map(lambda s: np.zeros((count, *s.shape), s.dtype), shapes)
        return jax.device_put(rows, self._dealt, may_alias=False)

    def map(
        self,
        arguments: Callable[[Chunk], tuple[PyTree, PyTree]],
        chunks: Sequence[Chunk],
        workers: Workers,
        *,
        work: PyTree,
        fetch: bool = True,
    ) -> Iterator[Any]:
        """A result for each chunk, in order, until one raises `TooLarge` on every host.

        `work` holds the arrays that the chunks are cut from. The results are NumPy arrays, but one
        host can leave them on the devices, by not asking to `fetch` them.
        """

        def call(chunk: Chunk) -> Any:
            return self._call(lambda: arguments(chunk), workers.sizing.memory, fetch)

        if workers.hosts == 1:
            yield from workers.map(call, chunks)
            return
        outputs, structure = jax.tree.flatten(self.results)
        sizes = [int(np.prod(out.shape)) * out.dtype.itemsize for out in outputs]
        hosts.check_same((work, sizes, len(chunks)))
        for start in range(0, len(chunks), 2 * workers.calls):
            some = chunks[start : start + 2 * workers.calls]
            # A row's last byte tells the others of any need to halve.
            own = np.zeros((-(-len(some) // workers.hosts), sum(sizes) + 1), np.uint8)
            try:
                for row, found in enumerate(
                    workers.map(call, some[hosts.index() :: workers.hosts])
                ):
                    own[row, :-1] = np.concatenate(
                        [x.ravel().view(np.uint8) for x in jax.tree.leaves(found)]
                    )
            except TooLarge as excess:
                own[:, -1] = excess.halvings
            rows = hosts.gathered(own).swapaxes(0, 1).reshape(-1, sum(sizes) + 1)
            if halvings := int(rows[:, -1].max()):
                raise TooLarge(halvings)
            for row in rows[: len(some), :-1]:
                parts = zip(np.split(row, np.cumsum(sizes)[:-1]), outputs, strict=True)
                leaves = [part.copy().view(out.dtype).reshape(out.shape) for part, out in parts]
                yield jax.tree.unflatten(structure, leaves)

    def check_fits(self, memory: float) -> None:
        """Waits for the compiler, if there is a limit."""
        if self._ran_out:
            raise TooLarge(1)
        if memory < math.inf and (needed := memory_needed(self.executable.compiled)) > memory:
            raise TooLarge(math.ceil(math.log2(needed / memory)))

    def _call(
        self, arguments: Callable[[], tuple[PyTree, PyTree]], memory: float, fetch: bool
    ) -> Any:
        try:
            self.check_fits(memory)
            shared, own = arguments()
            if fetch:
                return jax.device_get(self._run(shared, own))
            return jax.block_until_ready(self._run(shared, jax.device_put(own, self._dealt)))
        except (jax.errors.JaxRuntimeError, ValueError) as error:
            if not executables.is_out_of_memory(error):
                raise
            self._ran_out = True
            raise TooLarge(1) from error

    def _run(self, shared: PyTree, own: PyTree) -> Any:
        return self.executable(shared, own)
