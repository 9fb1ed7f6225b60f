"""Works through a job in chunks, which shrink if they turn out too large for the device."""

import collections
from collections.abc import Callable, Iterator
from typing import Any, Generic, NamedTuple, TypeVar

from jaxgames.backend.devices import Workers
from jaxgames.backend.program import Program, TooLarge
from jaxgames.backend.types import PyTree
from jaxgames.text.errors import InputError

Chunk = TypeVar("Chunk")


class Chunking(NamedTuple, Generic[Chunk]):
    """How to do a job with some number of lanes."""

    program: Program
    cut: Callable[[Chunk], list[Chunk]]  # any part of the job, into those that one call takes
    arguments: Callable[[Chunk], tuple[Any, Any]]


def in_chunks(
    chunking: Callable[[int], Chunking[Chunk]],
    lanes: int,
    whole: Chunk,
    workers: Workers,
    *,
    work: PyTree,
    fetch: bool = True,
) -> Iterator[tuple[Chunk, Any]]:
    """Each chunk with its result, in order. `work` and `fetch` are those of `Program.map`."""
    left = collections.deque([whole])
    while left:
        program, cut, arguments = chunking(lanes)
        left = collections.deque(chunk for part in left for chunk in cut(part))
        try:
            for result in program.map(arguments, list(left), workers, work=work, fetch=fetch):
                yield left.popleft(), result
        except TooLarge as excess:
            if lanes == 1:
                raise InputError(
                    "memory: found too little on the device for even one lane; "
                    "allowed: smaller games or agents, or a device that others leave free"
                ) from excess
            lanes = max(1, lanes >> excess.halvings)
