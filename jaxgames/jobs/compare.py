"""Sets games against a first one: a designer's edits, or every change of one rule."""

import dataclasses
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, registry
from jaxgames.core.family import Family
from jaxgames.core.gallery import GameList, gallery_html
from jaxgames.core.game import Game
from jaxgames.jobs.appraisal import Appraisal
from jaxgames.jobs.differences import compared, with_verdict
from jaxgames.jobs.neighbours import LEADERS, LEADERS_EFFORT, ranked_neighbours
from jaxgames.jobs.solve import check_seconds
from jaxgames.judging.defaults import design_of
from jaxgames.judging.design import REPORTED_PLAYOUTS
from jaxgames.judging.effort import Effort
from jaxgames.judging.examination import Examination
from jaxgames.metrics import tables
from jaxgames.metrics.measure import meanings
from jaxgames.report.comparison import as_evaluated, comparison_html
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, check_whole
from jaxgames.text.formatting import counted, listed
from jaxgames.text.records import Record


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
        games, records = _leading(self.games, self.records)
        return gallery_html(games) + comparison_html(registry.family(games[0].family), records)


def compare(
    games: catalog.Sources,
    *,
    neighbours: bool = False,
    playouts: int = REPORTED_PLAYOUTS,
    metrics: tables.Choice = None,
    seconds: float | None = None,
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
      seconds: Play for the verdicts this long in all, to make them surer. With `neighbours`, that
        is for each five leaders.
      seed: The same seed gives the same result.
      out: A run folder, for the report, a table, and the games or their best changes as files.
      force: Replace the run in `out`. Your own files and edits stay.
      devices: Use only this many cores or accelerators.
      on_step: Called with a few words on what is being played.
    """
    check_whole("playouts", playouts, *limits.COMPARED_PLAYOUTS)
    check_whole("seed", seed, 0, limits.SEED)
    found = catalog.Games(games)
    family = _family_of(found, neighbours, metrics)
    given, workers = catalog.told_apart(found), Workers.available(devices)
    examination = Examination.of(family, metrics, workers, on_step, gives_verdicts=metrics is None)
    settings = {"playouts": playouts, "neighbours": neighbours, "seconds": check_seconds(seconds)}
    share = playouts / REPORTED_PLAYOUTS
    appraisal = Appraisal(
        "comparison", out, force, seed, settings, workers, "changes.csv", found.files()
    )
    with appraisal.claimed():
        if neighbours:
            effort = Effort.asked_for(share * LEADERS_EFFORT, seconds, LEADERS + 1)
            ranked, records = ranked_neighbours(examination, given[0], playouts, effort, seed)
        else:
            rounds = examination.rounds(given, playouts)
            ranked, records = given, compared(examination, given, rounds, seed)
            judged = examination.verdicts(given, Effort.asked_for(share, seconds, len(given)), seed)
            records = list(map(with_verdict, records, judged))
        leaders, shown = _leading(ranked, records)
        first, *others = (game.name for game in ranked)
        rivals = counted(len(others), "game") if others[1:] else others[0]
        title = f"The best changes to {first}" if neighbours else f"{rivals} against {first}"
        report = appraisal.write(
            leaders,
            list(map(as_evaluated, shown)),
            records=records,
            table=_as_table(records),
            title=title,
            note=_how(records),
            meanings=meanings(examination.judge.table),
            comparisons=shown,
            ranking=records[1:] if neighbours else (),
        )
    return Comparison(GameList(ranked), records, report)


def _leading(games: Sequence[Game], records: Sequence[Record]) -> tuple[list[Game], list[Record]]:
    """All, unless they are neighbours."""
    rows = [row for row, record in enumerate(records) if record.get("retested", True)]
    return [games[row] for row in rows], [records[row] for row in rows]


def _family_of(games: catalog.Games, neighbours: bool, metrics: tables.Choice) -> Family:
    """It checks what is asked."""
    count, names = len(games), games.families()
    if neighbours:
        families = registry.families().values()
        games.only("neighbours", [f.name for f in families if design_of(f).neighbours])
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
        {key: value for key, value in record.items() if key not in (*parts, "trial")}
        | {name + end: record[p].get(name) for name in record["mean"] for p, end in parts.items()}
        for record in records
    ]
    return storage.records_text(rows)
