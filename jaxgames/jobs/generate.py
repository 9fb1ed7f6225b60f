"""Generates games in bulk, for the families that have a generator."""

import os
from typing import Any

from jaxgames.backend.devices import Workers
from jaxgames.core import registry
from jaxgames.core.family import Family
from jaxgames.core.job import Job, SearchJob
from jaxgames.jobs.run import JobRunner, OnStep, Run
from jaxgames.judging.defaults import design_of


def generate(
    family: str,
    *,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    devices: int | None = None,
    on_round: OnStep | None = None,
    **settings: Any,
) -> Run:
    """Makes many distinct, playable games.

    Args:
      family: One that has a generator, such as "chess".
      out: The run folder. Without one, nothing is written.
      resume: Continue the run in `out`, with its settings; start one if there is none.
      force: Replace a run in `out`. Your own files and edits stay.
      devices: Use only this many cores or accelerators.
      on_round: Called with each round's number and the share of the games made.
      **settings: `count`, `seed`, and the family's own.
    """
    own = registry.family_with(_generator, family)
    runner, generator = JobRunner(own, out, resume=resume, force=force), _generator(own)
    assert generator
    workers = Workers.available(devices)
    sizes = None if workers.on_cpu else generator.on_accelerators
    checked = runner.settings(generator.settings_type, generator.presets, settings, sizes)
    return runner.run(generator(checked, workers), {}, on_step=on_round)


def _generator(family: Family) -> type[Job] | None:
    paper = design_of(family).paper
    return None if paper is None or issubclass(paper, SearchJob) else paper
