"""The report of a network that has learnt all of a family's games."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxgames.core.job import Outcome
from jaxgames.report import charts, page


def render(
    record: Mapping[str, Any],
    outcome: Outcome,
    generations: np.ndarray,
    lines: Mapping[str, np.ndarray],
) -> str:
    meanings = {name: f"Its score {_against(name)}" for name in outcome.records[0]["stderr"]}
    entries = [
        {"game": {"name": scores["name"]}, "metrics": page.metrics_of(scores, meanings)}
        for scores in outcome.records
    ]
    series = {_against(name): values for name, values in lines.items()}
    chart = charts.lines("score on the test set", generations, series, size=(9, 3.2), is_share=True)
    parts = {"outcome": outcome, "entries": entries, "meanings": meanings, "chart": chart}
    return page.filled("generalist.html.jinja", record, **parts)


def _against(score: str) -> str:
    *_, who = score.split("_")
    if who.isdecimal():
        return f"against a search of {int(who):,} positions"
    return "against greedy play" if who == "greedy" else "playing alone"
