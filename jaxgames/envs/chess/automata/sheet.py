"""Sheets of an automaton's generations, for a terminal and as SVG."""

import math

import numpy as np

from jaxgames.text import svg

_CELL, _GAP, _WIDEST = 8, 12, 1200


def as_text(grids: np.ndarray, first: int, columns: int) -> str:
    """`grids` is bool[generations, height, width]; `columns` is the terminal's width."""
    span = max(grids.shape[2], len(str(first + len(grids)))) + 2
    across, lines = max(1, columns // span), []
    for start in range(0, len(grids), across):
        some = grids[start : start + across]
        lines.append("".join(str(first + start + i).ljust(span) for i in range(len(some))))
        for rows in some.swapaxes(0, 1).tolist():
            lines.append("".join("".join(".#"[c] for c in row).ljust(span) for row in rows))
        lines.append("")
    return "\n".join(line.rstrip() for line in lines)


def as_svg(grids: np.ndarray, first: int, title: str, cycle_from: int | None) -> str:
    """Generations on the cycle are green."""
    count, height, width = grids.shape
    span, rise = max(width * _CELL, 44) + _GAP, height * _CELL + _GAP + 14
    across = min(count, 16, _WIDEST // span)
    page = max(across * span + _GAP, 9 * len(title)), math.ceil(count / across) * rise + 44
    parts = [
        svg.tag("rect", width=page[0], height=page[1], fill="white"),
        svg.text(title, page[0] / 2, 20, 15, svg.INK),
    ]
    for index, grid in enumerate(grids):
        cycling = cycle_from is not None and first + index >= cycle_from
        markup = svg.tag("rect", width=width * _CELL, height=height * _CELL, fill=svg.LIGHT)
        markup += svg.squares(np.argwhere(grid).tolist(), _CELL, svg.GO if cycling else svg.INK)
        markup += svg.text(str(first + index), width * _CELL / 2, height * _CELL + 9, 11, svg.FRAME)
        parts.append(svg.placed(markup, _GAP + index % across * span, 40 + index // across * rise))
    return svg.document(*page, "".join(parts), title=title)
