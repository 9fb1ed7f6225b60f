"""`evaluate --out`: any games get the matches, verdicts and report of a search's results."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, registry
from jaxgames.core.contract import Agent
from jaxgames.core.game import Game
from jaxgames.jobs.appraisal import Appraisal
from jaxgames.jobs.solve import check_seconds
from jaxgames.judging.design import REPORTED_PLAYOUTS
from jaxgames.judging.effort import Effort
from jaxgames.judging.examination import Examination
from jaxgames.metrics import host, tables
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, check_whole
from jaxgames.text.records import Record


def review(
    found: catalog.Games,
    out: str | os.PathLike[str],
    *,
    playouts: int,
    metrics: tables.Choice,
    agent: Agent | None,
    seed: int,
    seconds: float | None,
    force: bool,
    devices: int | None,
    on_step: Callable[[str], None],
    inputs: Sequence[Path],
) -> tuple[Sequence[Game], list[Record], Path | None]:
    """The games, their records and the report. `metrics` come on top of those that it needs."""
    check_whole("playouts", playouts, *limits.COMPARED_PLAYOUTS)
    check_whole("seed", seed, 0, limits.SEED)
    if len(found) > limits.KEPT:
        raise InputError(f"out: found {len(found):,} games; allowed: {limits.KEPT} in a report")
    families, workers = list(map(registry.family, found.families())), Workers.available(devices)
    asked = tables.chosen(families, metrics)[0] if metrics else []
    settings = {"playouts": playouts, "seconds": check_seconds(seconds)}
    effort = Effort.asked_for(playouts / REPORTED_PLAYOUTS, seconds, len(found))
    appraisal = Appraisal("evaluation", out, force, seed, settings, workers, "scores.csv", inputs)
    with appraisal.claimed():
        games, by_name = catalog.told_apart(found), dict[str, Record]()
        for family in families:
            own, table = (
                [g for g in games if g.family == family.name],
                tables.table_of(family, asked),
            )
            names = [*tables.usual(family), *(name for name in asked if name in table)]
            examination = Examination.of(
                family, names, workers, on_step, agent, gives_verdicts=True
            )
            by_name |= {r["name"]: r for r in _examined(examination, own, playouts, effort, seed)}
        records = [by_name[game.name] for game in games]
        rows = [
            {key: value for key, value in record.items() if key not in ("stderr", "answers")}
            | {f"{name}_stderr": error for name, error in record["stderr"].items()}
            for record in records
        ]
        report = appraisal.write(
            games,
            records,
            records=records,
            table=storage.records_text(rows),
            title=f"{len(games)} games" if games[1:] else games[0].name,
            note=f"Scores are from {playouts:,} playouts, and from each verdict's own matches.",
        )
    return games, records, report


def _examined(
    examination: Examination, games: Sequence[Game], playouts: int, effort: Effort, seed: int
) -> list[Record]:
    """What the verdicts have measured is not measured again."""
    rounds = examination.rounds(games, playouts)
    examination.prepare(games, rounds)
    judged = examination.verdicts(games, effort, seed, in_full=True)

    def without_those(names: Sequence[str]) -> list[str]:
        return [name for name in names if any(record.get(name) is None for record in judged)]

    shown = without_those(examination.shown(rounds))
    rounds = [this._replace(metrics=without_those(this.metrics)) for this in rounds]
    measured = examination.measured(games, rounds, seed).only(shown)
    return list(map(host.joined, examination.records(games, measured), judged))
