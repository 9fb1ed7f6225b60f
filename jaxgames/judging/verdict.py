"""A game's verdict, strengths and weaknesses. All three follow from the same criteria."""

from collections.abc import Sequence
from typing import NamedTuple

from jaxgames.judging.criteria import Criterion, required_ranges
from jaxgames.text.formatting import listed
from jaxgames.text.records import Record

NOT_JUDGED: Record = {"holds_up": None, "verdict": "not judged: it ranks too low"}


class Finding(NamedTuple):
    text: str
    metric: str


def weaknesses(criteria: Sequence[Criterion], scores: Record) -> list[Finding]:
    return [
        Finding(criterion.weakness_at(value), criterion.metric)
        for criterion, value in _measured(criteria, scores)
        if criterion.weakness and not criterion.holds(value)
    ]


def strengths(criteria: Sequence[Criterion], scores: Record) -> list[Finding]:
    """Criteria may share a strength, such as fairness. It is withheld if any of them is missed."""
    measured = _measured(criteria, scores)
    withheld = {"", *(c.strength for c, value in measured if not c.holds(value))}
    found = {c.strength: c.metric for c, value in measured if c.holds(value, c.margin)}
    return [Finding(text, metric) for text, metric in found.items() if text not in withheld]


def verdict(criteria: Sequence[Criterion], scores: Record) -> Record:
    """`holds_up`, and the `verdict` in words. It is empty if no criterion is required."""
    required = [criterion for criterion in criteria if criterion.required]
    reasons = [weakness.text for weakness in weaknesses(required, scores)]
    measured = {criterion.metric for criterion, _ in _measured(required, scores)}
    if not reasons and (missing := [k for k in required_ranges(required) if k not in measured]):
        reasons = [f"{listed(missing)} is not measured"]
    text = "fails: " + "; ".join(reasons) if reasons else "holds up"
    return {"holds_up": not reasons, "verdict": text} if required else {}


def puzzle_verdict(criteria: Sequence[Criterion], scores: Record) -> Record:
    """A puzzle neither holds up nor fails. Its verdict is the first thing to be said of it."""
    found = (f for c in criteria for f in (*weaknesses([c], scores), *strengths([c], scores)))
    return {"verdict": first.text} if (first := next(found, None)) else {}


def summary(records: Sequence[Record], which: str = "the") -> str:
    """A sentence on those that were judged, if any was."""
    if not (judged := [r["holds_up"] for r in records if r.get("holds_up") is not None]):
        return ""
    count, games = sum(judged), f"{which} {len(judged)}"
    if not count:
        return f"None of {games} holds up under strong play. A longer run may find some."
    return f"{count} of {games} hold{'s' * (count == 1)} up under strong play, on fresh matches."


def _measured(criteria: Sequence[Criterion], scores: Record) -> list[tuple[Criterion, float]]:
    """A skipped match has None or NaN."""
    pairs = ((criterion, scores.get(criterion.metric)) for criterion in criteria)
    return [(c, value) for c, value in pairs if value is not None and value == value]
