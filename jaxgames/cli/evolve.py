"""`jaxgames evolve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import jaxgames
from jaxgames.backend import startup
from jaxgames.cli import families, output
from jaxgames.text import options
from jaxgames.text.errors import InputError, check_choice
from jaxgames.text.options import number, whole

if TYPE_CHECKING:
    from jaxgames.jobs.run import Run


@startup.heavy
@families.with_their_flags
def evolve(
    family: Annotated[
        str,
        typer.Argument(
            metavar="FAMILY", help=f"{families.names_for('evolve')}; or one that you have installed"
        ),
    ],
    out: options.Out,
    more: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="GAME")] = None,
    preset: options.Preset = None,
    population: Annotated[int | None, whole("Games alive at once.")] = None,
    generations: Annotated[int | None, whole("Stop after this many.")] = None,
    seconds: Annotated[float | None, number("Stop after searching this long.")] = None,
    start_from: Annotated[
        list[str] | None, typer.Option("--from", metavar="GAME...", help="Start from these games.")
    ] = None,
    settings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="TOML with weights, targets and frozen parts."),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="elites|classic|random", help="Classic is the paper's kind of search."
        ),
    ] = None,
    keep: Annotated[int | None, whole("How many games to return.")] = None,
    seed: options.RunSeed = None,
    resume: options.Resume = False,
    force: options.Force = False,
    devices: options.Devices = None,
    json: options.Json = False,
    fitness: Annotated[
        str | None, typer.Option(metavar="learnability", help="In place of the family's own. Slow.")
    ] = None,
    mutation_rate: Annotated[float | None, number("The chance that a gene mutates.")] = None,
    playouts: Annotated[int | None, whole("Playouts for each score.")] = None,
    island_size: Annotated[int | None, whole("Games that compete with one another.")] = None,
    move_limit: Annotated[int | None, whole("Moves in a game at most.")] = None,
    **settings_of_families: Any,
) -> None:
    """Design new games, with a report, in a run folder."""
    if more and not start_from:
        raise InputError(f"evolve: found the extra word {more[0]!r}; allowed: games after --from")
    if fitness is not None:
        check_choice("fitness", fitness, ["learnability"])
    with output.job_progress("generation", "scoring the chosen games") as on_generation:
        run = jaxgames.evolve(
            family,
            out=out,
            start_from=[*start_from, *(more or [])] if start_from else None,
            fitness=None if fitness is None else jaxgames.Learnability(devices=devices),
            seconds=seconds,
            resume=resume,
            force=force,
            devices=devices,
            on_generation=on_generation,
            settings_file=settings,
            method=method,
            preset=preset,
            population=population,
            generations=generations,
            keep=keep,
            seed=seed,
            playouts=playouts,
            mutation_rate=mutation_rate,
            island_size=island_size,
            move_limit=move_limit,
            **settings_of_families,
        )
    steps = output.what_next(run.games, run.report)
    output.print_run(run, json=json, results=_print_results, steps=steps)


def _print_results(run: "Run") -> None:
    from jaxgames.report.page import asked_for

    output.print_game(run.games[0])
    output.print_choice(run.games, run.records, asked_for(run.settings))
