"""The report of a study of learnability."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgames.core.job import Outcome
from jaxgames.report import charts, page

_MEANINGS = {
    "win_rate_before": "Against random play, untrained",
    "win_rate_after": "Against random play, trained",
    "against_greedy": "Against greedy play, trained",
    "area": "Under the curve against random play, as a mean win rate",
    "games_to_threshold": "For each repeat, games played to reach that win rate against random",
    "generations": "For each repeat, the first whose leader beat every other network; - for none",
}
_MOST_COMPARED, _MOST_IN_FULL = 8, 64


class Curves(NamedTuple):
    generations: np.ndarray  # int[T]
    random: np.ndarray  # float[repeats, T], win rates
    greedy: np.ndarray


def render(record: Mapping[str, Any], outcome: Outcome, curves: Sequence[Curves]) -> str:
    def chart(title: str, lines: Mapping[str, np.ndarray], size: tuple[float, float]) -> str:
        return charts.lines(title, curves[0].generations, lines, size=size, is_share=True)

    entries = [
        {"game": game, "metrics": page.metrics_of(scores, _MEANINGS)}
        for game, scores in zip(outcome.games, outcome.records, strict=True)
    ]
    for entry, own in zip(entries[:_MOST_IN_FULL], curves, strict=False):
        entry["chart"] = chart(
            "win rate", {"against random": own.random, "against greedy": own.greedy}, (3.4, 2.4)
        )
    shown = list(zip(outcome.games[:_MOST_COMPARED], curves, strict=False))
    compared = [
        chart(
            f"win rate against {who}",
            {f"{i + 1}. {g.name[:24]}": getattr(c, who) for i, (g, c) in enumerate(shown)},
            (5.2, 3.4),
        )
        for who in ("random", "greedy")
    ]
    return page.filled(
        "learning.html.jinja",
        record,
        outcome=outcome,
        entries=entries,
        meanings=_MEANINGS,
        compared=compared,
    )
