"""Pictures of square and hex boards, and of their stones."""

import dataclasses
import functools
import math
import string
from collections.abc import Iterable

from jaxgames.core.game import Backdrop, Spot
from jaxgames.envs.placement.layout import Cell, Layout, cell_name
from jaxgames.envs.placement.rules import Content, Shape, When
from jaxgames.text import svg

CELL, MARGIN = 44, 26

_RISE = math.sqrt(3) / 2  # from one rank of hexagons to the next, in cells
_STONE = 0.39 * CELL
_HEXAGON = " ".join(
    f"{math.sin(turn) * CELL / 3**0.5:.1f},{math.cos(turn) * CELL / 3**0.5:.1f}"
    for turn in (corner * math.pi / 3 for corner in range(6))
)
_SQUARE = " ".join(
    f"{x * CELL // 2},{y * CELL // 2}" for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))
)
_FILLS = svg.INK, svg.PAPER


@dataclasses.dataclass(frozen=True)
class Picture:
    layout: Layout

    def backdrop(self) -> Backdrop:
        layout, (_, _, width, height) = self.layout, self._box
        outline = _HEXAGON if layout.is_hex else _SQUARE
        cell = svg.tag("polygon", points=outline, fill=svg.DARK, stroke=svg.FRAME, stroke_width=1.5)
        parts = [
            svg.tag("rect", width=width, height=height, rx=10, fill=svg.LIGHT),
            *self._goal_lines(),
            *(svg.placed(cell, *self.centre(own)) for own in layout.cells),
            *self._labels(),
        ]
        return Backdrop(width, height, "".join(parts))

    def stones(self, black: Iterable[Cell], white: Iterable[Cell]) -> list[str]:
        style = {"r": _STONE, "stroke": svg.INK, "stroke_width": 2}
        return [
            svg.tag("circle", **self._at(cell), fill=fill, **style)
            for cells, fill in zip((black, white), _FILLS, strict=True)
            for cell in cells
        ]

    def start(self) -> list[str]:
        return self.stones(*map(self.layout.holding, (Content.FIRST, Content.SECOND)))

    def mark(self, cell: Cell, colour: str) -> str:
        return svg.tag("circle", **self._at(cell), r=6, fill=colour, stroke=svg.INK)

    def spot(self, cell: Cell) -> Spot:
        side = round(0.76 * CELL) if self.layout.is_hex else CELL
        return Spot.around(cell_name(cell), self.centre(cell), side)

    def centre(self, cell: tuple[float, float]) -> tuple[float, float]:
        (x, y), (left, top, _, _) = self._unplaced(cell), self._box
        return round(x - left, 1), round(y - top, 1)

    def _at(self, cell: Cell) -> dict[str, float]:
        return dict(zip(("cx", "cy"), self.centre(cell), strict=True))

    def _unplaced(self, cell: tuple[float, float]) -> tuple[float, float]:
        file, rank = cell
        x, y = (file + rank / 2, _RISE * rank) if self.layout.is_hex else cell
        return CELL * x, -CELL * y

    @functools.cached_property
    def _box(self) -> tuple[float, float, int, int]:
        """Left, top, width and height."""
        xs, ys = zip(*map(self._unplaced, self.layout.shape_cells), strict=True)
        room = CELL / 2 + MARGIN + 6 * self.layout.is_hex
        width, height = (math.ceil(max(along) - min(along) + 2 * room) for along in (xs, ys))
        return min(xs) - room, min(ys) - room, width, height

    def _labels(self) -> list[str]:
        """Each stands before the first cell of its file or rank. On a hexagon some files and ranks
        begin at one place, so there a rank's stands after its last cell."""
        layout, away = self.layout, 1 if self.layout.is_hex else 0.88
        files = {string.ascii_lowercase[x]: (x, y - away) for x, y in layout.shape_cells[::-1]}
        way = 1 if layout.choices.shape == Shape.HEXAGON else -1
        ranks = {str(y + 1): (x + way * away, y) for x, y in layout.shape_cells[::way]}
        return [svg.text(k, *self.centre(at), 12, svg.FRAME) for k, at in (files | ranks).items()]

    def _goal_lines(self) -> list[str]:
        """The sides that each player must join, in that player's colour."""
        right, top = self.layout.choices.width - 1, self.layout.choices.height - 1
        out, found = 0.58, []
        sides = (
            [((-0.3, y), (right + 0.3, y)) for y in (-out, top + out)],
            [((x, -0.3), (x, top + 0.3)) for x in (-out, right + out)],
        )
        for seat, own in enumerate(sides):
            if any(end.when == When.ACROSS and end.applies_to(seat) for end in self.layout.ends):
                path = "".join(
                    "M{} {}L{} {}".format(*self.centre(a), *self.centre(b)) for a, b in own
                )
                found += [
                    svg.tag("path", d=path, stroke=fill, stroke_width=width, stroke_linecap="round")
                    for fill, width in ((svg.INK, 10), (_FILLS[seat], 7))
                ]
        return found


def text_picture(layout: Layout) -> str:
    width, height = layout.choices[1:3]
    marks = {cell: ".XO "[layout.contents.get(cell, 0)] for cell in layout.shape_cells}
    rows = [
        f"{' ' * y * layout.is_hex}{y + 1:2}  "
        + " ".join(marks.get((x, y), " ") for x in range(width)).rstrip()
        for y in reversed(range(height))
    ]
    files = " " * (4 - layout.is_hex) + " ".join(string.ascii_lowercase[:width])
    has_stones = layout.holding(Content.FIRST) or layout.holding(Content.SECOND)
    return "\n".join([*rows, files + "    (X is Black, O is White)" * bool(has_stones)])
