"""Ranks every change of one rule of a game."""

import math
from collections.abc import Sequence

import numpy as np

from jaxgames.core import registry
from jaxgames.core.game import Game
from jaxgames.jobs import verdicts
from jaxgames.jobs.differences import Record, compared
from jaxgames.jobs.examination import Examination
from jaxgames.metrics import holding, reviews
from jaxgames.metrics.measure import at_random
from jaxgames.metrics.play import Play
from jaxgames.search.ranking import best_first
from jaxgames.text import limits

LEADERS = 5
# The share of the neighbours that play each round, and the share of the searchers' playouts that
# they get. Then the leaders play in full, on numbers that had no part in choosing them.
_HEATS = (1, 1 / 16), (0.25, 3 / 16)
_IN_THE_FINAL = 1 / 2


def ranked_neighbours(
    examination: Examination, game: Game, playouts: int, seed: int
) -> tuple[list[Game], list[Record]]:
    """The game and its neighbours. Each has the figures of the last round that it played."""
    examination = examination.with_merit()
    changes, games = zip(*neighbours_of(game), strict=True)
    order, records = list(range(len(games))), {}
    twins: dict[int, str] = {}
    rounds = [*((math.ceil(a * len(games)), b) for a, b in _HEATS), (LEADERS, _IN_THE_FINAL)]
    for number, (count, share) in enumerate(rounds, 1):
        rows = [row for row in order if row not in twins][: max(count, LEADERS)] or order[:1]
        field, is_final = [game, *(games[row] for row in rows)], number == len(rounds)
        skilled = examination.skilled_playouts(field, round(share * playouts))
        first, *found = compared(
            examination, field, playouts, skilled, (seed, number), judges=is_final
        )
        for row, record in zip(rows, found, strict=True):
            records[row] = record | {"change": changes[row], "retested": is_final}
        if number == 1:
            twins = _twins(examination, first, found)
        best = [rows[place] for place in best_first(_standing(found))]
        order = list(dict.fromkeys([*best, *order]))
    unjudged = {"holds_up": None, "verdict": "not judged: it ranks too low"}
    ranked = [
        {"name": None, "rank": rank, **unjudged, **records[row], "plays_as": twins.get(row)}
        for rank, row in enumerate(order, 1)
    ]
    first = {"name": None, "rank": None, **first, "change": None, "retested": True}
    return [game, *(games[row] for row in order)], [first | {"plays_as": None}, *ranked]


def _twins(examination: Examination, first: Record, others: Sequence[Record]) -> dict[int, str]:
    """For each whose playouts all came out as those of the first or of a simpler one, that name.

    They differ in rules that never matter, and would take the places of other leaders.
    """
    random = [name for name in at_random(examination.table) if name in examination.names]
    skilled = [k for k in examination.review.metrics if examination.play_for(k) == Play.SKILLED]

    def outcome(record: Record) -> tuple[float, ...]:
        # A rule that random play never meets, such as the move limit, may matter to searchers.
        is_unmet = all(record["difference"][name] == 0 for name in random)
        return tuple(record["mean"][name] for name in random + skilled * is_unmet)

    known, twins = {outcome(first): first}, {}
    for row, record in sorted(enumerate(others), key=lambda pair: pair[1]["mean"]["rule_length"]):
        if (original := known.setdefault(outcome(record), record)) is not record:
            twins[row] = original["name"]
    return twins


def neighbours_of(game: Game) -> list[tuple[str, Game]]:
    """Each change and its game, except those that leave the rules reading as they did."""
    change = reviews.review_of(registry.family(game.family)).neighbours
    assert change
    seen, found = {tuple(game.rule_sheet())}, []
    for words, other in change(game):
        if (sheet := tuple(other.rule_sheet())) not in seen:
            seen.add(sheet)
            name = f"{game.name}, {words}"[-limits.NAME_CHARACTERS :].strip()
            found.append((words, other.renamed(name)))
    return found


def _standing(records: Sequence[Record]) -> np.ndarray:
    """As in a search, merit less what is missing to hold up. Those known to hold up come first."""
    mean = {k: np.array([r["mean"][k] for r in records], float) for k in records[0]["difference"]}
    standing = verdicts.standing(mean[reviews.MERIT], verdicts.shortfall(mean, holding.LIMITS))
    return standing + np.array([bool(record.get("holds_up")) for record in records])
