"""How records of Connect Four, Othello, Hex and Gomoku write their moves and their starts."""

import dataclasses
import re
import string
from collections.abc import Iterable
from typing import TypeVar

from jaxgames.envs.placement.layout import Layout
from jaxgames.envs.placement.rules import Content, Placing
from jaxgames.text.errors import InputError
from jaxgames.text.transcripts import Transcript

LayoutT = TypeVar("LayoutT", bound=Layout)

_PASSES = "pa", "ps", "--"
_CELLS = re.compile(r"(?i)[a-s]\d{1,2}|pa(?:ss)?|ps|--")


def split(layout: Layout, word: str) -> list[str]:
    """Columns such as `4453`, or cells that are run together, as `f5d6c3`."""
    if word.isdecimal() and layout.choices.placing == Placing.DROP and layout.choices.width < 10:
        return list(word)
    cells = _CELLS.findall(word)
    return cells if "".join(cells) == word else [word]


def meant(layout: Layout, word: str, legal: Iterable[str]) -> str:
    """A dropped stone may be named by its column alone, as a number or a letter."""
    word = word.lower().rstrip("!?")
    if layout.choices.placing == Placing.DROP:
        files = {str(number): file for number, file in enumerate(string.ascii_lowercase, 1)}
        cells = [name for name in legal if name.rstrip(string.digits) == files.get(word, word)]
        word = cells[0] if len(cells) == 1 else word  # above a hole there may be a second
    return "pass" if word in _PASSES else word


def set_up(layout: LayoutT, written: Transcript, where: str) -> LayoutT:
    choices, size = layout.choices, (layout.choices.width, layout.choices.height)
    if written.size not in (None, size):
        found = "a board of {}x{}".format(*written.size or ())
        raise InputError(f"{where}: found {found}; allowed: {layout.name}'s, {size[0]}x{size[1]}")
    if written.swaps_sides:
        return dataclasses.replace(layout, choices=choices._replace(swap=0))
    if not written.stones:
        return layout
    cells = layout.shape_cells
    if len(written.stones) != len(cells):
        allowed = f"the {len(cells)} of {layout.name}"
        raise InputError(f"{where}: found {len(written.stones)} cells; allowed: {allowed}")
    marks = zip(cells, written.stones, strict=True)
    contents = {cell: Content("-XO".index(mark)) for cell, mark in marks if mark != "-"}
    if contents.keys() & (holes := set(layout.holding(Content.HOLES))):
        raise InputError(f"{where}: found a stone in a hole; allowed: - there")
    contents |= dict.fromkeys(holes, Content.HOLES)
    if contents == layout.contents and not written.seat:
        return layout
    under_way = choices._replace(
        swap=0, first_opening=choices.stones, second_opening=choices.stones
    )
    return dataclasses.replace(layout, contents=contents, choices=under_way)
