"""Pictures of chess variants."""

import functools

import numpy as np

from jaxgames.core.game import Backdrop, Spot
from jaxgames.envs.chess.fen import FILES, cell_name
from jaxgames.envs.chess.pieces import BISHOP, KING, KNIGHT, PAWN, PIONEER, QUEEN, ROOK, VOID
from jaxgames.text import svg

CELL, MARGIN = 44, 22
WATER, BRIDGE = "#27455c", "#a9bf9a"

_BASE = "M-13 17h26v-3q0-3-3-3h-20q-3 0-3 3z"
_BODIES = {
    PAWN: "M-8 11q5-5 5-13a6 6 0 1 1 6 0q0 8 5 13z",
    ROOK: "M-9 11l2-16l-4-3v-8h5v4h3.5v-4h5v4h3.5v-4h5v8l-4 3l2 16z",
    BISHOP: "M-7 11q3-3 3-6c-8-4-5-12 3-18a2.6 2.6 0 1 1 2 0c8 6 11 14 3 18q0 3 3 6z",
    KNIGHT: "M-8 11c0-7 7-8 7-14c-3 2-4 1-7 5c-2 1-7-1-6-4l8-10l1-5l4 3c11 1 13 12 11 25z",
    QUEEN: "M-10 11l-6-21l8 10l-1-15l6 13l3-16l3 16l6-13l-1 15l8-10l-6 21z",
    KING: "M-9 11c-11-12-4-21 7-15v-7h-4v-4h4v-4h4v4h4v4h-4v7c11-6 18 3 7 15z",
    PIONEER: "M-7 11v-28h4l17 7l-17 8v13z",
}
_DETAILS = {BISHOP: "M3-7l-4 6", KNIGHT: "M-5-8h1", KING: "M0-1v9", ROOK: "M-5-4h10"}


@functools.cache
def glyph(signed_code: int) -> str:
    """A piece centred on the origin: White's for a positive code, Black's for a negative one."""
    fill, ink = (svg.PAPER, svg.INK) if signed_code > 0 else (svg.INK, svg.PAPER)
    line = {"stroke_width": 1.8, "stroke_linejoin": "round", "stroke_linecap": "round"}
    body = svg.tag("path", d=_BODIES[abs(signed_code)] + _BASE, fill=fill, stroke=svg.INK, **line)
    detail = _DETAILS.get(abs(signed_code))
    return body + (svg.tag("path", d=detail, stroke=ink, **line) if detail else "")


def backdrop(cells: np.ndarray) -> Backdrop:
    height, width = cells.shape
    rows = np.argwhere(cells[::-1] != VOID).tolist()
    board = svg.tag("rect", width=width * CELL, height=height * CELL, fill=WATER)
    for parity, colour in enumerate((svg.LIGHT, svg.DARK)):
        board += svg.squares((c for c in rows if (height + sum(c)) % 2 == parity), CELL, colour)
    across, down = width * CELL + 2 * MARGIN, height * CELL + 2 * MARGIN
    parts = [
        svg.tag("rect", width=across, height=down, rx=10, fill=svg.FRAME),
        svg.placed(board, MARGIN, MARGIN),
    ]
    for file in range(width):
        x = _centre(height, 0, file)[0]
        parts.append(svg.text(FILES[file], x, down - MARGIN / 2, 12, svg.LIGHT))
    for rank in range(height):
        parts.append(
            svg.text(str(rank + 1), MARGIN / 2, _centre(height, rank, 0)[1], 12, svg.LIGHT)
        )
    return Backdrop(across, down, "".join(parts))


def pieces(cells: np.ndarray) -> list[str]:
    return [
        svg.placed(glyph(int(cells[rank, file])), *_centre(len(cells), rank, file))
        for rank, file in np.argwhere((cells != 0) & (cells != VOID)).tolist()
    ]


def spot(height: int, rank: int, file: int) -> Spot:
    return Spot.around(cell_name(rank, file), _centre(height, rank, file), CELL)


def tint(height: int, rank: int, file: int, colour: str, opacity: float = 0.6) -> str:
    return spot(height, rank, file).tinted(colour, opacity)


def pioneer_diagram() -> str:
    board = np.zeros((3, 3), np.int8)
    board[2, 1] = board[1, 2] = board[2, 2] = VOID
    board[1, 1] = PIONEER
    width, height, markup = backdrop(board)
    for cell in (0, 1), (1, 0), (1, 2), (2, 1):
        x, y = _centre(3, *cell)
        markup += svg.tag("circle", cx=x, cy=y, r=8, fill=svg.GO, stroke=svg.PAPER, stroke_width=2)
    return svg.document(width, height, markup + pieces(board)[0], title="A pioneer's four steps")


def _centre(height: int, rank: int, file: int) -> tuple[float, float]:
    return MARGIN + (file + 0.5) * CELL, MARGIN + (height - rank - 0.5) * CELL
