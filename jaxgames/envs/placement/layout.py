"""A placement game as a designer writes it down."""

import dataclasses
import functools
import string
from collections.abc import Sequence

import numpy as np

from jaxgames.envs.placement.bitboard import Grid
from jaxgames.envs.placement.rules import (
    MOST_ENDS,
    Choices,
    Content,
    End,
    PlacementRules,
    Shape,
    outline,
    rules_from,
)

Cell = tuple[int, int]  # file and rank, from 0

COLOURS = "Black", "White"


@dataclasses.dataclass(frozen=True, eq=False)
class Layout:
    name: str
    choices: Choices
    ends: tuple[End, ...] = ()
    contents: dict[Cell, Content] = dataclasses.field(default_factory=dict)
    move_limit: int = 0  # 0 for the usual one
    least_side: int = 0  # of its grid, so that the games of a space share one

    @property
    def grid(self) -> Grid:
        return Grid.holding(max(self.choices.width, self.choices.height, self.least_side))

    @property
    def is_hex(self) -> bool:
        return bool(self.choices.shape != Shape.SQUARE)

    @property
    def board(self) -> str:
        """As in a rules file."""
        shape, width, height = self.choices[:3]
        size = {Shape.TRIANGLE: width, Shape.HEXAGON: (width + 1) // 2}.get(shape)
        return f"{Shape(shape).word} {size or f'{width}x{height}'}"

    @property
    def shape_cells(self) -> list[Cell]:
        """Holes included."""
        return _shape_cells(*self.choices[:3])

    @property
    def cells(self) -> list[Cell]:
        return [cell for cell in self.shape_cells if self.contents.get(cell) != Content.HOLES]

    @property
    def moves_at_most(self) -> int:
        return self.move_limit or 3 * len(self.shape_cells)

    def holding(self, content: Content) -> list[Cell]:
        return sorted(cell for cell, own in self.contents.items() if own == content)

    def contents_on(self, grid: Grid) -> np.ndarray:
        """int8[cells]."""
        found = np.zeros(grid.cells, np.int8)
        for (file, rank), content in self.contents.items():
            found[grid.side * rank + file] = content
        return found


def cell_name(cell: Cell) -> str:
    return f"{string.ascii_lowercase[cell[0]]}{cell[1] + 1}"


def batch_rules(layouts: Sequence[Layout]) -> PlacementRules:
    grid = layouts[0].grid
    ends = [[*own.ends, *[End()] * (MOST_ENDS - len(own.ends))] for own in layouts]
    return rules_from(
        grid,
        Choices(*np.array([own.choices for own in layouts], np.int32).T),
        End(*np.moveaxis(np.array(ends, np.int32), -1, 0)),
        np.array([own.contents_on(grid) for own in layouts]),
        np.array([own.move_limit for own in layouts], np.int32),
    )


@functools.cache
def _shape_cells(shape: int, width: int, height: int) -> list[Cell]:
    grid = Grid.holding(max(width, height))
    inside = outline(grid, *np.array([[shape], [width], [height]]))[0][0]
    files, ranks = (values[inside].tolist() for values in grid.files_and_ranks)
    return list(zip(files, ranks, strict=True))
