"""What a subject is asked next. It follows from the file alone, so a survey outlives its server."""

import hashlib
import string
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from jaxgames.jobs.surveys.answers import Answer, Log, plain_name
from jaxgames.text.errors import InputError, not_one_of, shown

RUNS = 3


class Question(NamedTuple):
    blank: Answer
    number: int  # from 0
    total: int
    game: int  # its place among the survey's games
    alias: str
    baseline: int
    baseline_alias: str


class Schedule:
    """Three runs of each game, in an order of the subject's own, and then the comparisons."""

    def __init__(self, path: Path, names: Sequence[str], baseline: str | None, seed: int) -> None:
        names = [plain_name(name, "survey") for name in names]
        if len(names) > len(string.ascii_uppercase):
            raise InputError(f"survey: found {len(names):,} games; allowed: at most 26")
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"survey: found two games named {shown(twice[0])}; allowed: one")
        if baseline is not None and (baseline := plain_name(baseline, "baseline")) not in names:
            raise InputError(f"baseline: {not_one_of(baseline, names)}")
        self.names, self.baseline, self.seed = list(names), baseline or names[-1], seed
        self._log, self._lock = Log(path), threading.Lock()
        for answer in self._log.answers():
            if answer.game in names and answer.baseline not in ("", self.baseline):
                found = f"comparisons with {shown(answer.baseline)}"
                raise InputError(f"{path}: found {found}; allowed: one baseline, {self.baseline}")

    def next_question(self, subject: str) -> Question | None:
        def lot(name: str) -> bytes:
            return hashlib.sha256(f"{self.seed}\0{subject}\0{name}".encode()).digest()

        order, baseline = sorted(self.names, key=lot), self.baseline
        blanks = [Answer(subject, name, run + 1) for name in order for run in range(RUNS)]
        blanks += [Answer(subject, name, baseline=baseline) for name in order if name != baseline]
        answered = {answer.question for answer in self._log.answers()}

        def known_as(name: str) -> tuple[int, str]:
            return self.names.index(name), f"Game {string.ascii_uppercase[order.index(name)]}"

        for number, blank in enumerate(blanks):
            if blank.question not in answered:
                return Question(
                    blank, number, len(blanks), *known_as(blank.game), *known_as(baseline)
                )
        return None

    def record(self, question: Question, word: str) -> bool:
        """False, with nothing written, if the question has been answered meanwhile."""
        blank = question.blank
        with self._lock:
            if self.next_question(blank.subject) != question:
                return False
            self._log.add(blank._replace(rating=word) if blank.run else blank._replace(better=word))
        return True
