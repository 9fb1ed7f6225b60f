"""Builds report.html, the same way for every family."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jinja2
import numpy as np

from jaxgames import catalog, limits
from jaxgames.design.family import Choice, Family
from jaxgames.envs.game import Game, packed
from jaxgames.formatting import with_error
from jaxgames.report.atlas import laid_out
from jaxgames.report.charts import search_curves
from jaxgames.runs.devices import Workers

_Z_95 = 1.96
_UNBOUNDED = ("generations", limits.GENERATIONS), ("island_size", limits.POPULATION)


def warm_up(family: Family) -> None:
    """Compiles what a replay needs."""
    assert family.builtins
    _replay(family, catalog.only_game(min(family.builtins.iterdir())), seed=0)


def render(
    family: Family, record: Mapping[str, Any], choice: Choice, history: Mapping[str, np.ndarray]
) -> str:
    in_full = choice.in_full or choice.records
    games = choice.games[: len(in_full)]
    with ThreadPoolExecutor(Workers.local().threads) as pool:
        entries = [
            {"game": game, "metrics": metrics_of(scores, family.metrics), "replay": replay}
            for game, scores, replay in zip(
                games,
                in_full,
                pool.map(lambda g: _replay(family, g, record["seed"]), games),
                strict=True,
            )
        ]
    curves, atlas = search_curves(history), choice.atlas and laid_out(choice.atlas)
    known = [
        {"name": scores["name"], "metrics": metrics_of(scores, family.metrics)}
        for scores in record.get("baselines", [])
    ]
    return filled(
        "report.html.jinja",
        record,
        choice=choice,
        entries=entries,
        meanings=family.metrics,
        curves=curves,
        atlas=atlas,
        baselines=known,
    )


def metrics_of(scores: Mapping[str, Any], names: Iterable[str]) -> dict[str, str]:
    """Those that there are, with their 95% intervals."""
    errors = scores["stderr"]
    return {
        name: with_error(scores[name], errors.get(name), _Z_95) for name in names if name in scores
    }


def filled(template: str, record: Mapping[str, Any], **parts: Any) -> str:
    settings = {
        name: _setting(name, value)
        for name, value in record["settings"].items()
        if value not in (None, [], {}) and (name, value) not in _UNBOUNDED
    }
    settings |= {key: record[key] for key in ("seconds", "fitness") if record.get(key)}
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("jaxgames.report", "."), autoescape=True, trim_blocks=True
    )
    return pages.get_template(template).render(record=record, settings=settings, **parts)


def _setting(name: str, value: Any) -> Any:
    if isinstance(value, dict) and name != "kernels":
        value = [f"{key} {item}" for key, item in value.items()]
    return ", ".join(map(str, value)) if isinstance(value, list | dict) else value


def _replay(family: Family, game: Game, seed: int) -> dict[str, Any]:
    title, states = family.demonstrate(game, seed)
    return {"title": title, **packed(game.frames(states))}
