"""`jaxgames learn`."""

from typing import Annotated

import typer

import jaxgames
from jaxgames.backend import startup
from jaxgames.cli import output
from jaxgames.text import options
from jaxgames.text.options import number, whole


@startup.heavy
def learn(
    games: options.Games,
    out: options.Out,
    method: Annotated[
        str | None,
        typer.Option(metavar="selfplay|coevolution", help="Co-evolution is for board games."),
    ] = None,
    preset: options.Preset = None,
    repeats: Annotated[
        int | None, whole("Times that each game is learnt.", show_default="2")
    ] = None,
    generations: Annotated[int | None, whole("Stop after this many.", show_default="100")] = None,
    interval: Annotated[
        int | None, whole("Generations between a curve's points.", show_default="10")
    ] = None,
    threshold: Annotated[float | None, number("The win rate to reach.", show_default="0.9")] = None,
    control: Annotated[bool, typer.Option("--control", help="Switch learning off.")] = False,
    seed: options.RunSeed = None,
    resume: options.Resume = False,
    force: options.Force = False,
    devices: options.Devices = None,
    json: options.Json = False,
) -> None:
    """Measure how neural networks learn games, and save the networks."""
    with output.job_progress("generation", "testing the networks") as on_generation:
        run = jaxgames.learn(
            games,
            out=out,
            resume=resume,
            force=force,
            devices=devices,
            on_generation=on_generation,
            method=method,
            preset=preset,
            repeats=repeats,
            generations=generations,
            interval=interval,
            threshold=threshold,
            control=control or None,
            seed=seed,
        )
    output.print_run(run, json=json, rules=False)
