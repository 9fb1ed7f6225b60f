"""Runs any family's search."""

import math
import os
from typing import Any

from jaxgames import catalog, limits
from jaxgames.design.family import Fitness, Search
from jaxgames.envs.game import Game
from jaxgames.errors import InputError, shown
from jaxgames.jobs import OnStep, Run, Sitting
from jaxgames.runs.devices import Workers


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
    on_generation: OnStep | None = None,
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
    family, search_type = catalog.family_with("search", family)
    sitting = Sitting(family, out, resume=resume, force=force)
    earlier = sitting.earlier
    given = {name: value for name, value in settings.items() if value is not None}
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


def _founders(search: Search, games: list[Game]) -> list[str]:
    """Genomes as text, which run.json keeps so that a resumed run needs no other file."""
    if len(games) > search.settings.population:
        allowed = f"at most the population, {search.settings.population}"
        raise InputError(f"from: found {len(games)} games; allowed: {allowed}")
    return [" ".join(map(str, genes)) for genes in search.encode(games).tolist()]
