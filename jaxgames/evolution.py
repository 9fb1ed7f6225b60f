"""Runs any family's search: settings, the loop over generations, checkpoints and the outputs."""

import dataclasses
import importlib
import math
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxgames import catalog, files, limits
from jaxgames.design.family import Arrays, Choice, Fitness, Search, Settings
from jaxgames.envs.game import Game
from jaxgames.errors import InputError, check_choice, shown
from jaxgames.runs.devices import Workers
from jaxgames.runs.folder import RECORD, RunFolder
from jaxgames.validation import validate

_SECONDS_BETWEEN_CHECKPOINTS = 2


@dataclasses.dataclass(frozen=True)
class Run:
    """The outcome of a search."""

    games: Sequence[Game]  # best first
    records: list[dict[str, Any]]  # for each game: `name`, its metrics and their `stderr`
    history: dict[str, np.ndarray]  # the columns of history.csv
    settings: dict[str, Any]
    report: Path | None


@dataclasses.dataclass
class _Progress:
    state: Arrays
    history: list[dict[str, float]]
    seconds: float = 0  # spent on generations after the first, over all sittings


def evolve(
    family: str,
    *,
    out: str | os.PathLike[str] | None = None,
    start_from: catalog.Sources | None = None,
    fitness: Fitness | None = None,
    seconds: float | None = None,
    resume: bool = False,
    force: bool = False,
    devices: int | None = None,
    on_generation: Callable[[int, float], None] | None = None,
    **settings: Any,
) -> Run:
    """Designs games of one family.

    Args:
      family: As on the command line, such as "board".
      out: The run folder. Without one, nothing is written.
      start_from: Games that found the population.
      fitness: `(genomes, metrics) -> float[N]`, to maximise in place of the family's own.
      seconds: Stop after searching this long. Compiling and reporting come on top.
      resume: Continue the run in `out`, with its settings; start one if there is none.
      force: Overwrite a run in `out`.
      devices: Use only this many cores or accelerators.
      on_generation: Called with each generation's number and the share of the search done.
      **settings: `preset`, `seed`, `population`, `generations`, and the family's own.
    """
    began = time.perf_counter()
    searchable = [name for name in catalog.FAMILIES if catalog.family(name).search]
    family = check_choice("family", family, searchable)
    search_type = catalog.family(family).search
    assert search_type is not None
    folder = None if out is None else RunFolder(Path(out))
    earlier = _earlier_record(folder, resume=resume, force=force)
    given = {name: value for name, value in settings.items() if value is not None}
    if seconds is not None:
        if not isinstance(seconds, int | float) or not 0 < seconds < math.inf:
            raise InputError(f"seconds: found {shown(seconds)}; allowed: a number above 0")
        if not earlier or earlier.get("finished"):
            given.setdefault("generations", limits.GENERATIONS)
    elif earlier and "generations" not in given:
        seconds = earlier.get("seconds")

    seeds = [] if start_from is None else _games_to_start_from(family, start_from)
    given = (search_type.settings_from(seeds) if seeds else {}) | given
    checked = _settings(search_type, given, earlier if earlier.get("family") == family else {})
    search = search_type(checked, Workers.available(devices), fitness)
    founders = _founders(search, seeds) if seeds else earlier.get("founders")
    record = {
        "family": family,
        "seed": checked.seed,
        "settings": checked.model_dump(mode="json"),
        "seconds": seconds,
        "fitness": None
        if fitness is None
        else getattr(fitness, "__name__", type(fitness).__name__),
        "founders": founders,
        "devices": search.workers.describe(),
        "finished": False,
    }
    if folder and earlier:
        _check_same_run(folder, earlier, record)
    saved = folder.load_checkpoint() if folder and earlier else None
    is_over = bool(earlier.get("finished")) and all(
        earlier[k] == record[k] for k in ("settings", "seconds")
    )
    if folder and not earlier:
        folder.begin(record)
    elif folder and not is_over:
        folder.write_record(record | {"files": earlier.get("files", [])})

    search.prepare()
    if folder and not is_over:
        _report().warm_up(catalog.family(family))  # while the search's programs compile
    progress = _search(search, founders, saved, seconds, folder, on_generation)
    choice = search.choose(progress.state)
    history = {key: np.array([row[key] for row in progress.history]) for key in progress.history[0]}
    if folder and not is_over:  # a finished run's games may have been edited since
        record |= {
            "finished": True,
            "work": {
                "generations": len(progress.history) - 1,
                search.work_unit: int(history["work"].sum()),
            },
            "timings": {"search": progress.seconds, "last_sitting": time.perf_counter() - began},
            "games": choice.records,
        }
        _write_outputs(folder, record, choice, history, earlier.get("files", []))
    report = folder.path / "report.html" if folder else None
    return Run(choice.games, choice.records, history, checked.model_dump(), report)


def _earlier_record(folder: RunFolder | None, *, resume: bool, force: bool) -> dict[str, Any]:
    if resume and (force or folder is None):
        raise InputError("resume: found it with force, or without out; allowed: with out alone")
    if folder and resume and folder.holds_run:
        return folder.read_record()
    if folder:
        folder.check_free(force=force)
    return {}


def _settings(search: type[Search], given: dict[str, Any], earlier: dict[str, Any]) -> Settings:
    chosen = earlier.get("settings", {}) | given
    preset = check_choice("preset", chosen.get("preset", "default"), search.presets)
    merged = {"preset": preset, **search.presets[preset], **chosen}
    return validate(search.settings_type, merged, lambda at: str(at[0]) if at else "settings")


def _games_to_start_from(family: str, sources: catalog.Sources) -> list[Game]:
    games = catalog.Games(sources)
    if strangers := set(games.families()) - {family}:
        raise InputError(f"from: found a {strangers.pop()} game; allowed: {family} games")
    return list(games)


def _founders(search: Search, games: list[Game]) -> list[str]:
    """Genomes as text, which run.json keeps so that a resumed run needs no other file."""
    if len(games) > search.settings.population:
        allowed = f"at most the population, {search.settings.population}"
        raise InputError(f"from: found {len(games)} games; allowed: {allowed}")
    return [" ".join(map(str, genes)) for genes in search.encode(games).tolist()]


def _check_same_run(folder: RunFolder, earlier: dict[str, Any], record: dict[str, Any]) -> None:
    def fixed(run: dict[str, Any]) -> dict[str, Any]:
        rest = {key: value for key, value in run["settings"].items() if key != "generations"}
        return {key: run.get(key) for key in ("family", "fitness", "founders")} | rest

    now = fixed(record)
    for key, was in fixed(earlier).items():
        if now.get(key) != was:
            raise InputError(
                f"{folder.path / RECORD}, {key}: found {shown(now.get(key))}; "
                f"allowed on resuming: the run's own, {shown(was)}"
            )


def _search(
    search: Search,
    founders: list[str] | None,
    saved: tuple[Arrays, dict[str, Any]] | None,
    seconds: float | None,
    folder: RunFolder | None,
    on_generation: Callable[[int, float], None] | None,
) -> _Progress:
    def plain(generation: int, row: dict[str, float]) -> dict[str, float]:
        return {"generation": generation} | {k: np.asarray(v).item() for k, v in row.items()}

    if saved:
        progress = _Progress(saved[0], **saved[1])
    else:
        genomes = None if founders is None else np.array([g.split() for g in founders], np.int8)
        state, row = search.start(genomes)
        progress = _Progress(state, [plain(0, row)])
    last_saved = -math.inf
    while True:
        generation, generations = len(progress.history) - 1, search.settings.generations
        done = generation / generations if generations else 1
        done = min(1, max(done, progress.seconds / seconds if seconds else 0))
        if folder and (done == 1 or progress.seconds - last_saved >= _SECONDS_BETWEEN_CHECKPOINTS):
            facts = {"history": progress.history, "seconds": progress.seconds}
            folder.save_checkpoint(progress.state, facts)
            last_saved = progress.seconds
        if on_generation:
            on_generation(generation, done)
        if done == 1:
            return progress
        began = time.perf_counter()
        progress.state, row = search.advance(progress.state, generation + 1, done)
        progress.history.append(plain(generation + 1, row))
        progress.seconds += time.perf_counter() - began


def _write_outputs(
    folder: RunFolder, record: dict[str, Any], choice: Choice, history: Arrays, earlier: list[str]
) -> None:
    rows = zip(*(column.tolist() for column in history.values()), strict=True)
    outputs = {
        **{f"games/{game.name}{game.suffix}": game.to_text() for game in choice.games},
        **choice.tables,
        "history.csv": files.table_text(list(history), rows),
        "report.html": _report().render(catalog.family(record["family"]), record, choice, history),
    }
    for name, content in outputs.items():
        folder.write(name, content)
    folder.remove([name for name in earlier if name not in outputs])
    folder.write_record(record | {"files": list(outputs)})


def _report() -> Any:
    return importlib.import_module("jaxgames.report.page")  # Matplotlib is slow to import
