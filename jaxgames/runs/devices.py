"""Spreads chunks of work over every accelerator, or every CPU core."""

import collections
import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxgames.envs import xla
from jaxgames.errors import check_whole

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")


@dataclasses.dataclass(frozen=True)
class Workers:
    """A program is sharded over `devices`, and `threads` calls of it run at once.

    JAX shows a CPU as one device unless told otherwise before it starts. Threads reach the other
    cores without changing a setting of the user's.
    """

    devices: tuple[Any, ...]
    threads: int

    @classmethod
    def available(cls, limit: int | None = None) -> "Workers":
        """All devices or cores, or the first `limit`."""
        devices = jax.local_devices()
        on_cpu = devices[0].platform == "cpu"
        count = max(len(devices), _cores()) if on_cpu else len(devices)
        if limit is not None:
            count = check_whole("devices", limit, 1, count)
        used = tuple(devices[:count])
        return cls(used, count // len(used))

    @property
    def on_cpu(self) -> bool:
        return bool(self.devices[0].platform == "cpu")

    def describe(self) -> dict[str, Any]:
        first = self.devices[0]
        count = len(self.devices) * self.threads
        return {"platform": first.platform, "kind": first.device_kind, "count": count}

    def map(self, work: Callable[[Chunk], Result], chunks: Iterable[Chunk]) -> Iterator[Result]:
        """Results in order, with only a few chunks in memory at a time."""
        # An accelerator gets a second thread, which prepares a chunk while another runs.
        threads = self.threads if self.on_cpu else 2
        pending: collections.deque[Future[Result]] = collections.deque()
        with ThreadPoolExecutor(threads) as pool:
            for chunk in chunks:
                pending.append(pool.submit(work, chunk))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()


class Program:
    """`function(shared, own)` compiled once, in the background, for a set of devices.

    Every device gets all of `shared`, and its own row of each leaf of `own`. The results come
    back on the host with one row a device.
    """

    def __init__(
        self,
        function: Callable[[Any, Any], Any],
        shared: Any,
        own: Any,
        devices: tuple[Any, ...],
        *,
        one_kernel: bool,
    ) -> None:
        mesh = Mesh(np.array(devices), ("devices",))
        specs = PartitionSpec(), PartitionSpec("devices")

        def on_device(shared: Any, own: Any) -> Any:
            result = function(shared, jax.tree.map(lambda leaf: leaf[0], own))
            return jax.tree.map(lambda leaf: leaf[None], result)

        body = xla.as_one_kernel(on_device) if one_kernel else on_device
        lowered = jax.jit(
            jax.shard_map(body, mesh=mesh, in_specs=specs, out_specs=specs[1], check_vma=False),
            in_shardings=tuple(NamedSharding(mesh, spec) for spec in specs),
            compiler_options=xla.options(one_kernel=one_kernel),
        ).lower(shared, own)
        pool = ThreadPoolExecutor(1)
        self._compiled = pool.submit(lowered.compile)
        pool.shutdown(wait=False)

    def __call__(self, shared: Any, own: Any) -> Any:
        return jax.device_get(self._compiled.result()(shared, own))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
