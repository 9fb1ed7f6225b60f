"""Pictures of mazes, in black on white so that they print."""

import numpy as np

from jaxgames.core.game import Backdrop, Spot
from jaxgames.envs.maze.layout import Cell, Layout
from jaxgames.text import svg

CELL, MARGIN = 48, 8
_BLUE = "#2463b5"


def backdrop(layout: Layout) -> Backdrop:
    width, height = (CELL * side for side in layout.size)
    grid = [f"M{x} 0v{height}" for x in range(CELL, width, CELL)]
    grid += [f"M0 {y}h{width}" for y in range(CELL, height, CELL)]
    walls = [f"M0 0h{width}v{height}H0z"]
    walls += [f"M{CELL * x} {CELL * (y + 1)}h{CELL}" for y, x in np.argwhere(layout.south_walls)]
    walls += [f"M{CELL * (x + 1)} {CELL * y}v{CELL}" for y, x in np.argwhere(layout.east_walls)]
    y, x = (CELL * index for index in layout.exit)
    line = {"fill": "none", "stroke_linecap": "round", "stroke_linejoin": "round"}
    doorway = {"fill": "#c5ead6", "stroke": svg.GO, "stroke_width": 2}
    label = "" if layout.exit == layout.minotaur else "EXIT"  # he would half hide it
    parts = [
        svg.tag("rect", width=width, height=height, fill="white"),
        svg.tag("rect", x=x + 4, y=y + 4, width=CELL - 8, height=CELL - 8, rx=4, **doorway),
        svg.text(label, x + CELL / 2, y + CELL / 2, 12, svg.GO),
        svg.tag("path", d="".join(grid), stroke="#ddd", **line),
        svg.tag("path", d="".join(walls), stroke=svg.INK, stroke_width=6, **line),
    ]
    return Backdrop(
        width + 2 * MARGIN, height + 2 * MARGIN, svg.placed("".join(parts), MARGIN, MARGIN)
    )


def theseus(cell: Cell) -> str:
    figure = svg.tag("circle", r=14, fill=_BLUE) + svg.text("T", 0, 0, 16, "white")
    return svg.placed(figure, *_centre(cell))


def minotaur(cell: Cell) -> str:
    horns = "M-9-4C-18-5-19-12-15-18C-14-12-10-11-5-11H5C10-11 14-12 15-18C19-12 18-5 9-4z"
    head = svg.tag("path", d=horns + "M-12-9H12L9 12Q0 19-9 12z", fill=svg.TAKE)
    return svg.placed(head + svg.text("M", 0, 2, 14, "white"), *_centre(cell))


def trail(cells: list[Cell], *, of_minotaur: bool) -> str:
    """Where a figure has just been."""
    x, y = _centre(cells[0])
    colour = svg.TAKE if of_minotaur else _BLUE
    points = " ".join("{:g},{:g}".format(*_centre(cell)) for cell in cells)
    path = svg.tag(
        "polyline",
        points=points,
        fill="none",
        stroke=colour,
        stroke_width=5,
        stroke_linejoin="round",
    )
    return svg.tag("g", path + svg.tag("circle", cx=x, cy=y, r=6, fill=colour), opacity=0.35)


def spot(name: str, cell: Cell) -> Spot:
    return Spot.around(name, _centre(cell), CELL)


def _centre(cell: Cell) -> tuple[float, float]:
    return MARGIN + (cell[1] + 0.5) * CELL, MARGIN + (cell[0] + 0.5) * CELL
