"""Generates games in bulk, for the families that have a generator."""

import os
from typing import Any

from jaxgames import catalog
from jaxgames.jobs import OnStep, Run, Sitting
from jaxgames.runs.devices import Workers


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
      family: "chess".
      out: The run folder. Without one, nothing is written.
      resume: Continue the run in `out`, with its settings; start one if there is none.
      force: Overwrite a run in `out`.
      devices: Use only this many cores or accelerators.
      on_round: Called with each round's number and the share of the games made.
      **settings: `count`, `seed`, and the family's own.
    """
    family, generator = catalog.family_with("generator", family)
    sitting = Sitting(family, out, resume=resume, force=force)
    job = generator(sitting.settings(generator, settings), Workers.available(devices))
    return sitting.run(job, {}, on_step=on_round)
