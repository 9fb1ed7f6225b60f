"""A maze in plain arrays, and the two genomes that stand for one."""

import dataclasses
from typing import NamedTuple

import numpy as np

from jaxgames.backend.arrays import namespace
from jaxgames.envs.maze.rules import STRIDE, MazeRules, pack_rows

Cell = tuple[int, int]  # row and column, from the north-west corner


@dataclasses.dataclass(frozen=True, eq=False)
class Layout:
    name: str
    south_walls: np.ndarray  # bool[height - 1, width], below each cell
    east_walls: np.ndarray  # bool[height, width - 1]
    theseus: Cell
    minotaur: Cell
    exit: Cell

    @property
    def size(self) -> "Size":
        return Size(self.south_walls.shape[1], self.east_walls.shape[0])

    def reflected(self, *axes: int) -> "Layout":
        """Top to bottom for axis 0, left to right for 1. The rules favour neither end of either."""
        last = self.size.height - 1, self.size.width - 1

        def moved(cell: Cell) -> Cell:
            row, column = (last[a] - cell[a] if a in axes else cell[a] for a in (0, 1))
            return row, column

        walls = np.flip(self.south_walls, axes), np.flip(self.east_walls, axes)
        return Layout(self.name, *walls, *map(moved, (self.theseus, self.minotaur, self.exit)))

    @property
    def genes(self) -> np.ndarray:
        """int8: the row and column of Theseus, the Minotaur and the exit, and then the walls."""
        places = [*self.theseus, *self.minotaur, *self.exit]
        return np.concatenate([places, self.south_walls.ravel(), self.east_walls.ravel()]).astype(
            np.int8
        )


class Size(NamedTuple):
    """A maze's size, and all that depends on it alone. Genomes are int8[N, genes]."""

    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    @property
    def area(self) -> int:
        return self.width * self.height

    @property
    def num_walls(self) -> int:
        return 2 * self.area - self.width - self.height

    def walls(self, genomes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        south, east = namespace(genomes).split(
            genomes[:, 6:] != 0, [self.area - self.width], axis=1
        )
        return (
            south.reshape(-1, self.height - 1, self.width),
            east.reshape(-1, self.height, self.width - 1),
        )

    def layout(self, name: str, genes: np.ndarray) -> Layout:
        (south,), (east,) = self.walls(genes[None])
        theseus, minotaur, exit_cell = map(tuple, genes[:6].reshape(3, 2).tolist())
        return Layout(name, south, east, theseus, minotaur, exit_cell)

    def rules(self, genomes: np.ndarray, rows: int | None = None) -> MazeRules:
        """With the arrays padded to `rows`. It works on NumPy arrays, and inside `jax.jit`."""
        xp, rows = namespace(genomes), rows or self.height
        south, east = (
            xp.pad(pack_rows(~walls), ((0, 0), (0, rows - walls.shape[1])))
            for walls in self.walls(genomes)
        )
        theseus, minotaur, exit_cell = (
            STRIDE * genomes[:, :6:2].astype(np.int32) + genomes[:, 1:6:2]
        ).T
        height, width = (
            xp.full(len(genomes), side, np.int32) for side in (self.height, self.width)
        )
        return MazeRules(
            east=east,
            south=south,
            theseus=theseus,
            minotaur=minotaur,
            exit=exit_cell,
            height=height,
            width=width,
        )

    def genomes(self, rules: MazeRules) -> np.ndarray:
        """The inverse of `rules`."""
        places = [
            part
            for cell in (rules.theseus, rules.minotaur, rules.exit)
            for part in divmod(cell, STRIDE)
        ]
        columns = np.arange(self.width, dtype=np.uint32)
        south = ~rules.south[:, : self.height - 1, None] >> columns & 1
        east = ~rules.east[:, : self.height, None] >> columns[:-1] & 1
        walls = [part.reshape(len(part), -1) for part in (south, east)]
        return namespace(rules).column_stack([*places, *walls]).astype(np.int8)

    def random_genomes(
        self, count: int, rng: np.random.Generator, walls: float = 0.25
    ) -> np.ndarray:
        places = rng.integers(0, [self.height, self.width] * 3, (count, 6))
        return np.column_stack([places, rng.random((count, self.num_walls)) < walls]).astype(
            np.int8
        )
