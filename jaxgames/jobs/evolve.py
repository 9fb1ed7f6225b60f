"""Runs any family's search."""

import os
from pathlib import Path
from typing import Any

from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, registry
from jaxgames.core.family import Family
from jaxgames.core.fitness import Fitness
from jaxgames.core.game import Game
from jaxgames.core.job import SearchJob
from jaxgames.core.metric import Metric
from jaxgames.jobs.elites import EliteJob
from jaxgames.jobs.run import JobRunner, OnStep, Run
from jaxgames.judging.defaults import design_of
from jaxgames.judging.design import Design
from jaxgames.metrics import tables
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, check_choice
from jaxgames.text.nested import parse_toml
from jaxgames.text.records import Record


def evolve(
    family: str,
    *,
    out: str | os.PathLike[str] | None = None,
    start_from: catalog.Sources | None = None,
    fitness: Fitness | None = None,
    metrics: tables.Choice = None,
    settings_file: str | os.PathLike[str] | None = None,
    seconds: float | None = None,
    resume: bool = False,
    force: bool = False,
    devices: int | None = None,
    on_generation: OnStep | None = None,
    **settings: Any,
) -> Run:
    """Designs games of one family, by a search of `jaxgames.search` with checkpoints and a report.

    Args:
      family: As on the command line, such as "board".
      out: The run folder. Without one, nothing is written.
      start_from: Games that found the population.
      fitness: `(genomes, metrics) -> float[N]`, to maximise in place of the family's own.
      metrics: More to measure, for `fitness` and the results: names, or `Metric`s of your own.
      settings_file: TOML with any of the settings. Those given here win.
      seconds: Stop after searching this long. Compiling and reporting come on top.
      resume: Continue the run in `out`, with its settings; start one if there is none. Pass any
        `fitness` and `Metric` again.
      force: Replace a run in `out`. Your own files and edits stay.
      devices: Use only this many cores or accelerators.
      on_generation: Called with each generation's number and the share of the search done.
      **settings: `preset`, `seed`, `population`, `generations`, `keep`, `method`, `frozen`, and the
        family's own. `targets` gives a value or a range, and `weights` a number, for each metric's
        name or `Metric`.
    """
    own = registry.family_with(lambda known: known.space, family)
    runner = JobRunner(own, out, resume=resume, force=force)
    earlier = runner.earlier
    given = {} if settings_file is None else read_settings(Path(settings_file))
    given |= {name: value for name, value in settings.items() if value is not None}
    extra = _extra_metrics(own, metrics, given)
    if "budget" in given and not earlier:
        given.setdefault("generations", limits.GENERATIONS)
    seconds = runner.time_limit(seconds, given)

    founders = None if start_from is None else catalog.Games(start_from).only("from", [own.name])
    seeds, read = (list(founders), founders.files()) if founders else ([], [])
    search = search_for(runner, given, seeds, Workers.available(devices), fitness, extra)
    search.founders = _founders(search, seeds) if seeds else earlier.get("founders")
    inputs = {
        "fitness": None
        if fitness is None
        else getattr(fitness, "__name__", type(fitness).__name__),
        "founders": search.founders,
        "metrics": sorted(m.name if isinstance(m, Metric) else m for m in extra) or None,
    }
    return runner.run(search, inputs, read=read, seconds=seconds, on_step=on_generation)


def search_for(
    runner: JobRunner,
    given: Record,
    seeds: list[Game],
    workers: Workers,
    fitness: Fitness | None = None,
    extra: tuple[str | Metric, ...] = (),
) -> SearchJob:
    assert runner.family
    family, design = runner.family, design_of(runner.family)
    assert design.evolution
    kind = design.evolution.settings
    classic = _classic(design, given, runner.earlier)
    if seeds and not runner.earlier:
        given = kind.of_founders(seeds) | given
    # A user's fitness runs on the host, where a larger population only costs time.
    grows = not workers.on_cpu and fitness is None
    if classic:
        if extra:
            raise InputError("metrics: found some in a classic search; allowed: with MAP-Elites")
        given = {name: value for name, value in given.items() if name != "method"}
        larger = classic.on_accelerators if grows else None
        checked = runner.settings(classic.settings_type, classic.presets, given, larger)
        return classic(checked, workers, fitness)
    larger = kind.on_accelerators if grows else None
    checked = runner.settings(kind, {"default": kind.defaults}, given, larger)
    return EliteJob(family, checked, workers, fitness, extra)


def read_settings(path: Path) -> Record:
    found = parse_toml(storage.read_text(path, holding="setting"), path)
    return {key.lower().replace("-", "_"): value for key, value in found.items()}


def _extra_metrics(
    family: Family, metrics: tables.Choice, given: Record
) -> tuple[str | Metric, ...]:
    """Those asked for, and those among the keys of `given`'s goals, which become their names."""
    names, own = ([], []) if metrics is None else tables.chosen([family], metrics)
    for goals in "targets", "weights":
        if isinstance(given.get(goals), dict):
            own += [key for key in given[goals] if isinstance(key, Metric)]
            given[goals] = {getattr(key, "name", key): v for key, v in given[goals].items()}
    own = [metric for metric in dict.fromkeys(own) if metric not in family.metrics]
    return *(name for name in names if name not in [metric.name for metric in own]), *own


def _classic(design: Design, given: Record, earlier: Record) -> type[SearchJob] | None:
    """The paper's kind of search, if that is asked for."""
    if not (design.paper and design.evolution and issubclass(design.paper, SearchJob)):
        return None
    preset = str(given.get("preset", "default")).strip().lower()
    is_asked = preset != "default" or given.keys() & set(design.paper.chosen_by)
    usual = "classic" if is_asked else "elites"
    method = given.get("method", earlier["settings"].get("method", "classic") if earlier else usual)
    if check_choice("method", method, ["elites", "random", "classic"]) == "classic":
        return design.paper
    own = design.paper.settings_type.field_types().keys() - design.evolution.settings.field_types()
    for name, value in given.items():
        if name in own or (name == "weights" and isinstance(value, list | tuple)):
            raise InputError(f"{name}: found it with MAP-Elites; allowed: with --method classic")
    return None


def _founders(search: SearchJob, games: list[Game]) -> list[str]:
    """Genomes as text, which run.json keeps so that a resumed run needs no other file."""
    if len(games) > search.settings.population:
        allowed = f"at most the population, {search.settings.population}"
        raise InputError(f"from: found {len(games)} games; allowed: {allowed}")
    return list(map(search.space.spell, search.encode(games)))
