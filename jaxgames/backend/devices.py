"""The accelerators or CPU cores at hand, and how much each should be given at once."""

import collections
import dataclasses
import math
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import jax
import numpy as np

from jaxgames.backend import hosts
from jaxgames.text.errors import InputError, check_whole, shown

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

_SHARE_OF_MEMORY = 0.25  # for one call: two run at once, and the estimates are rough
_UNKNOWN_MEMORY = 4 * 2**30


@dataclasses.dataclass(frozen=True)
class Workers:
    """A program is sharded over `devices`, and `threads` calls of it run at once on each host.

    JAX shows a CPU as one device unless told otherwise before it starts. Threads reach the other
    cores without changing a setting of the user's.
    """

    devices: tuple[Any, ...]
    threads: int
    hosts: int = 1
    scale: float = 1  # of every chunk

    @classmethod
    def local(cls, limit: int | None = None) -> "Workers":
        """All of this process's devices or cores, or the first `limit`."""
        devices = jax.local_devices()
        on_cpu = devices[0].platform == "cpu"
        count = max(len(devices), _cores()) if on_cpu else len(devices)
        if limit is not None:
            count = check_whole("devices", limit, 1, count)
        used = tuple(devices[:count])
        return cls(used, count // len(used), scale=_chunk_scale())

    @classmethod
    def available(cls, limit: int | None = None) -> "Workers":
        """Those of every process. All must then make the same calls, this one included."""
        own = cls.local(limit)
        if hosts.count() == 1:
            return own
        threads = int(hosts.gathered(np.array([own.threads], np.uint32)).min())
        return dataclasses.replace(own, threads=threads, hosts=hosts.count())

    def alone(self) -> "Workers":
        """For work that the other processes know nothing of."""
        return dataclasses.replace(self, hosts=1)

    @property
    def on_cpu(self) -> bool:
        return bool(self.devices[0].platform == "cpu")

    @property
    def calls(self) -> int:
        """How many calls of a program run at once."""
        return self.threads * self.hosts

    def lanes(self, on_cpu: int, *, most: int, bytes_each: int) -> int:
        """How many games a device steps together: on an accelerator, what its memory allows."""
        fitting = on_cpu
        if not self.on_cpu:
            memory = (self.devices[0].memory_stats() or {}).get("bytes_limit", _UNKNOWN_MEMORY)
            fitting = min(most, 2 ** math.floor(math.log2(_SHARE_OF_MEMORY * memory / bytes_each)))
        return max(1, int(fitting * self.scale))

    def describe(self) -> dict[str, Any]:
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


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chunk_scale() -> float:
    text = os.environ.get("JAXGAMES_CHUNK_SCALE") or "1"
    try:
        scale = float(text)
    except ValueError:
        scale = math.nan
    if not 0.01 <= scale <= 100:
        raise InputError(f"JAXGAMES_CHUNK_SCALE: found {shown(text)}; allowed: 0.01 to 100")
    return scale
