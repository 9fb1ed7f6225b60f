"""`jaxgames generate`."""

from typing import Annotated, Any

import typer

import jaxgames
from jaxgames.backend import startup
from jaxgames.cli import families, output
from jaxgames.text import options


@startup.heavy
@families.with_their_flags
def generate(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help=families.names_for("generate"))],
    out: options.Out,
    count: Annotated[int | None, options.whole("How many games.", show_default="100")] = None,
    seed: options.RunSeed = None,
    resume: options.Resume = False,
    force: options.Force = False,
    devices: options.Devices = None,
    json: options.Json = False,
    **settings: Any,
) -> None:
    """Make many distinct, playable games, with a report, in a run folder."""
    finishing = "ranking the games" if settings.get("rank") else "writing the games"
    with output.job_progress("round", finishing) as on_round:
        run = jaxgames.generate(
            family,
            out=out,
            resume=resume,
            force=force,
            devices=devices,
            on_round=on_round,
            count=count,
            seed=seed,
            **settings,
        )
    steps = output.what_next(run.games, run.report)
    output.print_run(
        run, json=json, results=lambda run: output.print_game(run.games[0]), steps=steps
    )
