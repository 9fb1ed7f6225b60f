"""Pictures of board games. Each type has its own shape and letter, so colour only tells sides."""

import functools
import itertools
import math

import numpy as np

from jaxgames.core.game import Backdrop, Spot
from jaxgames.envs.board.layout import LETTERS, Piece, cell_name
from jaxgames.text import svg

CELL, MARGIN = 48, 22

_DIAGONALS = [(-1, 1), (1, 1), (-1, -1), (1, -1)]
_LINES = [(0, 1), (-1, 0), (1, 0), (0, -1)]
_OFFSETS = {
    "diagonal forward": _DIAGONALS[:2],
    "diagonal": _DIAGONALS,
    "all eight": _DIAGONALS + _LINES,
    "knight": [(x, y) for x, y in itertools.product((1, -1, 2, -2), repeat=2) if abs(x * y) == 2],
    "straight": _LINES,
    "straight forward": _LINES[:1],
}


def _polygon(radii: list[float], turn: float = 0, drop: float = 0) -> str:
    angles = (2 * math.pi * (i + turn) / len(radii) for i in range(len(radii)))
    return " ".join(
        f"{r * math.sin(a):.1f},{drop - r * math.cos(a):.1f}"
        for r, a in zip(radii, angles, strict=True)
    )


_OUTLINES = [
    _polygon([17] * 32),
    _polygon([21] * 4, turn=0.5),
    _polygon([22] * 3, drop=4),
    _polygon([20] * 4),
    _polygon([19] * 6, turn=0.5),
    _polygon([21, 11] * 5, drop=1.5),
]
_LETTER_DROP = [0, 0, 4, 0, 0, 1.5]


@functools.cache
def glyph(signed_type: int) -> str:
    """A piece centred on the origin: White's for a positive type, Black's for a negative one."""
    index = abs(signed_type) - 1
    fill, ink = (svg.PAPER, svg.INK) if signed_type > 0 else (svg.INK, svg.PAPER)
    style = {"fill": fill, "stroke": svg.INK, "stroke_width": 2, "stroke_linejoin": "round"}
    shape = (
        svg.tag("polygon", points=_OUTLINES[index], **style)
        if index
        else svg.tag("circle", r=17, **style)
    )
    return shape + svg.text(LETTERS[index], 0, _LETTER_DROP[index], 14, ink)


def backdrop() -> Backdrop:
    side = 8 * CELL + 2 * MARGIN
    parts = [
        svg.tag("rect", width=side, height=side, rx=10, fill=svg.FRAME),
        svg.placed(_chequer(8, CELL), MARGIN, MARGIN),
    ]
    for i in range(8):
        x, y = _centre(9 * i)
        parts.append(svg.text("abcdefgh"[i], x, side - MARGIN / 2, 12, svg.LIGHT))
        parts.append(svg.text(str(i + 1), MARGIN / 2, y, 12, svg.LIGHT))
    return Backdrop(side, side, "".join(parts))


def pieces(board: np.ndarray) -> list[str]:
    return [
        svg.placed(glyph(t), *_centre(cell)) for cell, t in enumerate(board.ravel().tolist()) if t
    ]


def spot(cell: int) -> Spot:
    return Spot.around(cell_name(cell), _centre(cell), CELL)


def highlight(cell: int, colour: str) -> str:
    return spot(cell).tinted(colour)


def diagram(piece: Piece) -> str:
    """Where a piece can go from the middle of a small board, with one capture shown."""
    leaps = piece.movement == "knight"
    half = 4 if piece.slides or (leaps and piece.jumps) else 2
    size = 22

    def at(offset: tuple[int, int], steps: int) -> tuple[float, float]:
        return (half + 0.5 + offset[0] * steps) * size, (half + 0.5 - offset[1] * steps) * size

    def line(end: tuple[float, float], colour: str) -> str:
        (x1, y1), (x2, y2) = at((0, 0), 0), end
        return svg.tag("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=colour, stroke_width=1.5)

    parts = [_chequer(2 * half + 1, size, dark="#e4d2ad")]
    offsets = _OFFSETS[piece.movement]
    for offset in offsets:
        room = half // max(map(abs, offset))
        steps = room if piece.slides else 1
        attacks = offset == offsets[0]
        if attacks:
            victim = min(steps, room - piece.jumps, 3)
            steps, landing = victim - 1, at(offset, victim + piece.jumps)
            parts.append(line(landing, svg.TAKE))
            parts.append(svg.placed(glyph(-piece.type), *at(offset, victim), 0.4))
            ring = {"fill": "none", "stroke": svg.TAKE, "stroke_width": 2.5}
            parts.append(svg.tag("circle", cx=landing[0], cy=landing[1], r=10, **ring))
        else:
            parts.append(line(at(offset, steps), svg.GO))
        for x, y in (at(offset, step) for step in range(1, steps + 1)):
            parts.append(svg.tag("circle", cx=x, cy=y, r=4.5, fill=svg.GO))
    parts.append(svg.placed(glyph(piece.type), *at((0, 0), 0), 0.58))
    side = (2 * half + 1) * size
    title = f"How the {piece.name} moves (green dots) and captures (red ring)"
    return svg.document(side, side, "".join(parts), title=title)


def _centre(cell: int) -> tuple[float, float]:
    return MARGIN + (cell % 8 + 0.5) * CELL, MARGIN + (7.5 - cell // 8) * CELL


def _chequer(cells: int, size: int, dark: str = svg.DARK) -> str:
    shaded = (cell for cell in itertools.product(range(cells), repeat=2) if sum(cell) % 2)
    light = svg.tag("rect", width=cells * size, height=cells * size, fill=svg.LIGHT)
    return light + svg.squares(shaded, size, dark)
