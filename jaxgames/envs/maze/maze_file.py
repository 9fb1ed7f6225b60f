"""Mazes drawn as text, with `+-|` or with `#` for walls. A file may hold several."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxgames.envs.maze import outer_walls
from jaxgames.envs.maze.layout import Cell, Layout
from jaxgames.envs.maze.outer_walls import TOP_WALL, Line, is_drawn, is_wall
from jaxgames.envs.maze.rules import MAX_SIDE
from jaxgames.text import storage
from jaxgames.text.errors import InputError, shown

_FIGURES = {
    "T": "Theseus",
    "*": "Theseus",
    "@": "Theseus",
    "M": "Minotaur",
    "E": "exit",
    "X": "exit",
}
_SPELLINGS = {
    "Theseus": "T, * or @",
    "Minotaur": "M",
    "exit": "E or X, or one gap in the outer wall",
}
_LONE_EXIT = re.compile(r"(?i) *[ex]")


def looks_like(text: str) -> bool:
    lines = [line.strip() for line in text[:20_000].split("\n") if line.strip()]
    return any(
        TOP_WALL.fullmatch(top) and row[0] in "|#+exmtEXMT*@."
        for top, row in itertools.pairwise(lines)
    )


def write(layout: Layout) -> str:
    width, height = layout.size
    marks: dict[Cell, str] = {}
    for letter, cell in zip("TME", (layout.theseus, layout.minotaur, layout.exit), strict=True):
        marks[cell] = marks.get(cell, "") + letter
    pitch = max(map(len, marks.values()))  # wider cells where two things share one
    south = np.pad(layout.south_walls, ((1, 1), (0, 0)), constant_values=True)
    east = np.pad(layout.east_walls, ((0, 0), (0, 1)), constant_values=True)
    lines = []
    for row in range(height + 1):
        lines.append("+" + "".join(" -"[int(wall)] * pitch + "+" for wall in south[row]))
        if row < height:
            cells = (
                marks.get((row, x), "").ljust(pitch) + " |"[int(east[row, x])] for x in range(width)
            )
            lines.append("|" + "".join(cells))
    return "\n".join(lines) + "\n"


def read(text: str, path: Path) -> list[Layout]:
    """Unnamed mazes are called after the file; a line `name: ...` names the next one."""
    drawings = list(_drawings(text, path))
    if not drawings:
        raise InputError(
            f"{path}, line 1: found no maze; allowed: a drawing that begins +-+-+ or #####"
        )
    return [
        _Reader(lines, path).layout(
            storage.clean_name(
                name or path.stem + f"-{index}" * (len(drawings) > 1), f"{path}, name"
            )
        )
        for index, (name, lines) in enumerate(drawings, 1)
    ]


def _drawings(text: str, path: Path) -> Iterator[tuple[str, list[Line]]]:
    """Each maze's name and lines, with any exit letter just above or below them."""
    lines = [
        Line(n, t.expandtabs().rstrip()) for n, t in enumerate(text.split("\n"), 1) if t.strip()
    ]
    lines, name, at = outer_walls.thin_tops_and_bottoms(lines, path), "", 0
    while at < len(lines):
        start, line = at, lines[at]
        at += bool(_LONE_EXIT.fullmatch(line.text)) and at + 1 < len(lines)
        if not TOP_WALL.fullmatch(lines[at].text):
            if is_drawn(line.text) and not _LONE_EXIT.fullmatch(line.text):
                raise InputError(
                    f"{path}, line {line.number}: found {shown(line.text.strip())}; "
                    "allowed: a maze's top wall, such as +-+-+ or #####"
                )
            if named := re.fullmatch(r"(?i)\W*+name *[:=] *(.*)", line.text):
                name = named[1]
            at = start + 1  # any other text is a title or a comment
            continue
        at += 1
        while at < len(lines) and _is_row(lines, at):
            at += 2
        if at < len(lines) and _LONE_EXIT.fullmatch(lines[at].text):
            leads_next = at + 1 < len(lines) and lines[at + 1].number == lines[at].number + 1
            at += not (leads_next and lines[at].number > lines[at - 1].number + 1)
        if at > len(lines):
            raise InputError(
                f"{path}, line {lines[-1].number}: found no wall below this row; "
                "allowed: a closed maze"
            )
        yield name, lines[start:at]
        name = ""


def _is_row(lines: list[Line], at: int) -> bool:
    """Whether the line after a wall line is a row of cells, not whatever follows the maze."""
    text, above = lines[at].text, lines[at - 1].text
    if "+" in above:
        return "|" in text or bool(
            re.fullmatch(r"(?i)[ .tmex*@]+", text) and not _LONE_EXIT.fullmatch(text)
        )
    return not is_wall(text) and (
        is_drawn(text) or ("#" in text and len(text) == len(above) and text[-1] == "#")
    )


class _Reader:
    """Reads one drawing. Its top wall sets where the corners are."""

    def __init__(self, lines: list[Line], path: Path) -> None:
        self.path = path
        self.above = lines[0] if _LONE_EXIT.fullmatch(lines[0].text) else None
        self.below = lines[-1] if _LONE_EXIT.fullmatch(lines[-1].text) else None
        drawn = lines[self.above is not None : len(lines) - (self.below is not None)]
        self.lines = outer_walls.thin_sides(drawn, path)
        top = self.lines[0].text
        self.corner, self.across, self.upright = "+-|" if "+" in top else "###"
        self.left = top.index(self.corner)
        self.pitch = top.index("+", self.left + 1) - self.left if "+" in top else 2
        self.width, self.height = (len(top) - self.left - 1) // self.pitch, len(self.lines) // 2
        self.right = self.left + self.width * self.pitch
        self.found: dict[str, tuple[Cell, int]] = {}  # with the line of each
        self.gaps: list[tuple[Cell, Line]] = []

    def layout(self, name: str) -> Layout:
        if not (2 <= self.width <= MAX_SIDE and 2 <= self.height <= MAX_SIDE):
            allowed = f"2x2 to {MAX_SIDE}x{MAX_SIDE}"
            raise self._error(self.lines[0], f"a {self.width}x{self.height} maze", allowed)
        south, east = [], []
        for index, line in enumerate(self.lines):
            if index % 2:
                east.append(self._cell_row(line, index // 2))
            else:
                south.append(self._wall_row(line, index // 2))
        for outside, row in (self.above, 0), (self.below, self.height - 1):
            if outside:
                column = (len(outside.text) - 1 - self.left) // self.pitch
                if not 0 <= column < self.width:
                    raise self._error(
                        outside, "an exit beside no cell", "one just outside the wall"
                    )
                self._place("exit", (row, column), outside)
        if "exit" not in self.found and self.gaps:
            self._place("exit", *self.gaps[0])
        for cell, line in self.gaps:
            if cell != self.found["exit"][0]:
                raise self._error(
                    line, "a short row or a gap in the outer wall", "a gap at the exit only"
                )
        for figure, spelling in _SPELLINGS.items():
            if figure not in self.found:
                raise self._error(
                    self.lines[0], f"no {figure} in this maze", f"one, drawn as {spelling}"
                )
        theseus, minotaur, exit_cell = (self.found[figure][0] for figure in _SPELLINGS)
        return Layout(
            name, np.array(south)[1:-1], np.array(east)[:, 1:-1], theseus, minotaur, exit_cell
        )

    def _wall_row(self, line: Line, row: int) -> list[bool]:
        text, outer = line.text, row in (0, self.height)
        if len(text) != self.right + 1 or text[: self.left].strip():
            raise self._ragged(line)
        for at in range(self.left, self.right + 1, self.pitch):
            # A post with no wall beside it may be left out.
            if text[at] != self.corner and (
                outer or at in (self.left, self.right) or text[at] not in " ."
            ):
                raise self._stray(line, at, repr(self.corner))
        walls = []
        for column in range(self.width):
            start = self.left + column * self.pitch + 1
            piece = text[start : start + self.pitch - 1].upper()
            cell = min(row, self.height - 1), column
            if outer and piece.strip(self.across + " ") in ("E", "X"):
                self._place("exit", cell, line)
            elif piece.strip(" .") and piece.strip(" ").strip(self.across):
                raise self._stray(line, start, f"{self.across!r} or a space")
            elif outer and self.across not in piece:
                self.gaps.append((cell, line))
            walls.append(self.across in piece)
        return walls

    def _cell_row(self, line: Line, row: int) -> list[bool]:
        text = line.text.upper().ljust(self.right + 1)
        for margin, column in (text[: self.left], 0), (text[self.right + 1 :], self.width - 1):
            if margin.strip() in ("E", "X"):
                self._place("exit", (row, column), line)
            elif margin.strip():
                raise self._ragged(line)
        walls = []
        for at in range(self.left, self.right + 1):
            column, inset = divmod(at - self.left, self.pitch)
            cell, outer = (row, min(column, self.width - 1)), at in (self.left, self.right)
            if not inset:
                walls.append(text[at] == self.upright)
            if text[at] in _FIGURES and (inset or (outer and _FIGURES[text[at]] == "exit")):
                self._place(_FIGURES[text[at]], cell, line)
            elif text[at] in " .":
                self.gaps += [(cell, line)] * outer
            elif inset and text[at] == self.upright and len(line.text) <= self.right:
                raise self._ragged(line)
            elif inset or text[at] != self.upright:
                raise self._stray(
                    line,
                    at,
                    "T, *, @, M, E, X, '.' or a space" if inset else f"{self.upright!r} or a space",
                )
        return walls

    def _place(self, figure: str, cell: Cell, line: Line) -> None:
        first_cell, first_line = self.found.setdefault(figure, (cell, line.number))
        if first_cell != cell:
            raise self._error(line, f"a second {figure} (the first is on line {first_line})", "one")

    def _ragged(self, line: Line) -> InputError:
        found = f"a ragged row of {len(line.text.strip())} characters"
        return self._error(line, found, f"{self.right + 1 - self.left}, in line with the top wall")

    def _stray(self, line: Line, at: int, allowed: str) -> InputError:
        return self._error(line, f"{line.text[at : at + 1]!r} in column {at + 1}", allowed)

    def _error(self, line: Line, found: str, allowed: str) -> InputError:
        return InputError(f"{self.path}, line {line.number}: found {found}; allowed: {allowed}")
