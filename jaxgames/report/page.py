"""Builds report.html, the same way for every family."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from jaxgames.agents.replay import played_by
from jaxgames.backend.devices import Workers
from jaxgames.core import catalog
from jaxgames.core.family import Family
from jaxgames.core.game import Game, packed
from jaxgames.core.job import Outcome
from jaxgames.metrics.measure import meanings
from jaxgames.metrics.tables import table_of
from jaxgames.report.atlas import laid_out
from jaxgames.report.charts import search_curves
from jaxgames.text import limits
from jaxgames.text.formatting import LEGEND, with_error

_UNBOUNDED = (
    ("generations", limits.GENERATIONS),
    ("interval", limits.GENERATIONS),
    ("island_size", limits.POPULATION),
)


def warm_up(family: Family) -> None:
    """Compiles what a replay needs."""
    if family.builtins:
        _replay(family, catalog.load_games(Path(family.builtins))[0], seed=0)


def render(
    family: Family | None,
    record: Mapping[str, Any],
    outcome: Outcome,
    history: Mapping[str, np.ndarray],
) -> str:
    if outcome.own_report:
        return outcome.own_report(record, outcome)
    assert family
    known_metrics = meanings(table_of(family)) | dict(outcome.meanings)
    in_full = outcome.in_full or outcome.records
    games = outcome.games[: len(in_full)]
    with ThreadPoolExecutor(Workers.local().threads) as pool:
        entries = [
            {"game": game, "scores": scores, "replay": replay}
            | {"metrics": metrics_of(scores, known_metrics)}
            for game, scores, replay in zip(
                games,
                in_full,
                pool.map(lambda g: _replay(family, g, record["seed"]), games),
                strict=True,
            )
        ]
    curves, atlas = search_curves(history), outcome.atlas and laid_out(outcome.atlas)
    known = [
        {"name": scores["name"], "metrics": metrics_of(scores, known_metrics)}
        for scores in record.get("baselines", [])
        if scores["name"] not in family.internals.tuning.recorded_baselines
    ]
    return filled(
        "report.html.jinja",
        record,
        outcome=outcome,
        entries=entries,
        meanings=known_metrics,
        curves=curves,
        atlas=atlas,
        baselines=known,
    )


def metrics_of(scores: Mapping[str, Any], names: Iterable[str]) -> dict[str, str]:
    """Those that there are, with their 95% intervals."""
    errors = scores["stderr"]
    return {name: with_error(scores[name], errors.get(name)) for name in names if name in scores}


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


def _setting(value: Any) -> Any:
    """Of named texts, which may be long, only the names."""
    if isinstance(value, dict) and not all(isinstance(item, str) for item in value.values()):
        value = [f"{key} {item}" for key, item in value.items()]
    return ", ".join(map(str, value)) if isinstance(value, list | dict) else value


def _replay(family: Family, game: Game, seed: int) -> dict[str, Any]:
    title, states = (family.internals.demonstrate or played_by("Random players"))(game, seed)
    return {"title": title, **packed(game.frames(states))}
