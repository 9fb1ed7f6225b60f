"""The accelerators or CPU cores at hand."""

import collections
import dataclasses
import functools
import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Device

from jaxgames.backend import hosts
from jaxgames.backend.sizing import Sizing
from jaxgames.backend.types import Tree
from jaxgames.text.errors import check_whole
from jaxgames.text.records import Record

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")


@dataclasses.dataclass(frozen=True)
class Workers:
    """A program is sharded over `devices`, and `threads` calls of it run at once on each host.

    JAX shows a CPU as one device unless told otherwise before it starts. Threads reach the other
    cores without changing a setting of the user's.
    """

    devices: tuple[Device, ...]
    threads: int
    hosts: int = 1
    least_memory: float = math.inf  # that any host has for a call

    @classmethod
    def local(cls, limit: int | None = None) -> "Workers":
        """All of this process's devices or cores, or the first `limit`."""
        devices = jax.local_devices()
        on_cpu = devices[0].platform == "cpu"
        count = max(len(devices), cores()) if on_cpu else len(devices)
        if limit is not None:
            count = check_whole("devices", limit, 1, count)
        used = tuple(devices[:count])
        workers = cls(used, count // len(used))
        _ = workers.sizing  # which refuses a bad scale before a job writes anything
        return workers

    @classmethod
    def available(cls, limit: int | None = None) -> "Workers":
        """Those of every process. All must then make the same calls, this one included."""
        own = cls.local(limit)
        if hosts.count() == 1:
            return own
        mine = np.array([len(own.devices), own.threads, own.sizing.memory], np.float32)
        theirs = hosts.gathered(mine)
        devices, threads, memory = theirs.min(axis=0).tolist()
        if theirs[:, 0].max() > devices and hosts.index() == 0:  # all must cut a job alike
            found = f"from {devices:.0f} to {theirs[:, 0].max():.0f} devices"
            warnings.warn(f"the processes have {found}, so each uses {devices:.0f}", stacklevel=1)
        return cls(own.devices[: int(devices)], int(threads), hosts.count(), memory)

    def alone(self) -> "Workers":
        """For work that the other processes know nothing of."""
        return dataclasses.replace(self, hosts=1)

    @property
    def on_cpu(self) -> bool:
        return self.sizing.on_cpu

    @functools.cached_property
    def sizing(self) -> Sizing:
        """The same in every process, since all must cut a job alike."""
        own = Sizing.of(self.devices[0], len(self.devices) * self.hosts)
        return dataclasses.replace(own, memory=min(own.memory, self.least_memory))

    @property
    def keeps_arrays(self) -> bool:
        """Whether a population stays on the devices. Several hosts exchange it after each call."""
        return not self.on_cpu and self.hosts == 1

    def keep(self, tree: Tree) -> Tree:
        """As JAX arrays if it should stay on the devices, and else as NumPy's."""
        return jax.tree.map(jnp.asarray if self.keeps_arrays else np.asarray, tree)

    @property
    def calls(self) -> int:
        """How many calls of a program run at once."""
        return self.threads * self.hosts

    def describe(self) -> Record:
        first, count = self.devices[0], len(self.devices) * self.calls
        found = {"platform": first.platform, "kind": first.device_kind, "count": count}
        return found | {"processes": self.hosts}

    def map(self, work: Callable[[Chunk], Result], chunks: Iterable[Chunk]) -> Iterator[Result]:
        """Results in order, from this process's threads, with few chunks in memory at a time."""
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


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
