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
    table = page.score_table(outcome.records, meanings, linked=len(outcome.records))
    series = {_against(name): values for name, values in lines.items()}
    chart = charts.lines("score on the test set", generations, series, size=(9, 3.2), is_share=True)
    return page.filled("generalist.html.jinja", record, outcome=outcome, table=table, chart=chart)


def _against(score: str) -> str:
    *_, who = score.split("_")
    if who.isdecimal():
        return f"against a search of {int(who):,} positions"
    return "against greedy play" if who == "greedy" else "playing alone"
