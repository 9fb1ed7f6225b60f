"""The paper's genome: Theseus, the Minotaur and a border exit in binary, then a bit a wall."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from jax import Array

from jaxgames.backend.types import Numbers
from jaxgames.core.contract import compiled
from jaxgames.core.space import GeneSpace, chance
from jaxgames.envs.maze.game import Maze
from jaxgames.envs.maze.layout import Size
from jaxgames.envs.maze.rules import MazeRules
from jaxgames.envs.maze.space import MazeSpace


@dataclasses.dataclass(frozen=True)
class BitSpace(GeneSpace):
    """`mutation_rate` is the chance that a bit flips. It decodes on the host."""

    mazes: MazeSpace
    mutation_rate: float

    def __post_init__(self) -> None:
        low = np.zeros(num_bits(self.mazes.size), np.int8)
        vars(self).update(env=self.mazes.env, low=low, high=low + 1)

    @compiled
    def mutate(self, key: Array, genomes: Any) -> Array:
        return genomes ^ chance(key, self.mutation_rate, genomes.shape)

    def rules(self, genomes: Numbers) -> MazeRules:
        return self.mazes.rules(decode(self.mazes.size, np.asarray(genomes)))

    def games(self, genomes: Numbers) -> Sequence[Maze]:
        return self.mazes.games(decode(self.mazes.size, np.asarray(genomes)))


def num_bits(size: Size) -> int:
    return sum(_width(cells) for cells in _fields(size)) + size.num_walls


def decode(size: Size, bits: np.ndarray) -> np.ndarray:
    """Plain genomes for int8[N, num_bits]. A field that is out of range wraps round."""
    places, at = [], 0
    for cells in _fields(size):
        width = _width(cells)
        places.append(cells[bits[:, at : at + width] @ (1 << np.arange(width)[::-1]) % len(cells)])
        at += width
    return np.column_stack([*places, bits[:, at:]]).astype(np.int8)


def encode(size: Size, genomes: np.ndarray) -> np.ndarray:
    """The bits of plain genomes whose exits are on the border."""
    parts = []
    for field, cells in enumerate(_fields(size)):
        index = (genomes[:, None, 2 * field : 2 * field + 2] == cells).all(axis=-1).argmax(axis=1)
        parts.append(index[:, None] >> np.arange(_width(cells))[::-1] & 1)
    return np.column_stack([*parts, genomes[:, 6:]]).astype(np.int8)


def on_border(size: Size, row: np.ndarray | int, column: np.ndarray | int) -> np.ndarray:
    return np.isin(row, (0, size.height - 1)) | np.isin(column, (0, size.width - 1))


def _fields(size: Size) -> list[np.ndarray]:
    """The cells that each of the three fields can name, in reading order."""
    cells = np.argwhere(np.ones((size.height, size.width)))
    return [cells, cells, cells[on_border(size, *cells.T)]]


def _width(cells: np.ndarray) -> int:
    return (len(cells) - 1).bit_length()
