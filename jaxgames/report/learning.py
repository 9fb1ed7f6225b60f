"""The report of `learn`: of a study of games, or of a network for a whole space."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jaxgames.core.job import Outcome
from jaxgames.report import charts, page
from jaxgames.text.records import Record

MEANINGS = {
    "learnability": "How much learning raised the score",
    "score_before": "Untrained: the mean over the fixed opponents, a draw counting half",
    "score_after": "Trained: the same mean",
    "win_rate_before": "Win rate against random play, untrained",
    "win_rate_after": "Win rate against random play, trained",
    "against_greedy": "Win rate against greedy play, trained",
    "against_searcher": "Win rate against a search, trained",
    "area": "Under the curve against random play, as a mean win rate",
    "games_to_threshold": "For each repeat, games played to reach that win rate against random",
    "generations": "For each repeat, the first whose leader beat every other network; - for none",
    "generations_loose": "Likewise, the first in which a network won all five of its games",
}
_MOST_COMPARED, _MOST_IN_FULL = 8, 32


class Curves(NamedTuple):
    generations: np.ndarray  # int[T]
    lines: Mapping[str, np.ndarray]  # float[T], or [repeats, T]


def shown_for(settings: Record) -> list[str]:
    """The keys that a table has. A screen's curve has two points, which say nothing more."""
    of_the_curve = ("area", "games_to_threshold", "win_rate_before")
    return [name for name in MEANINGS if settings["preset"] != "screen" or name not in of_the_curve]


def of_games(curves: Sequence[Curves], record: Record, outcome: Outcome) -> str:
    def chart(title: str, lines: Mapping[str, np.ndarray], size: tuple[float, float]) -> str:
        return charts.lines(title, curves[0].generations, lines, size=size, is_share=True)

    meanings = {name: MEANINGS[name] for name in shown_for(record["settings"])}
    entries: list[Record] = [
        {"game": game, "scores": scores}
        for game, scores in zip(outcome.games, outcome.records, strict=True)
    ]
    if len(entries) > _MOST_COMPARED:
        order = np.argsort([-scores["learnability"] for scores in outcome.records], kind="stable")
        entries, curves = [entries[i] for i in order], [curves[i] for i in order]
    for entry, own in zip(entries[:_MOST_IN_FULL], curves, strict=False):
        entry["chart"] = chart("win rate", own.lines, (3.4, 2.4))
    if len(entries) > _MOST_COMPARED:  # too many for a curve each
        compared = [charts.ranking("learnability", *_with_errors(outcome.records, "learnability"))]
    else:
        labels = [f"{i + 1}. {game.name[:24]}" for i, game in enumerate(outcome.games)]
        compared = [
            chart(
                f"win rate {who}",
                {name: own.lines[who] for name, own in zip(labels, curves, strict=True)},
                (5.2, 3.4),
            )
            for who in curves[0].lines
        ]
    return page.filled(
        "learning.html.jinja",
        record,
        outcome=outcome,
        entries=entries[:_MOST_IN_FULL],
        table=page.score_table([entry["scores"] for entry in entries], meanings, _MOST_IN_FULL),
        compared=compared,
    )


def of_a_space(curves: Curves, record: Record, outcome: Outcome) -> str:
    meanings = {name: f"Its score {_against(name)}" for name in outcome.records[0]["stderr"]}
    lines = {_against(name): values for name, values in curves.lines.items()}
    title, times = "score on the test set", curves.generations
    return page.filled(
        "learning.html.jinja",
        record,
        outcome=outcome,
        entries=[{"game": game} for game in outcome.games],
        table=page.score_table(outcome.records, meanings, linked=0),
        compared=[charts.lines(title, times, lines, size=(9, 3.2), is_share=True)],
    )


def _against(score: str) -> str:
    *_, who = score.split("_")
    if who.isdecimal():
        return f"against a search of {int(who):,} positions"
    return "against greedy play" if who == "greedy" else "playing alone"


def _with_errors(records: Sequence[Record], name: str) -> np.ndarray:
    return np.array([(record[name], record["stderr"][name]) for record in records]).T
