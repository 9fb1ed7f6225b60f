"""Ranks every change of one rule of a game."""

import math
from collections.abc import Sequence

import numpy as np

from jaxgames.core import registry
from jaxgames.core.game import Game
from jaxgames.jobs.differences import compared
from jaxgames.judging.criteria import required_ranges
from jaxgames.judging.defaults import design_of
from jaxgames.judging.examination import Examination
from jaxgames.judging.rounds import penalised
from jaxgames.judging.verdict import NOT_JUDGED
from jaxgames.judging.wordings import SKILLED_QUALITY
from jaxgames.metrics.measure import Play, at_random, play_for
from jaxgames.metrics.quality import as_metric
from jaxgames.search.ranking import best_first
from jaxgames.text import limits
from jaxgames.text.records import Record

LEADERS = 5
# The share of the neighbours that play each heat, and the share of the searchers' playouts that
# they get. Each heat has fresh random numbers, so the last flatters none of the leaders.
_HEATS = (1, 1 / 16), (0.25, 3 / 16), (0, 1 / 2)


def ranked_neighbours(
    examination: Examination, game: Game, playouts: int, seed: int
) -> tuple[list[Game], list[Record]]:
    """The game and its neighbours. Each has the figures of the last heat that it played."""
    examination = _with_quality(examination, game)
    changes, games = zip(*neighbours_of(game), strict=True)
    order, records = list(range(len(games))), {}
    twins: dict[int, str] = {}
    for number, (share, skilled_share) in enumerate(_HEATS, 1):
        count, is_final = max(math.ceil(share * len(games)), LEADERS), number == len(_HEATS)
        rows = [row for row in order if row not in twins][:count] or order[:1]
        field = [game, *(games[row] for row in rows)]
        rounds = examination.rounds(field, playouts, skilled_share)
        rounds = [this for this in rounds if is_final or not this.needs]
        first, *found = compared(examination, field, rounds, seed, number)
        for row, record in zip(rows, found, strict=True):
            record |= {} if is_final else NOT_JUDGED
            records[row] = record | {"change": changes[row], "retested": is_final}
        if number == 1:
            twins = _twins(examination, first, found)
        best = [rows[place] for place in best_first(_fitness(examination, found))]
        order = list(dict.fromkeys([*best, *order]))
    ranked = [
        {"name": None, "rank": rank, **records[row], "plays_as": twins.get(row)}
        for rank, row in enumerate(order, 1)
    ]
    first = {"name": None, "rank": None, **first, "change": None, "retested": True}
    return [game, *(games[row] for row in order)], [first | {"plays_as": None}, *ranked]


def neighbours_of(game: Game) -> list[tuple[str, Game]]:
    """Each change and its game, except those that leave the rules reading as they did."""
    change = design_of(registry.family(game.family)).neighbours
    assert change
    seen, found = {tuple(game.rule_sheet())}, []
    for words, other in change(game):
        if (sheet := tuple(other.rule_sheet())) not in seen:
            seen.add(sheet)
            name = f"{game.name}, {words}"[-limits.NAME_CHARACTERS :].strip()
            found.append((words, other.renamed(name)))
    return found


def _with_quality(examination: Examination, game: Game) -> Examination:
    """One more metric: what the family's search would make of all the others."""
    design, judge = examination.design, examination.judge
    assert design.evolution
    goals = {**registry.family(game.family).goals, **design.evolution.goals}
    measured = examination.shown([r for r in examination.rounds([game], 16) if not r.needs])
    quality = as_metric({name: goal for name, goal in goals.items() if name in measured})
    table, bars = {**judge.table, SKILLED_QUALITY: quality}, required_ranges(design.criteria)
    names = [*examination.names, SKILLED_QUALITY]
    return examination._replace(judge=judge._replace(table=table, bars=bars), names=names)


def _fitness(examination: Examination, records: Sequence[Record]) -> np.ndarray:
    """As in a search. Those that are known to hold up come first."""
    mean = {k: np.array([r["mean"][k] for r in records], float) for k in records[0]["difference"]}
    fitness = penalised(mean[SKILLED_QUALITY], examination.judge.shortfall(mean))
    return fitness + np.array([bool(record["holds_up"]) for record in records])


def _twins(examination: Examination, first: Record, others: Sequence[Record]) -> dict[int, str]:
    """For each whose playouts all came out as those of the first or of a simpler one, that name.

    They differ in rules that never matter, and would take the places of other leaders.
    """
    table, names = examination.judge.table, first["difference"].keys() - {SKILLED_QUALITY}
    random = [name for name in at_random(table) if name in names]
    skilled = [name for name in names if play_for(table, name) == Play.SKILLED]

    def outcome(record: Record) -> tuple[float, ...]:
        # A rule that random play never meets, such as the move limit, may matter to searchers.
        is_unmet = all(record["difference"][name] == 0 for name in random)
        return tuple(record["mean"][name] for name in random + skilled * is_unmet)

    known, twins = {outcome(first): first}, {}
    for row, record in sorted(enumerate(others), key=lambda pair: pair[1]["mean"]["rule_length"]):
        if (original := known.setdefault(outcome(record), record)) is not record:
            twins[row] = original["name"]
    return twins
