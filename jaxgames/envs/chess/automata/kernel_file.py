"""Reads a pattern of cells: rows of marks, or Life's two usual formats, .cells and RLE."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxgames.core import foreign
from jaxgames.envs.chess.automata.torus import LARGEST_SIDE
from jaxgames.text import storage
from jaxgames.text.errors import InputError, shown

_LIVE, _DEAD = "#*xXoO1", "._-0"
_RLE_HEADER = re.compile(r"(?i)x *= *(\d+) *, *y *= *(\d+)")

_Row = tuple[int, list[bool]]  # with its line


def read(text: str, source: Path | str) -> np.ndarray:
    """bool[height, width], the top row first."""
    suffix = Path(source).suffix.lower()
    if re.match(r"#Life 1\.0|#MCell |\[M2\]", text):
        allowed = "RLE, .cells, or rows of # and ."
        raise InputError(f"{source}: found {foreign.name_of(text)}; allowed: {allowed}")
    body = re.sub(r"(?m)^[ \t]*+!.*", "", text)
    is_rle = suffix == ".rle" or re.search(r"(?im)^ *+x *+=|^[\dbo]*+[$!]", body)
    is_plaintext = suffix == ".cells" or (
        re.fullmatch(r"[O*.\s]*+", body) and ("O" in body or "!" in text)
    )
    rows: list[list[bool]] = []
    for line, row in _runs(text, source) if is_rle else _drawn(text, source, bool(is_plaintext)):
        where = f"{source}, line {line}"
        _check_size(len(row), len(rows) + 1, where)
        if rows and len(row) != len(rows[0]) and not (is_rle or is_plaintext):
            allowed = f"{len(rows[0])}, as in the first row"
            raise InputError(f"{where}: found {len(row)} cells; allowed: {allowed}")
        rows.append(row)
    if not any(map(any, rows)):
        raise InputError(f"{source}: found no live cell; allowed: at least one")
    width = max(map(len, rows))
    return np.array([row + [False] * (width - len(row)) for row in rows])


def _drawn(text: str, source: Path | str, blanks_count: bool) -> Iterator[_Row]:
    """Rows on lines of their own or between slashes. A line that begins with ! is a comment."""
    blanks, has_begun = 0, False
    for number, line in enumerate(storage.lines_of(text), 1):
        marks = re.sub(r'[\s,;"]', "", line)
        blanks += blanks_count and has_begun and not marks
        for row in filter(None, [] if marks.startswith("!") else marks.split("/")):
            if stray := [mark for mark in row if mark not in _LIVE + _DEAD]:
                found, allowed = shown(stray[0]), "# or O for a live cell and . for a dead one"
                raise InputError(f"{source}, line {number}: found {found}; allowed: {allowed}")
            yield from ((number, []) for _ in range(blanks))
            yield number, [mark in _LIVE for mark in row]
            blanks, has_begun = 0, True


def _runs(text: str, source: Path | str) -> Iterator[_Row]:
    """RLE. Its header, if it has one, gives the size; its rule is not ours, and is not read."""
    size, rows, count, number = None, 0, "", 0
    row: list[bool] = []
    for number, line in enumerate(map(str.strip, storage.lines_of(text)), 1):
        where = f"{source}, line {number}"
        if header := _RLE_HEADER.match(line):
            size = int(header[1][:9]), int(header[2][:9])
            _check_size(*size, where)
        for mark in "" if header or line.startswith("#") else "".join(line.lower().split()):
            if mark in "0123456789":
                count = (count + mark).lstrip("0")[:4]
                continue
            run, count = int(count or 1), ""
            if mark in "bo.":
                row += [mark == "o"] * run
                _check_size(len(row), rows + 1, where, size)
            elif mark == "$":
                yield from [(number, row), *[(number, [])] * (run - 1)]
                row, rows = [], rows + run
            elif mark == "!":
                width, height = size if size and all(size) else (0, rows + 1)
                last = row + [False] * (width - len(row))
                yield from [(number, last), *[(number, [False] * width)] * height][
                    : max(height - rows, 0)
                ]
                return
            else:
                allowed = "RLE of two states, with b, o, $ and !"
                raise InputError(f"{where}: found {shown(mark)}; allowed: {allowed}")
    raise InputError(f"{source}, line {number}: found the end of the file; allowed: RLE up to a !")


def _check_size(width: int, height: int, where: str, stated: tuple[int, int] | None = None) -> None:
    if stated and all(stated) and (width > stated[0] or height > stated[1]):
        allowed = f"{stated[0]}x{stated[1]}, as its header says"
        raise InputError(f"{where}: found too large a pattern; allowed: {allowed}")
    if max(width, height) > LARGEST_SIDE:
        allowed = f"at most {LARGEST_SIDE}x{LARGEST_SIDE}"
        raise InputError(f"{where}: found too large a kernel; allowed: {allowed}")
