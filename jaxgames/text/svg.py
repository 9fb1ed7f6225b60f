"""The little SVG writing that the families' pictures share."""

from collections.abc import Iterable, Sequence
from html import escape

INK, PAPER = "#23272f", "#fffaf0"
LIGHT, DARK, FRAME = "#f1e4c8", "#c9a878", "#4a3a2a"
GO, TAKE, MARK = "#1f7a5a", "#c23b2e", "#f2c230"


def tag(name: str, inner: str = "", /, **attributes: object) -> str:
    """An SVG element.

    Args:
      name: Such as "circle".
      inner: Markup inside it.
      **attributes: Their values are escaped, and `_` in a name is `-`.
    """
    written = ""
    for key, value in attributes.items():
        spelled = f"{value:g}" if isinstance(value, float) else escape(str(value))
        written += f' {key.replace("_", "-")}="{spelled}"'
    return f"<{name}{written}>{inner}</{name}>" if inner else f"<{name}{written}/>"


def text(words: str, x: float, y: float, size: float, fill: str) -> str:
    """Bold text centred on a point.

    Args:
      words: They are escaped.
      x: Of the centre.
      y: Likewise.
      size: Of the font.
      fill: A colour.
    """
    return tag(
        "text",
        escape(words),
        x=x,
        y=y + size * 0.35,
        font_size=size,
        fill=fill,
        font_weight=600,
        text_anchor="middle",
    )


def squares(cells: Iterable[Sequence[int]], size: int, fill: str) -> str:
    """One path that fills some cells of a grid, each a row and a column."""
    outline = "".join(f"M{x * size} {y * size}h{size}v{size}h-{size}z" for y, x in cells)
    return tag("path", d=outline, fill=fill)


def placed(markup: str, x: float, y: float, scale: float = 1) -> str:
    resized = f" scale({scale:g})" if scale != 1 else ""
    return tag("g", markup, transform=f"translate({x:g} {y:g}){resized}")


def document(width: int, height: int, markup: str, *, title: str) -> str:
    return tag(
        "svg",
        tag("title", escape(title)) + markup,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width} {height}",
        width=width,
        height=height,
        role="img",
        font_family="system-ui, sans-serif",
    )
