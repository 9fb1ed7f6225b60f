"""Ranks every change of one rule of a game."""

import math
from collections.abc import Sequence

import numpy as np

from jaxgames.core import registry
from jaxgames.core.game import Game
from jaxgames.jobs.differences import compared, with_verdict
from jaxgames.judging import verdict
from jaxgames.judging.criteria import required_ranges
from jaxgames.judging.defaults import design_of
from jaxgames.judging.effort import Effort
from jaxgames.judging.examination import Examination
from jaxgames.judging.rounds import penalised
from jaxgames.judging.wordings import SKILLED_QUALITY
from jaxgames.metrics.measure import Play, at_random, play_for
from jaxgames.metrics.quality import as_metric
from jaxgames.search.ranking import best_first
from jaxgames.text import limits
from jaxgames.text.records import Record

LEADERS, LEADERS_EFFORT = 5, 1 / 2
# The share of the searchers' playouts that each heat gets. Each has fresh random numbers, so the
# last flatters none of the leaders.
_FIRST_HEAT, _SECOND_HEAT, _FINAL = 1 / 16, 3 / 16, 1 / 2
_SHARE_IN_THE_SECOND = 0.25
_THE_GAME = -1  # in place of a neighbour's row


def ranked_neighbours(
    examination: Examination, game: Game, playouts: int, effort: Effort, seed: int
) -> tuple[list[Game], list[Record]]:
    """The game and its neighbours. Each has the figures of the last heat that it played.

    One that fails comes after all that do not. So a leader that fails makes way for the next.
    """
    examination = _with_quality(examination, game)
    changes, others = zip(*neighbours_of(game), strict=True)
    games, order = [*others, game], list(range(len(others)))
    records: dict[int, Record] = {}
    tried: dict[int, Record] = {}  # the verdicts of the finalists

    def heat(rows: Sequence[int], number: int, skilled_share: float) -> None:
        field = [games[row] for row in (_THE_GAME, *rows)]
        rounds = examination.rounds(field, playouts, skilled_share)
        found = compared(examination, field, rounds, seed, number)
        for row, record in zip((_THE_GAME, *rows), found, strict=True):
            scores = record["mean"] | {"stderr": record["mean_stderr"]}
            records[row] = record | verdict.verdict(examination.design.criteria, scores)

    def best(rows: Sequence[int]) -> list[int]:
        return [rows[at] for at in best_first(_fitness(examination, [records[r] for r in rows]))]

    def place(row: int) -> tuple[bool, bool, int]:
        own = tried.get(twins.get(row, row)) or records[twins.get(row, row)]
        return own["holds_up"] is False, row not in tried, verdict.standing(own)

    def leading(count: int) -> list[int]:
        return [row for row in sorted(order, key=place) if row not in twins][:count] or order[:1]

    heat(order, 1, _FIRST_HEAT)
    twins, order = _twins(examination, records), best(order)
    heat(
        rows := leading(max(math.ceil(_SHARE_IN_THE_SECOND * len(order)), LEADERS)), 2, _SECOND_HEAT
    )
    order = list(dict.fromkeys([*best(rows), *order]))
    while rows := [row for row in (_THE_GAME, *leading(LEADERS)) if row not in tried]:
        tried |= zip(
            rows, examination.verdicts([games[r] for r in rows], effort, seed), strict=True
        )
    heat(leaders := leading(LEADERS), 3, _FINAL)
    order = sorted(dict.fromkeys([*best(leaders), *order]), key=place)

    def record_of(row: int, rank: int | None) -> Record:
        like = twins.get(row, row)
        judged = {key: records[like][key] for key in ("holds_up", "verdict")}
        return (
            {"name": None, "rank": rank}
            | with_verdict(records[row] | judged, tried.get(like, {}))
            | {
                "change": changes[row] if rank else None,
                "retested": row in (_THE_GAME, *leaders),
                "plays_as": games[like].name if row in twins else None,
            }
        )

    rows = [_THE_GAME, *order]
    return [games[row] for row in rows], [record_of(r, rank or None) for rank, r in enumerate(rows)]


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
    measured = examination.shown(examination.rounds([game], 16))
    quality = as_metric({name: goal for name, goal in goals.items() if name in measured})
    table, bars = {**judge.table, SKILLED_QUALITY: quality}, required_ranges(design.criteria)
    names = [*examination.names, SKILLED_QUALITY]
    return examination._replace(judge=judge._replace(table=table, bars=bars), names=names)


def _fitness(examination: Examination, records: Sequence[Record]) -> np.ndarray:
    """As in a search."""
    mean = {k: np.array([r["mean"][k] for r in records], float) for k in records[0]["difference"]}
    return penalised(mean[SKILLED_QUALITY], examination.judge.shortfall(mean))


def _twins(examination: Examination, records: dict[int, Record]) -> dict[int, int]:
    """For each whose playouts all came out as those of the game or of a simpler one, that row.

    They differ in rules that never matter, and would take the places of other leaders.
    """
    table, names = (
        examination.judge.table,
        records[_THE_GAME]["difference"].keys() - {SKILLED_QUALITY},
    )
    random = [name for name in at_random(table) if name in names]
    skilled = [name for name in names if play_for(table, name) == Play.SKILLED]

    def outcome(record: Record) -> tuple[float, ...]:
        # A rule that random play never meets, such as the move limit, may matter to searchers.
        is_unmet = all(record["difference"][name] == 0 for name in random)
        return tuple(record["mean"][name] for name in random + skilled * is_unmet)

    known: dict[tuple[float, ...], int] = {}
    rows = sorted(records, key=lambda row: (row != _THE_GAME, records[row]["mean"]["rule_length"]))
    originals = {row: known.setdefault(outcome(records[row]), row) for row in rows}
    return {row: original for row, original in originals.items() if original != row}
