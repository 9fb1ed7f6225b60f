"""A survey file: a table with a row for each rating, and for each comparison of two games."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from jaxgames.text import storage
from jaxgames.text.errors import InputError, check_choice, shown

COLUMNS = ("subject", "game", "run", "rating", "baseline", "better")
RATINGS = ("liked", "neutral", "disliked")
VERDICTS = {"yes": 1, "neutral": 0, "no": -1}

_HEADER = storage.table_text(COLUMNS, [])


class Answer(NamedTuple):
    """The `rating` of a `run`, or else whether the game was `better` than a `baseline`."""

    subject: str
    game: str
    run: int | None = None
    rating: str = ""
    baseline: str = ""
    better: str = ""

    @property
    def question(self) -> tuple[str, str, int | None, str]:
        return self.subject, self.game, self.run, self.baseline


def plain_name(text: str, where: str) -> str:
    """A subject or a game as the file knows it. A spreadsheet may spell subject 3 as `3.0`, and
    keyboards differ in how they spell accents and digits."""
    name = storage.clean_name(unicodedata.normalize("NFKC", text), where)
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", name)


def read_answers(paths: Iterable[Path]) -> list[Answer]:
    """An answer that stands twice counts once; two answers to one question are an error."""
    found: dict[tuple, tuple[Answer, str]] = {}
    for path in paths:
        for where, answer in _answers(storage.read_text(path, holding="answer"), path):
            earlier, there = found.setdefault(answer.question, (answer, where))
            if earlier != answer:
                raise InputError(
                    f"{where}: found a second answer by {shown(answer.subject)} to the question "
                    f"of {there}; allowed: one"
                )
    return [answer for answer, _ in found.values()]


class Log:
    """Appends answers to a file, which it makes if there is none."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not os.path.exists(path) or (path.is_file() and not path.stat().st_size):
            storage.write_whole(path, _HEADER)
        self.answers()
        self._append("")

    def answers(self) -> list[Answer]:
        return read_answers([self.path])

    def add(self, answer: Answer) -> None:
        """Returns once the answer is on disk."""
        self._append(storage.table_text(COLUMNS, [answer]).removeprefix(_HEADER))

    def _append(self, row: str) -> None:
        try:
            before = self.path.read_bytes()
            if not _takes_our_rows(before):
                raise InputError(
                    f"{self.path}: found a table in another form; allowed, to add to: UTF-8 that "
                    f"begins {_HEADER.strip()!r}. Name a new file; `jaxgames survey` reads several"
                )
            with self.path.open("ab", buffering=0) as file:
                data = (("\n" * (not before.endswith(b"\n"))) + row).encode()
                try:
                    while data:
                        data = data[file.write(data) :]
                    os.fsync(file.fileno())
                except OSError:
                    file.truncate(len(before))  # half a row would spoil the next one
                    raise
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from error


def _takes_our_rows(data: bytes) -> bool:
    try:
        return data.decode("utf-8-sig").splitlines()[:1] == [_HEADER.strip()]
    except UnicodeDecodeError:
        return False


def _answers(text: str, path: Path) -> Iterator[tuple[str, Answer]]:
    columns, has_begun = list(COLUMNS), False
    for line, cells in storage.read_rows(text, str(path)):
        where, words = f"{path}, line {line}", [cell.lower() for cell in cells]
        if {"subject", "game"} <= set(words):
            columns, has_begun = words, True
            if not ({"run", "rating"} <= set(words) or {"baseline", "better"} <= set(words)):
                allowed = "run and rating, or baseline and better, beside subject and game"
                raise InputError(f"{where}: found {shown(', '.join(cells))}; allowed: {allowed}")
        elif has_begun or not _is_title(words):
            has_begun = True
            row = dict.fromkeys(COLUMNS, "") | dict(zip(columns, cells, strict=False))
            yield from ((where, answer) for answer in _of_row(row, where))
    if not has_begun:
        raise InputError(f"{path}: found no table; allowed: the columns {', '.join(COLUMNS[:4])}")


def _is_title(words: list[str]) -> bool:
    is_numbered = len(words) > 2 and _whole(words[2]) is not None
    return not is_numbered and not {*RATINGS, *VERDICTS} & set(words[2:])


def _of_row(row: dict[str, str], where: str) -> Iterator[Answer]:
    def name(column: str) -> str:
        return plain_name(storage.unguarded(row[column]), f"{where}, {column}")

    subject, game, compares = name("subject"), name("game"), row["baseline"] or row["better"]
    if row["run"] or row["rating"] or not compares:
        run = _whole(row["run"])
        if run is None or run < 1:
            allowed = "a whole number from 1"
            raise InputError(f"{where}, run: found {shown(row['run'])}; allowed: {allowed}")
        yield Answer(subject, game, run, check_choice(f"{where}, rating", row["rating"], RATINGS))
    if compares:
        words = {value: word for word, value in VERDICTS.items()}
        number = _whole(storage.unguarded(row["better"]))
        better = row["better"] if number is None else words.get(number, row["better"])
        better = check_choice(f"{where}, better", better, VERDICTS)
        yield Answer(subject, game, baseline=name("baseline"), better=better)


def _whole(cell: str) -> int | None:
    match = re.fullmatch(r"([+-]?[0-9]{1,9})(?:[.,]0*)?", cell)
    return int(match[1]) if match else None
