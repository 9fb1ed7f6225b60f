"""Runs any family's search."""

import math
import os
import tomllib
from pathlib import Path
from typing import Any

from jaxgames import catalog, files, limits
from jaxgames.design.family import Family, Fitness, Search
from jaxgames.envs.game import Game
from jaxgames.errors import InputError, check_choice, shown
from jaxgames.jobs import OnStep, Run, Sitting
from jaxgames.runs.devices import Workers


def evolve(
    family: str,
    *,
    out: str | os.PathLike[str] | None = None,
    start_from: catalog.Sources | None = None,
    fitness: Fitness | None = None,
    settings_file: str | os.PathLike[str] | None = None,
    seconds: float | None = None,
    resume: bool = False,
    force: bool = False,
    devices: int | None = None,
    on_generation: OnStep | None = None,
    **settings: Any,
) -> Run:
    """Designs games of one family.

    Args:
      family: As on the command line, such as "board".
      out: The run folder. Without one, nothing is written.
      start_from: Games that found the population.
      fitness: `(genomes, metrics) -> float[N]`, to maximise in place of the family's own.
      settings_file: TOML with any of the settings. Those given here win.
      seconds: Stop after searching this long. Compiling and reporting come on top.
      resume: Continue the run in `out`, with its settings; start one if there is none.
      force: Overwrite a run in `out`.
      devices: Use only this many cores or accelerators.
      on_generation: Called with each generation's number and the share of the search done.
      **settings: `preset`, `seed`, `population`, `generations`, `method`, `weights`, `targets`,
        `frozen`, and the family's own.
    """
    family, _ = catalog.family_with("search", family)
    sitting = Sitting(family, out, resume=resume, force=force)
    earlier = sitting.earlier
    given = {} if settings_file is None else read_settings(Path(settings_file))
    given |= {name: value for name, value in settings.items() if value is not None}
    search_type = _method(catalog.family(family), given, earlier.get("settings"))
    if "budget" in given and not earlier:
        given.setdefault("generations", limits.GENERATIONS)
    if seconds is not None:
        if not isinstance(seconds, int | float) or not 0 < seconds < math.inf:
            raise InputError(f"seconds: found {shown(seconds)}; allowed: a number above 0")
        if not earlier or earlier.get("finished"):
            given.setdefault("generations", limits.GENERATIONS)
    elif earlier and "generations" not in given:
        seconds = earlier.get("seconds")

    seeds = [] if start_from is None else list(catalog.Games(start_from).only("from", [family]))
    given = (search_type.settings_from(seeds) if seeds else {}) | given
    search = search_type(sitting.settings(search_type, given), Workers.available(devices), fitness)
    search.founders = _founders(search, seeds) if seeds else earlier.get("founders")
    named = None if fitness is None else getattr(fitness, "__name__", type(fitness).__name__)
    inputs = {"fitness": named, "founders": search.founders}
    return sitting.run(search, inputs, seconds=seconds, on_step=on_generation)


def read_settings(path: Path) -> dict[str, Any]:
    try:
        found = tomllib.loads(files.read_text(path, holding="setting"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not TOML: {error}") from None
    return {key.lower().replace("-", "_"): value for key, value in found.items()}


def _method(family: Family, given: dict[str, Any], earlier: dict[str, Any] | None) -> type[Search]:
    """MAP-Elites, unless a setting asks for the classic search or has a meaning only there."""
    assert family.search and family.elites
    own = (
        family.search.settings_type.model_fields.keys()
        - family.elites.settings_type.model_fields.keys()
    )
    is_classic = (
        str(given.get("preset", "default")).strip().lower() != "default"
        or bool(own & given.keys())
        or not isinstance(given.get("weights", {}), dict)
    )
    usual = earlier.get("method", "classic") if earlier else "classic" if is_classic else "elites"
    if (
        check_choice("method", given.get("method", usual), ["elites", "random", "classic"])
        != "classic"
    ):
        return family.elites
    given.pop("method", None)
    return family.search


def _founders(search: Search, games: list[Game]) -> list[str]:
    """Genomes as text, which run.json keeps so that a resumed run needs no other file."""
    if len(games) > search.settings.population:
        allowed = f"at most the population, {search.settings.population}"
        raise InputError(f"from: found {len(games)} games; allowed: {allowed}")
    return [" ".join(map(str, genes)) for genes in search.encode(games).tolist()]
