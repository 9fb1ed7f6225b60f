"""The `jaxgames` command."""

import sys
import warnings
from typing import Annotated, Any

import typer

import jaxgames
from jaxgames.backend import startup, stopping
from jaxgames.cli import families, output
from jaxgames.cli.analyse import analyse
from jaxgames.cli.benchmark import benchmark
from jaxgames.cli.compare import compare
from jaxgames.cli.evaluate import evaluate
from jaxgames.cli.evolve import evolve
from jaxgames.cli.generate import generate
from jaxgames.cli.learn import learn
from jaxgames.cli.play import play, survey
from jaxgames.cli.show import show
from jaxgames.cli.solve import solve
from jaxgames.text import options, terminal
from jaxgames.text.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Rich's help would take most of the half second that --help may
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"jaxgames {jaxgames.__version__}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Design games by playing them in bulk on JAX."""


@app.command("list")
def list_games(json: options.Json = False) -> None:
    """List the built-in games."""
    games = jaxgames.builtin_games()
    records = [{"name": g.name, "family": g.family, "summary": g.summary()} for g in games]
    if json:
        terminal.print_json(records)
    else:
        terminal.print_table(
            [list(records[0]), *(list(r.values()) for r in records)], text_columns=3
        )
        output.print_next({"read the rules": "jaxgames show NAME", "play": "jaxgames play NAME"})


app.command()(show)


@app.command()
def perft(
    games: options.Games,
    depth: Annotated[int, options.whole("Count to this many moves.")],
    devices: options.Devices = None,
    json: options.Json = False,
) -> None:
    """Count the sequences of whole moves from a game's start."""
    from jaxgames.core import catalog
    from jaxgames.jobs.evaluate import perft_of_each

    found = catalog.Games(games)
    startup.keep_compiled_programs()
    rows = []
    with terminal.progress_bar(len(found)) as update:
        for game, counts in perft_of_each(found, depth, devices):
            update(advance=1, description="counting")
            if json:
                terminal.print_json([{"name": game.name, "perft": counts}])
            else:
                rows.append([game.name, *(f"{count:,}" for count in counts)])
    if rows:
        terminal.print_table([["name", *(f"depth {d + 1}" for d in range(depth))], *rows])


command: Any
for command in (
    evaluate,
    compare,
    evolve,
    analyse,
    solve,
    learn,
    play,
    survey,
    generate,
    benchmark,
    *families.COMMANDS,
):
    app.command()(command)


def main() -> None:
    warnings.formatwarning = lambda message, *_, **__: f"note: {message}\n"
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            # What goes to a file may be read again. Any name prints on a terminal of any encoding.
            is_kept = stream is sys.stdout and not stream.isatty()
            stream.reconfigure(encoding="utf-8" if is_kept else None, errors="backslashreplace")
    try:
        app(prog_name="jaxgames")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except ModuleNotFoundError as error:
        print(f"error: this needs the package {error.name}, which is missing", file=sys.stderr)
        sys.exit(1)
    except (MemoryError, RuntimeError) as error:
        from jaxgames.backend.executables import is_out_of_memory

        if not isinstance(error, MemoryError) and not is_out_of_memory(error):
            raise
        print("error: memory: found too little; allowed: fewer or smaller games", file=sys.stderr)
        sys.exit(2)
    except stopping.Stopped as stop:
        print(f"stopped by SIGTERM: {stop}; --resume carries on", file=sys.stderr)
        sys.exit(stopping.EXIT_CODE)
