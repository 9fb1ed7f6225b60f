"""How many games a device steps together."""

import dataclasses
import math
import os

import jax
from jax import Device

from jaxgames.backend import platforms
from jaxgames.text.errors import InputError, shown

FULL = 2**18  # lanes; an H100 holds 270,336 threads
FEWEST = 2**12  # fewer are no quicker
_GROWTH = 4  # from one size to the next. Each compiles, which takes longer than most jobs do
_SHARE_OF_MEMORY = 0.25  # for one call: two run at once, and the user may have arrays too
_UNKNOWN_MEMORY = 12 * 10**9  # JAX's share of a T4


@dataclasses.dataclass(frozen=True)
class Sizing:
    on_cpu: bool
    memory: float  # bytes for one call on one device
    scale: float = 1
    devices: int | None = None  # that share the work; None in a trace, whose shapes are its own

    @classmethod
    def of(cls, device: Device, devices: int | None = None) -> "Sizing":
        if device.platform == platforms.CPU:
            return cls(True, math.inf, _chunk_scale(), devices)
        return cls(False, _SHARE_OF_MEMORY * memory_of(device), _chunk_scale(), devices)

    @classmethod
    def in_a_trace(cls) -> tuple["Sizing", "Sizing"]:
        """For an accelerator, which need not be at hand, and for a CPU."""
        own = cls.of(_first_device())
        memory = _SHARE_OF_MEMORY * _UNKNOWN_MEMORY if own.on_cpu else own.memory
        return cls(False, memory, own.scale), cls(True, math.inf, own.scale)

    def lanes(self, on_cpu: int, work: int, *, bytes_each: int = 1) -> int:
        """For so many tasks in all. On an accelerator at most half of them are padding, unless
        they are the fewest.

        `bytes_each` is a guess. In a trace it is all there is; a job asks the compiled program.
        """
        if self.on_cpu:
            return self.scaled(on_cpu)
        most = min(self.scaled(FULL), self.fitting(bytes_each))
        return min(most, self.size_for(work)) if self.devices else most

    def size_for(self, work: int) -> int:
        """Of the few that we compile, the one that holds from half to twice a device's share."""
        size = self.scaled(FEWEST)
        while _GROWTH * size <= 2 * self.share(work):
            size *= _GROWTH
        return size

    def share(self, work: int) -> int:
        return -(-work // (self.devices or 1))

    def fitting(self, bytes_each: int) -> int:
        """The power of two that the memory holds, and at least 1."""
        return 1 << max(int(min(self.memory / bytes_each, 2**30)).bit_length() - 1, 0)

    def scaled(self, size: int) -> int:
        return max(1, int(size * self.scale))


def memory_of(device: Device) -> int:
    return int((device.memory_stats() or {}).get("bytes_limit", _UNKNOWN_MEMORY))


def _first_device() -> Device:
    return jax.local_devices()[0]


def _chunk_scale() -> float:
    text = os.environ.get("JAXGAMES_CHUNK_SCALE") or "1"
    try:
        scale = float(text)
    except ValueError:
        scale = math.nan
    if not 0.01 <= scale <= 100:
        raise InputError(f"JAXGAMES_CHUNK_SCALE: found {shown(text)}; allowed: 0.01 to 100")
    return scale
