"""One automaton, as a user studies it."""

import dataclasses
from typing import Any

import numpy as np

from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.envs.chess.automata import kernels, sheet, torus
from jaxgames.text.errors import InputError, check_size, check_whole
from jaxgames.text.records import Record

DEFAULT_LIMIT, MOST_GENERATIONS, MOST_ON_A_SHEET = 1_000_000, 500_000_000, 4096
_GENERATIONS_AT_ONCE = 256
_GENERATIONS_SHOWN = 48


@dataclasses.dataclass(frozen=True)
class Automaton:
    """An automaton and its fate, which is None if no cycle closed within the limit.

    Args:
      name: Its kernel, size and rule.
      transient: The first generation on the cycle.
      period: The cycle's length.
      dies: Whether the cycle is the empty grid.
    """

    name: str
    transient: int | None
    period: int | None
    dies: bool | None
    _batch: torus.Automata = dataclasses.field(repr=False, compare=False)

    def record(self) -> Record:
        """As `jaxgames automaton --json` prints it."""
        return {key: getattr(self, key) for key in ("name", "transient", "period", "dies")}

    def generations(self, first: int = 0, last: int | None = None) -> np.ndarray:
        """bool[count, height, width], up to and including `last`. By default they go on until
        the cycle closes, or for 48 generations."""
        check_whole("first generation", first, 0, MOST_GENERATIONS)
        if last is None:
            last = first + _GENERATIONS_SHOWN - 1
            if self.transient is not None and self.period is not None:
                last = min(last, max(first, self.transient) + self.period)
        check_whole("last generation", last, first, first + MOST_ON_A_SHEET - 1)
        batch, start, parts = self._batch, np.int32(first), []
        for _ in range(first, last + 1, _GENERATIONS_AT_ONCE):
            grids = _run(torus.History(_GENERATIONS_AT_ONCE + 1), start, batch)[0]
            batch, start = batch._replace(start=grids[-1:]), np.int32(0)
            parts.append(grids[:-1])
        grids = np.concatenate(parts)[: last + 1 - first, : batch.height[0]]
        return torus.cells_of(grids, batch.width[0]).astype(bool)

    def svg(self, first: int = 0, last: int | None = None) -> str:
        """A sheet of those generations."""
        return sheet.as_svg(self.generations(first, last), first, self.name, self.transient)

    def _repr_svg_(self) -> str:
        return self.svg()


def automaton(
    size: str | tuple[int, int], kernel: Any = "plus", rule: int = 1, *, limit: int = DEFAULT_LIMIT
) -> Automaton:
    """Runs an automaton until it cycles.

    Args:
      size: "WxH", or a width and a height.
      kernel: A built-in name, a file, or an array of 0 and 1.
      rule: 1 to 5.
      limit: Give up on a cycle that has not closed by this generation.
    """
    width, height = check_size("size", size, torus.SMALLEST_SIDE, torus.LARGEST_SIDE)
    check_whole("rule", rule, 1, len(torus.RULES))
    check_whole("limit", limit, 1, MOST_GENERATIONS)
    name, cells = kernels.load(kernel)
    if cells.shape[0] > height or cells.shape[1] > width:
        needed = f"at least {cells.shape[1]}x{cells.shape[0]}, the size of {name}"
        raise InputError(f"size: found {width}x{height}; allowed: {needed}")
    batch = torus.automata_of([cells], [width], [height], [rule])
    fate = [column.item() for column in _run(torus.fates, np.int32(limit), batch)]
    transient, period, dies = fate if fate[0] >= 0 else (None, None, None)
    return Automaton(f"{name} on {width}x{height}, rule {rule}", transient, period, dies, batch)


def _run(function: Any, shared: np.int32, batch: torus.Automata) -> Any:
    return map_rows(function, shared, batch, Workers.local(1), lanes=1)
