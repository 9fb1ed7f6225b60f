"""`jaxgames learn`."""

import functools
from typing import TYPE_CHECKING, Annotated

import typer

import jaxgames
from jaxgames.backend import startup
from jaxgames.cli import output
from jaxgames.text import options, terminal
from jaxgames.text.options import number, whole

if TYPE_CHECKING:
    from jaxgames.jobs.run import Run


@startup.heavy
def learn(
    out: options.Out,
    games: Annotated[
        list[str] | None,
        typer.Argument(metavar="GAME", help="Built-in names, files or run folders."),
    ] = None,
    space: Annotated[
        str | None,
        typer.Option(
            metavar="FAMILY", help="In place of games: one network for all of a family's."
        ),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="selfplay|coevolution", help="Co-evolution is for board games."),
    ] = None,
    preset: Annotated[
        str | None,
        typer.Option(metavar="default|paper|screen", help="Screen is short, for many games."),
    ] = None,
    repeats: Annotated[
        int | None, whole("Times that each game is learnt.", show_default="2")
    ] = None,
    generations: Annotated[
        int | None, whole("Stop after this many.", show_default="100; for a space 500")
    ] = None,
    interval: Annotated[
        int | None,
        whole("Generations between a curve's points.", show_default="10; for a space 50"),
    ] = None,
    threshold: Annotated[float | None, number("The win rate to reach.", show_default="0.9")] = None,
    control: Annotated[bool, typer.Option("--control", help="Switch learning off.")] = False,
    start_from: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="NETWORK", help="Start from generalist, or a network's file."
        ),
    ] = None,
    seconds: Annotated[float | None, number("For a space: stop after this long.")] = None,
    population: Annotated[
        int | None, whole("For a space: games side by side.", show_default="512")
    ] = None,
    training_games: Annotated[
        int | None, whole("For a space: train on only so many.", show_default="unlimited")
    ] = None,
    seed: options.RunSeed = None,
    resume: options.Resume = False,
    force: options.Force = False,
    devices: options.Devices = None,
    json: options.Json = False,
) -> None:
    """Measure how neural networks learn games, or train one for a whole family."""
    with output.job_progress("generation", "testing the networks") as on_generation:
        run = jaxgames.learn(
            games or None,
            space=space,
            start_from=start_from,
            seconds=seconds,
            population=population,
            training_games=training_games,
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
    steps = {"open the report": str(run.report), "play the networks": output.command("play", out)}
    output.print_run(run, json=json, results=functools.partial(_print_results, space), steps=steps)


def _print_results(space: str | None, run: "Run") -> None:
    from jaxgames.report.learning import MEANINGS, shown_for

    records = run.records
    if space is None:
        keys = "name", *shown_for(run.settings), "stderr"
        records = [{key: record[key] for key in keys if key in record} for record in records]
    terminal.print_scores(records, MEANINGS if space is None else None)
    print("\n" * bool(run.account), end="")
