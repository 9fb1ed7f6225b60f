"""Puts a family's measures into words, for the report and the terminal alike."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeGuard

from jaxgames.core.family import Family
from jaxgames.core.metric import Sampled
from jaxgames.judging import verdict
from jaxgames.judging.criteria import required_ranges
from jaxgames.judging.defaults import design_of
from jaxgames.judging.ladder import EXPLOIT, OVER_RANDOM
from jaxgames.judging.verdict import Finding
from jaxgames.judging.wordings import MEANINGS, SKILLED_QUALITY, Wording
from jaxgames.metrics.measure import Play, meanings, needed, play_for
from jaxgames.metrics.tables import table_of
from jaxgames.text.formatting import Z_95, as_percent, sentence, with_error
from jaxgames.text.records import Record

HEADINGS = {
    Play.NONE: "From the rules alone",
    Play.RANDOM: "Under random play",
    Play.SIMPLE: "With simple players",
    Play.SKILLED: "Under skilled play",
}
_COLUMNS = 6


class Glossary:
    def __init__(
        self, family: Family, names: Iterable[str], more: Mapping[str, str] | None = None
    ) -> None:
        """`more` are the meanings of any metrics that are not the family's."""
        self.design, self._is_for_one = design_of(family), family.env.num_players == 1
        self._table = table_of(family, [*names, *self.design.columns])
        self.meanings = meanings(self._table) | MEANINGS | dict(more or {})

    def wording(self, name: str) -> Wording:
        label = name.replace("_", " ").capitalize()
        meaning = self.meanings.get(name, label)
        return self.design.wordings.get(name, Wording(label, "{Up|Down}: " + meaning))

    def meaning(self, name: str) -> str:
        """With who played, where it does not say."""
        text = self.meanings.get(name, self.wording(name).label)
        is_random = self.play_for(name) == Play.RANDOM and "random" not in text
        return f"{text} (under random play)" if is_random else text

    def play_for(self, name: str) -> Play:
        if name in self._table:
            return play_for(self._table, name)
        return Play.SKILLED if name in (SKILLED_QUALITY, EXPLOIT, OVER_RANDOM) else Play.RANDOM

    def by_play(self, names: Iterable[str]) -> dict[str, list[str]]:
        """Under the headings that have any."""
        plays = {name: self.play_for(name) for name in names}
        groups = {title: [k for k in plays if plays[k] == play] for play, title in HEADINGS.items()}
        return {title: own for title, own in groups.items() if own}

    def measured(self, scores: Record) -> list[str]:
        known = self.meanings.keys() | self.design.wordings.keys()
        return [name for name in scores if name in known and scores[name] is not None]

    def figure(self, name: str, value: Any, stderr: Any = None, scale: Any = None) -> str:
        """With the digits that suit its own size, or a `scale` that several figures share."""
        if self.wording(name).is_share and _is_number(value):
            return as_percent(value, stderr)
        scale = value if scale is None else scale
        return with_error(value, stderr, 3 if _is_number(scale) and abs(scale) < 1 else 2)

    def figure_of(self, scores: Record, name: str) -> str:
        return self.figure(name, scores.get(name), scores.get("stderr", {}).get(name))

    def columns(self, records: Sequence[Record], first: Sequence[str] = ()) -> list[str]:
        """A few that help one choose. `first` are those that the designer has asked for."""
        measured = [k for record in records for k in self.measured(record) if _is_number(record[k])]
        wanted = dict.fromkeys([*first, *self.design.columns, *measured])
        return [name for name in wanted if name in measured][:_COLUMNS]

    def strengths(self, scores: Record) -> list[Finding]:
        return verdict.strengths(self.design.criteria, scores)

    def weaknesses(self, scores: Record) -> list[Finding]:
        return verdict.weaknesses(self.design.criteria, scores)

    def verdict(self, scores: Record, *, in_brief: bool = False) -> str:
        """As a sentence, if the family has such a thing. In brief, it has one reason at most."""
        criteria, text = self.design.criteria, scores.get("verdict")
        if not text and required_ranges(criteria):
            text = "not tested by searchers"
        elif not text and self._is_for_one and all(c.metric in scores for c in criteria):
            text = verdict.puzzle_verdict(criteria, scores).get("verdict")
        if text and in_brief:
            text = "undecided" if text.startswith("undecided") else text.split(";")[0]
        return sentence(text) if text else ""

    def has_tournament(self, names: Iterable[str]) -> bool:
        """Whether any of those metrics has players that a tournament chose."""
        metrics = needed(self._table, filter(self._table.__contains__, names)).values()
        return any(isinstance(m, Sampled) and m.pairing.equipment for m in metrics)

    def gists(self, records: Sequence[Record]) -> list[str]:
        """A few words on each game, with any way in which it clearly stands out from the rest."""
        names: dict[str, str] = {}  # one of each kind, so that no length is given twice
        for name in self.design.columns:
            if any(_is_number(record.get(name)) for record in records):
                names.setdefault(self.wording(name).change, name)
        titles = self._titles(records, names.values())
        return [
            self._gist(record, names.values(), titles.get(i)) for i, record in enumerate(records)
        ]

    def _gist(self, scores: Record, names: Iterable[str], title: str | None) -> str:
        parts = [
            self.wording(name).gist.format(f"{scores[name]:,.0f}")
            for name in names
            if self.wording(name).gist and _is_number(scores.get(name))
        ]
        texts = [
            ", ".join(parts),
            title and f"The {title} here",
            scores.get("copy_of") and f"A copy of {scores['copy_of']}",
        ]
        return " ".join(f"{text}." for text in texts if text)

    def _titles(self, records: Sequence[Record], names: Iterable[str]) -> dict[int, str]:
        found: dict[int, str] = {}
        for name in names:
            wording = self.wording(name)
            rows = [i for i, record in enumerate(records) if _is_number(record.get(name))]
            rows.sort(key=lambda i: records[i][name])
            for title, order in (wording.most, rows[::-1]), (wording.least, rows):
                if title and len(rows) > 2:
                    best, next_best = (records[i] for i in order[:2])
                    errors = (r.get("stderr", {}).get(name) or 0 for r in (best, next_best))
                    if abs(best[name] - next_best[name]) > Z_95 * math.hypot(*errors):
                        found.setdefault(order[0], title)
        return found


def _is_number(value: float | None) -> TypeGuard[float]:
    return isinstance(value, numbers.Real)
