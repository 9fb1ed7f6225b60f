"""Thins the doubled outer walls of a drawn maze, so that its reader meets single ones."""

import itertools
import re
from pathlib import Path
from typing import NamedTuple

from jaxgames.text.errors import InputError

TOP_WALL = re.compile(r"(?i) *+(\+\+?(?>([-ex ]++\+)+)\+?|#[#ex ]{2,}#)")
_WALLS, _EXITS = "#+-|", "EeXx"


class Line(NamedTuple):
    number: int
    text: str


def is_drawn(text: str) -> bool:
    is_made_of_marks = re.fullmatch(r"(?i)[-+|# .tmex*@]*", text) and re.search(r"[+|#]", text)
    return bool(is_made_of_marks) and text.strip() != "#"


def is_wall(text: str) -> bool:
    """Whether it could be an outer wall. A row of cells has two gaps or more, and no `+`."""
    has_one_gap = "+" in text or (text.count("#") >= max(4, len(text.strip()) - 1))
    return has_one_gap and bool(TOP_WALL.fullmatch(text.replace(".", " ")))


def thin_tops_and_bottoms(lines: list[Line], path: Path) -> list[Line]:
    """Of all the mazes in a file. Two walls between rows of cells are of two mazes."""

    def outline(line: Line) -> tuple[int, int, str] | None:
        bare = line.text.lstrip()
        return (len(line.text), len(bare), bare[0]) if is_wall(line.text) else None

    runs = [(key, list(run)) for key, run in itertools.groupby(lines, outline)]
    thinned: list[Line] = []
    for index, (key, run) in enumerate(runs):
        before, after = runs[index - 1 : index] if index else [], runs[index + 1 : index + 2]
        closes = any(not k and is_drawn(some[-1].text) for k, some in before)
        opens = any(not k and is_drawn(some[0].text) for k, some in after)
        if key and len(run) > closes + opens:
            cut = _between_mazes(run) if closes and opens else len(run) * closes
            bottom, top = run[:cut], run[cut:]
            if len(bottom) <= 2 and len(top) <= 2:
                run = [_as_one(walls, path) for walls in (bottom, top[::-1]) if walls]
        thinned += run
    return thinned


def thin_sides(lines: list[Line], path: Path) -> list[Line]:
    """Of one maze, from its top wall to its bottom one. Its cells keep their columns."""
    top = lines[0].text
    left, right = len(top) - len(top.lstrip()), len(top) - 1
    for outer, inner in (left, left + 1), (right, right - 1):
        rows = [list(line.text.ljust(right + 1)) for line in lines]
        gaps = sum(row[inner] not in "#+|" for row in rows)
        if gaps <= 1 < len(lines) // 2:  # the corridor; behind a single wall, every row has a cell
            for row, line in zip(rows, lines, strict=True):
                row[inner], row[outer] = _through(row[inner], row[outer], line, path), " "
            lines = [
                Line(n, "".join(row).rstrip()) for (n, _), row in zip(lines, rows, strict=True)
            ]
    return lines


def _between_mazes(run: list[Line]) -> int:
    """How many of three or four walls are the upper maze's: by blank lines, or else by gaps."""
    if len(run) != 3:
        return 2
    first, middle, last = run
    if nearer := (last.number - middle.number) - (middle.number - first.number):
        return 2 if nearer > 0 else 1
    gaps = [[mark in _WALLS for mark in line.text] for line in (first, middle)]
    return 2 if gaps[0] == gaps[1] else 1


def _as_one(walls: list[Line], path: Path) -> Line:
    """The inner one comes first."""
    inner, outer = walls[0], walls[-1]
    marks = (_through(a, b, outer, path) for a, b in zip(inner.text, outer.text, strict=True))
    return Line(inner.number, "".join(marks))


def _through(inner: str, outer: str, line: Line, path: Path) -> str:
    if outer in _EXITS and inner in _WALLS:
        raise InputError(
            f"{path}, line {line.number}: found an exit behind a wall; "
            "allowed: a corridor to it through a doubled wall"
        )
    return outer.replace(".", " ") if inner in " ." else inner
