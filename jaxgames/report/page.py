"""Builds report.html, the same way for every family."""

import shlex
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np

from jaxgames.agents.replay import demonstration, replayed
from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, registry
from jaxgames.core.contract import State
from jaxgames.core.family import Family
from jaxgames.core.game import Game, packed
from jaxgames.core.job import Outcome
from jaxgames.judging.ladder import FAIR_LEAD
from jaxgames.judging.wordings import SKILLED_QUALITY
from jaxgames.report import comparison
from jaxgames.report.answers import answered
from jaxgames.report.atlas import laid_out
from jaxgames.report.charts import leads, search_curves
from jaxgames.report.glossary import Glossary
from jaxgames.report.openings import first_move_map
from jaxgames.text import limits
from jaxgames.text.formatting import LEGEND, counted, sentence, with_error
from jaxgames.text.records import Record

_UNBOUNDED = (
    ("generations", limits.GENERATIONS),
    ("interval", limits.GENERATIONS),
    ("island_size", limits.POPULATION),
)


def warm_up(family: Family) -> None:
    """Compiles what a replay needs."""
    if family.builtins:
        _replay(catalog.load_games(Path(family.builtins))[0], seed=0)


def render(
    record: Record,
    outcome: Outcome,
    history: Mapping[str, np.ndarray],
    paths: Sequence[Path],
) -> str:
    """Of a search. `paths` are its games' files."""
    if outcome.own_report:
        return outcome.own_report(record, outcome)
    scores = outcome.in_full or outcome.records
    return choosing(
        record,
        outcome.games[: len(scores)],
        scores,
        paths,
        title=counted(len(outcome.games), f"new {outcome.games[0].kind}"),
        note=outcome.note,
        meanings=outcome.meanings,
        outcome=outcome,
        curves=search_curves(history),
        atlas=outcome.atlas and laid_out(outcome.atlas),
        baselines=record.get("baselines", []),
    )


def choosing(
    record: Record,
    games: Sequence[Game],
    scores: Sequence[Record],
    paths: Sequence[Path],
    *,
    meanings: Mapping[str, str] | None = None,
    comparisons: Sequence[Record] = (),
    **parts: object,
) -> str:
    """The page on which one chooses among games. Any `comparisons` are one for each."""
    with ThreadPoolExecutor(Workers.local().threads) as pool:
        replays = pool.map(lambda game: _replay(game, record["seed"]), games)
        entries: list[Record] = [
            {"game": game, "scores": own, "path": shlex.quote(str(path))} | replay
            for game, own, replay, path in zip(games, scores, replays, paths, strict=False)
        ]
    for number, entry in enumerate(entries):
        change = comparisons[number].get("change") if comparisons else None
        entry |= {"id": f"game-{number + 1}", "label": change or entry["game"].name}
        entry["answers"] = _answers(entry["game"], entry["scores"], entry["start"])
    groups, first = [], asked_for(record["settings"])
    for name in dict.fromkeys(game.family for game in games):
        own = [entry for entry in entries if entry["game"].family == name]
        records = [entry["scores"] for entry in own]
        glossary = Glossary(registry.family(name), records[0], meanings)
        for entry, gist in zip(own, glossary.gists(records), strict=True):
            entry |= {"glossary": glossary, "gist": gist}
        groups.append({"entries": own, "table": _few_columns(glossary, own, first)})
    for entry, compared in zip(entries[1:], comparisons[1:], strict=False):
        entry["rules"] = comparison.rules_of(compared)
        entry["sections"] = comparison.sections(entry["glossary"], comparisons[0], compared)
    return filled(
        "report.html.jinja",
        record,
        entries=entries,
        groups=groups,
        is_comparison=bool(comparisons),
        false_alarms=comparison.false_alarms,
        skilled_quality=SKILLED_QUALITY,
        ranking_cells=comparison.ranking_cells,
        sentence=sentence,
        **parts,
    )


def asked_for(settings: Record) -> list[str]:
    """The metrics by which a designer has had games chosen."""
    return [*settings.get("targets", ()), *[SKILLED_QUALITY] * bool(settings.get("neighbours"))]


class ScoreTable(NamedTuple):
    columns: list[tuple[str, str]]  # a label and a meaning
    rows: list[tuple[str, str, list[tuple[Any, str]]]]  # a name, an anchor, values with their texts


def _few_columns(glossary: Glossary, entries: Sequence[Record], first: Sequence[str]) -> ScoreTable:
    names = glossary.columns([entry["scores"] for entry in entries], first)
    rows = []
    for entry in entries:
        cells = [(entry["scores"].get(k), glossary.figure_of(entry["scores"], k)) for k in names]
        rows.append((entry["label"], entry["id"], cells))
    return ScoreTable([(glossary.wording(k).label, glossary.meaning(k)) for k in names], rows)


def score_table(records: Sequence[Record], meanings: Mapping[str, str], linked: int) -> ScoreTable:
    """Of those metrics that there are. So many of the first games have a part of the page."""
    names = [name for name in meanings if name in records[0]]
    rows = []
    for number, record in enumerate(records, 1):
        cells = [(record[k], with_error(record[k], record["stderr"].get(k), 3)) for k in names]
        rows.append((record["name"], f"game-{number}" * (number <= linked), cells))
    return ScoreTable([(k.replace("_", " ").capitalize(), meanings[k]) for k in names], rows)


def filled(template: str, record: Mapping[str, Any], **parts: Any) -> str:
    settings = {
        name: _setting(value)
        for name, value in record["settings"].items()
        if value not in (None, [], {}) and (name, value) not in _UNBOUNDED
    }
    settings |= {key: record[key] for key in ("seconds", "fitness") if record.get(key)}
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("jaxgames.report", "."), autoescape=True, trim_blocks=True
    )
    return pages.get_template(template).render(
        interval=LEGEND, record=record, settings=settings, **parts
    )


def _setting(value: object) -> object:
    """Of named texts, which may be long, only the names."""
    if isinstance(value, dict) and not all(isinstance(item, str) for item in value.values()):
        value = [f"{key} {item}" for key, item in value.items()]
    return ", ".join(map(str, value)) if isinstance(value, list | dict) else value


def _replay(game: Game, seed: int) -> Record:
    """With a picture for the gallery: a puzzle's start, or any other game half played."""
    title, states = demonstration(game, seed)
    picture = game.svg(() if game._is_puzzle else states[: len(states) // 2 + 1])
    replay = {"title": title, **packed(game.frames(states))}
    return {"replay": replay, "picture": picture, "start": states[0]}


def _answers(game: Game, scores: Record, start: State) -> list[Record]:
    """Each with its picture or its replay, if it has one."""
    found, own = [answer._asdict() for answer in answered(scores)], scores.get("answers", {})
    for answer in found:
        if answer["key"] == "leads":
            answer["picture"] = leads(own["leads"], own["unit"], FAIR_LEAD)
        elif answer["key"] == "first_moves":
            answer["picture"] = first_move_map(game, start, own)
        elif answer["key"] == "exploit" and own["exploit"]:
            frames = game.frames(replayed(game, own["exploit"]["actions"]))
            answer["replay"] = {"title": "The strategy against a searcher", **packed(frames)}
    return found
