"""Sets of cells of a square grid, as uint32[words].

Cell `side * rank + file` is in word `cell % words`, at bit `cell // words`. So a step in any
direction only swaps the words round and shifts each, with no carry from one to the next.

A board may have more axes at the end, which hold other games: see `xla.lanes_last`.
"""

import dataclasses
import functools
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import counting, fold, namespace, nth_set_bit, pick, popcount
from jaxgames.backend.types import Numbers
from jaxgames.backend.xla import store

SIDES = 8, 11, 16, 19, 20  # the most that 2, 4 and 8 words hold; the boards of Go and of Gomocup

Board = Array  # uint32[words]
Boards = Array  # uint32[steps, words], one for each of several steps
Step = tuple[int, int]  # files to the right, ranks up

AXES = (1, 0), (0, 1), (1, -1), (1, 1)  # a hex grid lacks the last
BACKWARDS = tuple((-x, -y) for x, y in AXES)
DIRECTIONS = AXES + BACKWARDS
NONE = np.uint32(0)


@dataclasses.dataclass(frozen=True)
class Grid:
    side: int

    @classmethod
    def holding(cls, side: int) -> "Grid":
        return cls(next(own for own in SIDES if own >= side))

    @property
    def cells(self) -> int:
        return self.side**2

    @property
    def words(self) -> int:
        return 1 << ((self.cells - 1) // 32).bit_length()

    @property
    def files_and_ranks(self) -> tuple[np.ndarray, np.ndarray]:
        """int32[cells] twice."""
        ranks, files = np.divmod(np.arange(self.cells, dtype=np.int32), self.side)
        return files, ranks

    def pack(self, flags: Any) -> np.ndarray:
        """bool[..., cells] as uint32[..., words], with NumPy or JAX as given."""
        xp, batch = namespace(flags), flags.shape[:-1]
        padded = xp.pad(flags, [(0, 0)] * len(batch) + [(0, 32 * self.words - self.cells)])
        bits = np.uint32(1) << np.arange(32, dtype=np.uint32)[:, None]
        return (padded.reshape(*batch, 32, self.words) * bits).sum(axis=-2, dtype=np.uint32)

    def flags(self, board: Numbers) -> Numbers:
        """bool[cells], with NumPy or JAX as given."""
        return bits_of(board).reshape(-1, *board.shape[1:])[: self.cells] != 0

    def single(self, cell: Array) -> Board:
        """No cell, for a negative one."""
        bit = jnp.uint32(1) << jnp.uint32(cell >> (self.words - 1).bit_length())
        return where(counting(self.words, cell) == cell & self.words - 1, bit)

    def last(self, board: Board) -> Array:
        """The highest cell of a set; negative if it has none."""
        cells = (31 - jnp.int32(lax.clz(board))) * self.words + counting(self.words, board[0])
        return store(fold(jnp.maximum, cells))

    def nth(self, board: Board, n: Array) -> Array:
        found, passed = jnp.zeros_like(n), jnp.int32(0)
        for word, count in enumerate(popcount(board)):
            found = jnp.where(n >= passed, word << 5 | n - passed & 31, found)
            passed += count
        found = store(found)
        return nth_set_bit(store(pick(board, found >> 5)), found & 31) * self.words + (found >> 5)

    def rays(self, cells: Array) -> Boards:
        """For a cell in each of the `DIRECTIONS`, those that lie beyond it that way."""
        table = _rays(self)
        rows = np.arange(0, table.size, self.cells, dtype=np.int32).reshape(table.shape[:2])
        places = spread(rows, cells.ndim - 1) + cells[:, None]
        return jnp.ravel(table).at[places].get(mode="clip", wrap_negative_indices=False)

    def shifted(self, board: Board, step: Step) -> Board:
        """Cells that leave the grid are lost."""
        return _moved(board, *(column[0] for column in _moves(self, (step,), 1)))

    def fanned(self, board: Board, steps: tuple[Step, ...], times: int = 1) -> Boards:
        """One board, shifted by each of the steps."""
        return _moved(board, *_moves(self, steps, times))

    def advanced(self, boards: Boards, steps: tuple[Step, ...], times: int = 1) -> Boards:
        """Each board, shifted by its own step."""
        sources, *rest = _moves(self, steps, times)
        sources = sources + self.words * np.arange(len(steps), dtype=np.int32)[:, None]
        return _moved(boards.reshape(-1, *boards.shape[2:]), sources, *rest)


def where(condition: Array, board: Array | np.uint32) -> Board:
    return jnp.where(condition, board, NONE)


def union(boards: Boards) -> Board:
    return fold(jnp.bitwise_or, boards)


def has_any(board: Board) -> Array:
    return union(board) != 0


def count(board: Board) -> Array:
    return fold(jnp.add, popcount(board))


def bits_of(board: Numbers) -> Any:
    """uint32[32, words] of 0 and 1, which in that order are the cells and some padding."""
    return board >> spread(np.arange(32, dtype=np.uint32), board.ndim) & np.uint32(1)


def spread(constants: np.ndarray, axes: int) -> np.ndarray:
    """With so many more axes at the end."""
    return constants.reshape(*constants.shape, *[1] * axes)


def _moved(words: Array, sources: np.ndarray, *changes: np.ndarray) -> Array:
    """A gather of whole rows, which a CPU vectorises better than slices that are joined."""
    left, right, kept = (spread(column, words.ndim - 1) for column in changes)
    found = words.at[sources].get(mode="promise_in_bounds", wrap_negative_indices=False)
    found = found << left if left.any() else found
    return (found >> right if right.any() else found) & kept


@functools.cache
def _moves(grid: Grid, steps: tuple[Step, ...], times: int) -> tuple[np.ndarray, ...]:
    """[steps, words] four times: the word that each comes from, how far that is shifted to the left
    and to the right, and the cells that have come from inside the grid."""
    (files, ranks), (across, up) = grid.files_and_ranks, times * np.array(steps).T[..., None]
    origins = np.stack([files - across, ranks - up])
    kept = grid.pack(((origins >= 0) & (origins < grid.side)).all(axis=0))
    right, sources = np.divmod(np.arange(grid.words) - (up * grid.side + across), grid.words)
    shifts = (np.clip(way, 0, 31).astype(np.uint32) for way in (-right, right))
    return sources.astype(np.int32), *shifts, kept


@functools.cache
def _rays(grid: Grid) -> np.ndarray:
    """uint32[directions, words, cells]."""
    across, up = (own - own[:, None] for own in grid.files_and_ranks)
    distance = np.maximum(abs(across), abs(up))
    flags = [(across == distance * x) & (up == distance * y) for x, y in DIRECTIONS]
    return grid.pack(np.array(flags) & (distance > 0)).swapaxes(1, 2)
