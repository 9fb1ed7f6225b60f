"""Starts a job on a GPU that is not there, and takes the programs that it compiles."""

import inspect
import re
import time
from typing import Any, NamedTuple
from unittest import mock

import jax
import numpy as np
from gpus import reading
from gpus.programs import Hot
from gpus.targets import Gpu

from jaxgames.backend import program, sizing
from jaxgames.backend.devices import Workers

_JAXS_SHARE = 0.75  # of a GPU's memory, by default


class Compiled(NamedTuple):
    name: str
    lanes: int
    memory: int  # bytes
    loops: reading.Loop
    seconds: float
    files: set[str]  # on the stack when it was asked for
    text: str


class Asked(NamedTuple):
    name: str
    lanes: int
    files: set[str]


def compiled_by(hot: Hot, gpu: Gpu) -> list[Compiled]:
    """Those that the job would run."""
    began = time.perf_counter()
    asked, lowered = _start(hot, gpu)
    found = [(*facts, made.executable.compiled) for made, facts in asked.items()]
    if lowered:
        found.append((hot.name, lowered[1], set(), lowered[0].compile()))
    seconds = (time.perf_counter() - began) / max(len(found), 1)

    def read(name: str, lanes: int | None, files: set[str], compiled: Any) -> Compiled:
        name, text = name if found[1:] or hot.may_be_plain else hot.name, compiled.as_text()
        sizes = lanes or _widest_loop(text), program.memory_needed(compiled)
        return Compiled(name, *sizes, reading.read(text), seconds, files, text)

    return [read(*each) for each in found]


def asked_by(hot: Hot, gpu: Gpu) -> list[Asked]:
    """For a job that only prepares its programs. None is compiled."""
    with mock.patch.object(program.Program, "__init__", return_value=None):
        return list(_start(hot, gpu)[0].values())


def _start(hot: Hot, gpu: Gpu) -> tuple[dict[program.Program, Asked], Any]:
    """Calls give zeros, so that the job goes on to its next program."""
    devices, asked = gpu.devices(), {}

    class Pretending(program.Program):
        def __init__(self, function: Any, shared: Any, own: Any, *rest: Any, **how: Any) -> None:
            super().__init__(function, shared, own, *rest, **how)
            files = {frame.filename for frame in inspect.stack(0)}
            asked[self] = Asked(f"{hot.name} {_part(function)}", _lanes(function, own), files)

        def replicated(self, tree: Any) -> Any:
            return tree

        def _call(self, arguments: Any, memory: float, fetch: bool) -> Any:
            try:
                self.check_fits(memory)
            except program.TooLarge:
                asked.pop(self, None)
                raise
            return jax.tree.map(lambda out: np.zeros(out.shape, out.dtype), self.results)

    with (
        mock.patch.object(program, "Program", Pretending),
        mock.patch.object(sizing, "memory_of", lambda device: _JAXS_SHARE * gpu.memory),
        mock.patch.object(sizing, "_first_device", lambda: devices[0]),
    ):
        program._program.cache_clear()
        return asked, hot.start(Workers(tuple(devices), threads=1))


def _part(function: Any) -> str:
    inner = getattr(function, "function", function)
    name = getattr(inner, "__name__", type(inner).__name__).strip("_")
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()


def _lanes(function: Any, own: Any) -> int:
    """Of a rollout or a queue; or the positions that networks score; or the rows of a call."""
    if hasattr(function, "sizes"):
        return function.sizes.lanes
    if hasattr(function, "lanes"):
        return function.lanes
    rows = jax.tree.leaves(own)[0].shape[1] * getattr(function.function, "lanes_a_row", 1)
    return getattr(function.function, "lanes", None) or rows


def _widest_loop(text: str) -> int:
    """A loop over lanes carries a flag for each."""
    carried = " ".join(re.findall(r"= (\(.*\)) while\(", text))
    return max(map(int, re.findall(r"pred\[(\d+)\]", carried)))
