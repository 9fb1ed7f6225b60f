"""Reads text and tables as people really save them, and writes files whole or not at all."""

import contextlib
import csv
import io
import itertools
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from charset_normalizer import from_bytes

from jaxgames.text import limits
from jaxgames.text.errors import InputError, shown
from jaxgames.text.records import Record

_WIDE, _NARROW = ["utf_16", "utf_16_le", "utf_16_be"], ["utf_8", "cp1252"]
_ALLOWED = "allowed: text in UTF-8, UTF-16 or Windows-1252"
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\ud800-\udfff]")
_FORMULA = re.compile(r"'*[=+\-@]")  # what a spreadsheet would run, however often it is guarded


def read_text(
    path: Path, *, holding: str = "game", longest_line: int = limits.LINE_CHARACTERS
) -> str:
    """A file's text with plain newlines and spaces, from UTF-8, UTF-16 or Windows-1252."""
    try:
        size, data = path.stat().st_size, bytearray()
        with path.open("rb") as file:  # a pipe has no size, so the reading is bounded too
            while size <= limits.FILE_BYTES and (block := file.read(2**20)):
                data += block
                size = max(size, len(data))
                tail = len(data) - 4 * (longest_line + 2)  # a character has 4 bytes at most
                if tail >= 0 and data.find(b"\n", tail) < 0 and data.find(b"\r", tail) < 0:
                    raise _too_long(path, data.count(b"\n") + 1, longest_line)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if size > limits.FILE_BYTES:
        raise InputError(f"{path}: found {size:,} bytes; allowed: {limits.FILE_BYTES:,} at most")
    # Left to itself it takes a short file for UTF-16, and rows of walls and digits for a mess.
    encodings = _WIDE if 0 in data[:64] else _NARROW
    found = from_bytes(bytes(data), cp_isolation=encodings, threshold=math.inf).best()
    if found is None:
        raise InputError(f"{path}: found bytes that are not text; {_ALLOWED}")
    text = str(found).lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    check_lines(text, path, longest_line)
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{path}, line {line}: found the byte {control[0]!r}; {_ALLOWED}")
    if not text.strip():
        raise InputError(
            f"{path}: found an empty file; allowed: a file with at least one {holding}"
        )
    return text


def check_lines(text: str, source: Path | str, longest: int = limits.LINE_CHARACTERS) -> None:
    start = 0
    while len(text) - start > longest:
        if (end := text.rfind("\n", start, start + longest + 1)) < 0:
            raise _too_long(source, text.count("\n", 0, start) + 1, longest)
        start = end + 1


def _too_long(source: Path | str, line: int, longest: int) -> InputError:
    allowed = f"{longest:,} characters in a line at most"
    return InputError(f"{source}, line {line}: found too long a line; allowed: {allowed}")


def lines_of(text: str) -> Iterator[str]:
    """The lines of a text, one at a time, with their newlines."""
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def read_rows(text: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Each non-empty row of a comma, semicolon or tab table: its line and its trimmed cells."""
    sample = list(itertools.islice(filter(str.strip, lines_of(text)), 20))

    def cells_under(delimiter: str) -> int:
        return sum(line.count(delimiter) for line in sample)

    # Decimal commas can match the delimiters in number, so commas must clearly outnumber them.
    other = max("\t;", key=cells_under)
    delimiter = "," if cells_under(",") > 2 * cells_under(other) else other
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True, strict=False)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{source}, line {reader.line_num}: not a table: {error}") from error


def table_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """CSV in which a spreadsheet takes no text for a formula. `unguarded` undoes the guard."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        ["'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in itertools.chain([header], rows)
    )
    return out.getvalue()


def records_text(records: Sequence[Record]) -> str:
    """CSV with a column for each key that any has. A list's items share a cell."""

    def cell(value: object) -> object:
        return "; ".join(map(str, value)) if isinstance(value, list) else value

    header = list(dict.fromkeys(key for record in records for key in record))
    return table_text(header, ([cell(record.get(key)) for key in header] for record in records))


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def clean_name(name: str, where: str) -> str:
    """A game's or piece's name on one line."""
    name = " ".join(name.split())
    if not 0 < len(name) <= limits.NAME_CHARACTERS or _CONTROL.search(name):
        allowed = f"1 to {limits.NAME_CHARACTERS} printable characters"
        raise InputError(f"{where}: found {shown(name)}; allowed: {allowed}")
    return name


def stems(names: Iterable[str]) -> list[str]:
    """Distinct file names, safe on any system, for games' names."""
    taken: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w.-]+", "-", name).strip(".-")[:60] or "game"
        while stem.lower() in taken:
            stem += f"-{len(taken) + 1}"
        taken[stem.lower()] = stem
    return list(taken.values())


def write_whole(path: Path, content: str | bytes, *, durably: bool = True) -> None:
    """Replaces a file in one step, so that a kill or a full disk leaves the old one intact.

    It takes no care of the user's files, as `outputs` does.
    """
    draft = write_draft(path, content, durably=durably)
    with writing(path):
        try:
            draft.replace(path)
        except OSError:
            draft.unlink(missing_ok=True)
            raise


def write_draft(path: Path, content: str | bytes, *, durably: bool = True) -> Path:
    """A hidden file beside `path`. `durably` waits for the disk, in case of a power cut."""
    draft = path.with_name(f".{path.name}.draft")
    with writing(path):
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                if durably:
                    os.fsync(file.fileno())
        except OSError:
            if draft.is_file():
                draft.unlink()
            raise
    return draft


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}") from error


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
