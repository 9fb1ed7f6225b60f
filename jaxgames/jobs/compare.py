"""Sets games against a first one: a designer's edits, or every change of one rule."""

import dataclasses
import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, registry
from jaxgames.core.family import Family
from jaxgames.core.gallery import GameList, gallery_html
from jaxgames.core.game import Game
from jaxgames.core.metric import Measures
from jaxgames.jobs import verdicts
from jaxgames.jobs.appraisal import Appraisal
from jaxgames.jobs.differences import rule_differences
from jaxgames.jobs.examination import PLAYOUTS, Examination
from jaxgames.metrics import holding, host, paired, reviews, tables
from jaxgames.metrics.measure import at_random, meanings
from jaxgames.report.comparison import as_evaluated, comparison_html
from jaxgames.search.ranking import best_first
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, check_whole
from jaxgames.text.formatting import counted, listed

Record = dict[str, Any]

LEADERS = 5
# The share of the neighbours that play each round, and the share of the searchers' playouts that
# they get. Then the leaders play in full, on numbers that had no part in choosing them.
_HEATS = (1, 1 / 16), (0.25, 3 / 16)
_IN_THE_FINAL = 1 / 2


@dataclasses.dataclass(frozen=True)
class Comparison:
    """Games, each set against the first. A notebook shows what has changed.

    Args:
      games: In input order; or the given game, and then its neighbours from the best down.
      records: A dict for each game, as `jaxgames compare --json` prints it.
      report: The path of report.html, if it had a run folder.
    """

    games: Sequence[Game]
    records: list[Record]
    report: Path | None = None

    def _repr_html_(self) -> str:
        shown = sum(record.get("retested", True) for record in self.records)
        family = registry.family(self.games[0].family)
        return gallery_html(self.games[:shown]) + comparison_html(family, self.records[:shown])


def compare(
    games: catalog.Sources,
    *,
    neighbours: bool = False,
    playouts: int = PLAYOUTS,
    metrics: tables.Choice = None,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    devices: int | None = None,
    on_step: Callable[[str], None] | None = None,
) -> Comparison:
    """Tells what differs in the rules of games of one family, and which measures have changed.

    All the games meet the same random numbers. One that plays no differently from the first shows
    any change at most one time in 20.

    Args:
      games: Two or more, as for `evaluate`. Those that share a name go by their files.
      neighbours: Take one board game or placement game, and rank every change of one of its rules.
      playouts: For each game and pairing of players. Searchers play an eighth as many, or fewer.
      metrics: Only these, as for `evaluate`. The default has random, simple and skilled play.
      seed: The same seed gives the same result.
      out: A run folder, for the report, a table, and the games or their best changes as files.
      force: Overwrite the run in `out`.
      devices: Use only this many cores or accelerators.
      on_step: Called with a few words on what is being played.
    """
    check_whole("playouts", playouts, *limits.COMPARED_PLAYOUTS)
    check_whole("seed", seed, 0, limits.SEED)
    found = catalog.Games(games)
    family = _family_of(found, neighbours, metrics)
    given, workers = catalog.told_apart(found), Workers.available(devices)
    examination = Examination.of(family, metrics, workers, on_step or (lambda _: None))
    settings = {"playouts": playouts, "neighbours": neighbours}
    appraisal = Appraisal("comparison", out, force, seed, settings, workers, "changes.csv")
    if neighbours:
        ranked, records = _ranked(examination.with_merit(), given[0], playouts, seed)
    else:
        skilled = examination.skilled_playouts(given, playouts)
        ranked, records = given, _compared(examination, given, playouts, skilled, (seed,))
    shown = [record for record in records if record.get("retested", True)]
    first, *others = (game.name for game in ranked)
    compared = counted(len(others), "game") if others[1:] else others[0]
    title = f"The best changes to {first}" if neighbours else f"{compared} against {first}"
    report = appraisal.write(
        ranked[: len(shown)],
        list(map(as_evaluated, shown)),
        records=records,
        table=_as_table(records),
        title=title,
        note=_how(records),
        meanings=meanings(examination.table),
        comparisons=shown,
        ranking=records[1:] if neighbours else (),
    )
    return Comparison(GameList(ranked), records, report)


def _family_of(games: catalog.Games, neighbours: bool, metrics: tables.Choice) -> Family:
    """It checks what is asked."""
    count, names = len(games), games.families()
    if neighbours:
        families = registry.families().values()
        games.only("neighbours", [f.name for f in families if reviews.review_of(f).neighbours])
        if count != 1:
            raise InputError(f"neighbours: found {count:,} games; allowed: one")
        if metrics is not None:
            raise InputError("metrics: found them with neighbours; allowed: one or the other")
    elif not 2 <= count <= limits.KEPT:
        allowed = f"2 to {limits.KEPT}, or one with --neighbours"
        raise InputError(f"games: found {counted(count, 'game')}; allowed: {allowed}")
    if names[1:]:
        allowed = "games of one family (evaluate takes any mix)"
        raise InputError(f"games: found {listed(names)} games; allowed: {allowed}")
    return registry.family(names[0])


def _compared(
    examination: Examination,
    games: Sequence[Game],
    playouts: int,
    skilled: int,
    seed: tuple[int, ...],
    *,
    judges: bool = True,
) -> list[Record]:
    """A record for each game, the first included."""
    found, names = examination.paired(games, playouts, skilled, seed), examination.names
    labels, differences = [game.name for game in games], paired.difference(found, names)
    changed = paired.changed(differences, examination.playouts_of(names, playouts, skilled))
    own = examination.records(games, found, seed) if judges else _plain(labels, found.only(names))
    records = []
    for game, less, scores, moved in zip(
        games, _plain(labels, differences), own, changed, strict=True
    ):
        record: Record = {"name": game.name, "rules": rule_differences(games[0], game)}
        record["changed"] = moved
        record |= {key: scores[key] for key in ("holds_up", "verdict") if key in scores}
        record |= {"difference": {name: less[name] for name in names}, "stderr": less["stderr"]}
        record |= {"mean": {name: scores[name] for name in scores["stderr"]}}
        record |= {"mean_stderr": scores["stderr"]}
        records.append(record | {"playouts": playouts, "skilled_playouts": skilled})
    return records


def _plain(names: Sequence[str], found: Measures) -> list[Record]:
    return host.records_of(names, found.mean, found.stderr)


def _ranked(
    examination: Examination, game: Game, playouts: int, seed: int
) -> tuple[list[Game], list[Record]]:
    """The game and its neighbours. Each has the figures of the last round that it played."""
    changes, games = zip(*neighbours_of(game), strict=True)
    order, records = list(range(len(games))), {}
    twins: dict[int, str] = {}
    rounds = [*((math.ceil(a * len(games)), b) for a, b in _HEATS), (LEADERS, _IN_THE_FINAL)]
    for number, (count, share) in enumerate(rounds, 1):
        rows = [row for row in order if row not in twins][: max(count, LEADERS)] or order[:1]
        field, is_final = [game, *(games[row] for row in rows)], number == len(rounds)
        skilled = examination.skilled_playouts(field, round(share * playouts))
        first, *found = _compared(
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
    """Those whose random playouts all came out as another's, which is the first or no longer.

    They differ in rules that never matter, and would take the places of other leaders.
    """
    names = [name for name in at_random(examination.table) if name in examination.names]

    def outcome(record: Record) -> str:
        return repr([record["mean"][name] for name in names])

    known, twins = {outcome(first): first["name"]}, {}
    for row in sorted(range(len(others)), key=lambda row: others[row]["mean"]["rule_length"]):
        if (name := known.setdefault(outcome(others[row]), others[row]["name"])) != others[row][
            "name"
        ]:
            twins[row] = name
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


def _how(records: Sequence[Record]) -> str:
    first = records[0]
    played = f"{first['playouts']:,} playouts, and {first['skilled_playouts']:,} between searchers"
    if "rank" not in first:
        return f"Each played {played}, all on the same random numbers."
    leaders = sum(record["retested"] for record in records[1:])
    return (
        f"All {len(records) - 1} changes of one rule were played and ranked. "
        f"These figures of the best {leaders} are from fresh random numbers: {played}."
    )


def _as_table(records: Sequence[Record]) -> str:
    parts = {"mean": "", "mean_stderr": "_stderr", "difference": "_difference"}
    parts["stderr"] = "_difference_stderr"
    rows = [
        {key: value for key, value in record.items() if key not in parts}
        | {name + end: record[p].get(name) for name in record["mean"] for p, end in parts.items()}
        for record in records
    ]
    return storage.records_text(rows)
