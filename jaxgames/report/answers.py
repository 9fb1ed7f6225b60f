"""Puts the `answers` of a game's record into words, for the report and the terminal alike."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from jaxgames.judging.ladder import FAIR_LEAD
from jaxgames.text.formatting import Z_95, as_percent, listed, sentence
from jaxgames.text.records import Record

_MOST_NAMED = 8  # first moves in one list


class Answer(NamedTuple):
    question: str
    text: str
    key: str  # of the answers, for the picture that goes with it


def answered(record: Record) -> list[Answer]:
    if not (own := record.get("answers")):
        return []
    found = [Answer("How does the first seat's lead grow with strength?", _leads(own), "leads")]
    if own.get("first_moves"):
        found += [
            Answer("What is each first move worth?", _first_moves(own), "first_moves"),
            Answer("Which openings are fair?", _fair_openings(own), "fair_openings"),
            Answer("Would the swap mend it?", _swap(own, record), "has_swap"),
        ]
    if own["strategies"]:
        question = "Is there a simple winning strategy?"
        found.append(Answer(question, _exploit(own, record), "exploit"))
    return found


def _figure(one: Record) -> str:
    return as_percent(one["lead"], one["stderr"])


def _leads(own: Record) -> str:
    leads = own["leads"]
    figures = [f"{_figure(one)} at {one['budget']:,}" for one in leads]
    text = f"It is {listed(figures)} {own['unit']} a move."
    if not leads[1:]:
        return text
    change = leads[-1]["lead"] - leads[0]["lead"]
    if abs(change) <= Z_95 * math.hypot(leads[0]["stderr"], leads[-1]["stderr"]):
        return f"{text} No change shows beyond luck."
    if abs(last := leads[-1]["lead"]) <= Z_95 * leads[-1]["stderr"] or last * change < 0:
        return f"{text} It changes, but stronger play widens no lead."
    return f"{text} Stronger play favours the {'first' if change > 0 else 'second'} seat."


def _kinds(own: Record) -> list[tuple[list[str], Record]]:
    """The first moves with one figure, as twins have, from the best down."""
    moves = sorted(own["first_moves"].items(), key=lambda m: (-m[1]["lead"], m[1]["stderr"]))
    groups = itertools.groupby(moves, lambda move: move[1])
    return [([name for name, _ in group], worth) for worth, group in groups]


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], *[f"{more} more"] * (more > 0)])


def _at(own: Record) -> str:
    return f"{own['first_moves_at']:,} {own['unit']}"


def _first_moves(own: Record) -> str:
    (best, most), *_, (worst, least) = _kinds(own) * 2
    text = f"Between searchers of {_at(own)}, the first seat's lead is"
    if most == least:
        return f"{text} {_figure(most)} after any."
    return (
        f"{text} highest after {_some(best)} ({_figure(most)}), and lowest after {_some(worst)} "
        f"({_figure(least)}). Luck widens that gap."
    )


def _fair_openings(own: Record) -> str:
    within = f"within {FAIR_LEAD:.0%} at {_at(own)}"
    if own["fair_openings"]:
        return f"The lead is shown to be {within} after {_some(own['fair_openings'])}."
    names, worth = min(_kinds(own), key=lambda kind: abs(kind[1]["lead"]) + kind[1]["stderr"])
    return (
        f"None is shown to keep the lead {within}. The nearest: {_some(names)} ({_figure(worth)})."
    )


def _swap(own: Record, record: Record) -> str:
    """With the swap, the first player's best opening is the fairest one."""
    if own["has_swap"]:
        return "It has the swap already."
    leads = [(one["lead"], Z_95 * one["stderr"]) for one in own["leads"][1:]]
    if not leads:
        return "There was no time to find out."
    is_ahead = any(lead > max(FAIR_LEAD, reach) for lead, reach in leads)
    if not is_ahead and any(-lead > max(FAIR_LEAD, reach) for lead, reach in leads):
        return "No. The second seat leads, and the swap only helps that seat."
    if not (is_ahead or record.get("proved") == 1):
        return "These searchers show no large lead of the first seat for it to mend."
    if own["fair_openings"]:
        return (
            f"It would even the seats at {_at(own)}: the first player could open with "
            f"{own['fair_openings'][0]}, and a swap would then gain little."
        )
    if all(abs(m["lead"]) - Z_95 * m["stderr"] > FAIR_LEAD for m in own["first_moves"].values()):
        return "No. Every first move favours one side, and the second player would take that side."
    return "That needs a fair opening, and these matches were too short to show one."


def _exploit(own: Record, record: Record) -> str:
    if own["exploit"]:
        return (
            f"Yes. {sentence(own['exploit']['strategy'])} One such game: {own['exploit']['moves']}"
        )
    tried = f"None of the {own['strategies']} that were tried is shown to beat a searcher."
    if record.get("exploit") is None:
        return tried
    share = as_percent(record["exploit"], record["stderr"]["exploit"])
    return f"{tried} The best: {record['strategy']}, in {share} of games."
