"""A game's verdict, strengths and weaknesses. All three follow from the same criteria."""

import collections
from collections.abc import Sequence
from typing import NamedTuple

from jaxgames.judging.criteria import Criterion, Side
from jaxgames.judging.ladder import DEEP, EXPLOIT, FAIR_LEAD, OVER_RANDOM
from jaxgames.text.formatting import listed
from jaxgames.text.records import Record

NOT_JUDGED: Record = {"holds_up": None, "verdict": "not judged: it ranks too low"}
SHORT_PROOF = "a short search"  # that a player could make too


class Finding(NamedTuple):
    text: str
    metric: str


def criteria_for(criteria: Sequence[Criterion], scores: Record) -> list[Criterion]:
    """Those of one game. A seat that is proved to win may not pull ahead under deeper search."""
    winner = scores.get("proved") or 0
    limit = {1: {"high": FAIR_LEAD}, -1: {"low": -FAIR_LEAD}}.get(winner, {})
    own = [c._replace(**limit) if _is_deeper(c) else c for c in criteria]  # type: ignore[arg-type]
    # Where no choice matters, any strategy does as well as a searcher.
    if any(c.metric == OVER_RANDOM and c.side(scores) == Side.OUTSIDE for c in own):
        return [c for c in own if c.metric != EXPLOIT and not c.blames_the_judge]
    return own


def weaknesses(criteria: Sequence[Criterion], scores: Record) -> list[Finding]:
    found = [
        Finding(criterion.weakness_in(scores), criterion.metric)
        for criterion in criteria_for(criteria, scores)
        if criterion.weakness and criterion.side(scores) == Side.OUTSIDE
    ]
    return [Finding(_value(scores), "proved"), *found] if _is_a_short_win(scores) else found


def strengths(criteria: Sequence[Criterion], scores: Record) -> list[Finding]:
    """Criteria may share a strength, such as fairness. It is withheld if any of them is in doubt.

    Fairness is also withheld if deeper search, a proof or an exploit speaks against it. A game
    that is won without thinking is not praised for depth.
    """
    sides = {c: c.side(scores) for c in criteria_for(criteria, scores)}
    withheld = {"", *(c.strength for c in sides if sides[c] in (Side.ASTRIDE, Side.OUTSIDE))}
    is_lopsided = bool(scores.get("proved")) or any(
        abs(scores[c.metric]) > FAIR_LEAD if _is_deeper(c) else side != Side.INSIDE
        for c, side in sides.items()
        if c.is_optional and side != Side.UNMEASURED
    )
    withheld |= {c.strength for c in sides if _is_deeper(c) and is_lopsided}
    if _is_a_short_win(scores) or any(
        c.metric == EXPLOIT and sides[c] == Side.OUTSIDE for c in sides
    ):
        withheld.add(DEEP)
    found = {
        c.strength: c.metric
        for c, side in sides.items()
        if side == Side.INSIDE and c.holds(scores[c.metric], c.margin)
    }
    return [Finding(text, metric) for text, metric in found.items() if text not in withheld]


def verdict(criteria: Sequence[Criterion], scores: Record) -> Record:
    """`holds_up`, and the `verdict` in words. It is empty if no criterion is required."""
    required = [criterion for criterion in criteria_for(criteria, scores) if criterion.required]
    if not required:
        return {}
    faults = [c for c in required if not c.blames_the_judge]
    if reasons := [weakness.text for weakness in weaknesses(faults, scores)]:
        holds_up, text = False, "fails: " + "; ".join(reasons)
    elif doubts := _doubts(required, scores):
        holds_up, text = None, "undecided: " + "; ".join(doubts)
    else:
        seen_at = [c.seen_at for c in required if c.seen_at and c.side(scores) == Side.INSIDE]
        holds_up, text = True, "holds up" + "".join(f" at {x} a move" for x in seen_at[-1:])
    if scores.get("proved") is not None and not _is_a_short_win(scores):
        text += f"; {_value(scores)}"
    return {"holds_up": holds_up, "verdict": text}


def puzzle_verdict(criteria: Sequence[Criterion], scores: Record) -> Record:
    """A puzzle neither holds up nor fails. Its verdict is the first thing to be said of it."""
    found = (f for c in criteria for f in (*weaknesses([c], scores), *strengths([c], scores)))
    return {"verdict": first.text} if (first := next(found, None)) else {}


def standing(record: Record) -> int:
    """For sorting: those that hold up come first, and those that fail last."""
    return {True: 0, None: 1, False: 2}[record.get("holds_up")]


def summary(records: Sequence[Record], which: str = "the") -> str:
    """A sentence on those that were judged, if any was."""
    judged = [r for r in records if "holds_up" in r and r["verdict"] != NOT_JUDGED["verdict"]]
    counts = collections.Counter(map(standing, judged))
    verbs = ("holds up", "hold up"), ("is undecided", "are undecided"), ("fails", "fail")
    parts = [f"{counts[k]} {verbs[k][counts[k] > 1]}" for k in sorted(counts)]
    return f"Of {which} {len(judged)}, {listed(parts)}." if judged else ""


def _doubts(required: Sequence[Criterion], scores: Record) -> list[str]:
    sides = {criterion: criterion.side(scores) for criterion in required}
    found = [
        f"these searchers cannot judge it, since {c.weakness_in(scores)}"
        for c, side in sides.items()
        if side == Side.OUTSIDE
    ]
    if astride := [c.doubt_in(scores) for c, side in sides.items() if side == Side.ASTRIDE]:
        found.append(f"more games must settle {listed(astride)}")
    deeper = [side for c, side in sides.items() if _is_deeper(c)]
    if any(side == Side.UNMEASURED and not c.is_optional for c, side in sides.items()):
        found.append("there was no time for all its matches")
    elif set(deeper) == {Side.UNMEASURED}:
        found.append("it has not met deeper search")
    return found


def _is_deeper(criterion: Criterion) -> bool:
    return criterion.is_optional and bool(criterion.seen_at)


def _is_a_short_win(scores: Record) -> bool:
    return bool(scores.get("proved")) and scores.get("proof") == SHORT_PROOF


def _value(scores: Record) -> str:
    result = {1: "the first seat can force a win", -1: "the second seat can force a win"}
    return f"{result.get(scores['proved'], 'perfect play draws')}, as {scores['proof']} proves"
