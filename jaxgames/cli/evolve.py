"""`jaxgames evolve`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxgames.cli import options, output


def _setting(kind: Any, text: str, panel: str | None = None) -> Any:
    """An option that the preset decides unless it is given."""
    return typer.Option(help=text, show_default=False, rich_help_panel=panel, metavar=kind)


def evolve(
    family: Annotated[str, typer.Argument(metavar="board", help="The kind of game.")],
    out: Annotated[Path, typer.Option(help="The run folder.", metavar="DIR", show_default=False)],
    more: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
    preset: Annotated[
        str | None, _setting("default|paper", "`paper` runs the paper's search.")
    ] = None,
    population: Annotated[int | None, _setting("N", "Games alive at once.")] = None,
    generations: Annotated[int | None, _setting("N", "Stop after this many.")] = None,
    seconds: Annotated[float | None, _setting("N", "Stop after searching this long.")] = None,
    start_from: Annotated[
        list[str] | None, typer.Option("--from", metavar="GAME...", help="Start from these games.")
    ] = None,
    keep: Annotated[int | None, _setting("N", "How many games to return.")] = None,
    seed: Annotated[int | None, _setting("N", "The same seed gives the same result.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue the run in --out.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the run in --out.")] = False,
    devices: options.Devices = None,
    json: options.Json = False,
    playouts: Annotated[int | None, _setting("N", "For each score.", "Board games")] = None,
    selection: Annotated[
        str | None, _setting("ratio|rank", "Child against parent, or rank fitness.", "Board games")
    ] = None,
    weights: Annotated[
        str | None,
        _setting("A,B,C,D", "Of duration, intelligence, dynamism and usability.", "Board games"),
    ] = None,
    mutation_rate: Annotated[
        float | None, _setting("P", "The chance that a gene is redrawn.", "Board games")
    ] = None,
    move_limit: Annotated[
        int | None, _setting("N", "Moves in a game at most.", "Board games")
    ] = None,
) -> None:
    """Design new games, and write them with a report to a run folder."""
    from jaxgames import evolution
    from jaxgames.errors import InputError

    if more and not start_from:
        raise InputError(f"evolve: found the extra word {more[0]!r}; allowed: games after --from")
    options.keep_compiled_programs()
    with output.progress_bar(1) as update:
        logged = -1

        def on_generation(generation: int, done: float) -> None:
            nonlocal logged
            doing = f"generation {generation}" if done < 1 else "scoring the chosen games"
            update(completed=min(done, 0.99), description=doing)
            if not sys.stderr.isatty() and int(done * 10) > logged:
                logged = int(done * 10)
                print(f"generation {generation} ({done:.0%})", file=sys.stderr)

        run = evolution.evolve(
            family,
            out=out,
            start_from=[*start_from, *(more or [])] if start_from else None,
            seconds=seconds,
            resume=resume,
            force=force,
            devices=devices,
            on_generation=on_generation,
            preset=preset,
            population=population,
            generations=generations,
            keep=keep,
            seed=seed,
            playouts=playouts,
            selection=selection,
            weights=None if weights is None else weights.split(","),
            mutation_rate=mutation_rate,
            move_limit=move_limit,
        )
    if json:
        output.print_json(run.records)
    else:
        output.print_game(run.games[0])
        output.print_scores(run.records)
    print(f"\nReport: {run.report}", file=sys.stderr if json else sys.stdout)
