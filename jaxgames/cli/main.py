"""The `jaxgames` command."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

import jaxgames
from jaxgames import limits
from jaxgames.cli import chess, options, output
from jaxgames.cli.evolve import evolve
from jaxgames.cli.learn import learn
from jaxgames.cli.play import play, survey
from jaxgames.errors import InputError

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
        output.print_json(records)
    else:
        output.print_table([list(records[0]), *(list(r.values()) for r in records)], text_columns=3)


@app.command()
def show(
    games: options.Games,
    svg: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a picture of the game, or of all.")
    ] = None,
    source: Annotated[
        bool, typer.Option("--source", help="Print the game as a file that you can edit.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Print a game's rules in plain English, with a picture."""
    from jaxgames import catalog, evaluation, files
    from jaxgames.envs.game import contact_sheet

    found = catalog.Games(games)
    if svg:
        if len(found) > limits.GAMES_IN_A_PICTURE:
            allowed = f"at most {limits.GAMES_IN_A_PICTURE:,} in one picture"
            raise InputError(f"--svg: found {len(found):,} games; allowed: {allowed}")
        files.write_whole(svg, contact_sheet(list(found)))
    options.keep_compiled_programs()
    for game in found if source else evaluation.for_reading(found):
        if json:
            rules = {rule.title: rule.text for rule in game.rule_sheet()}
            about = {"name": game.name, "family": game.family, "summary": game.summary()}
            output.print_json([about | {"rules": rules, "source": game.to_text()}])
        elif source:
            print(game.to_text(), end="")
        else:
            output.print_game(game)


@app.command()
@options.heavy
def evaluate(
    games: options.Games,
    playouts: Annotated[int, options.whole("For each game and pairing of players.")] = 100,
    metrics: Annotated[
        str | None,
        typer.Option(metavar="a,b", help="Only these metrics; or all, with the slow ones."),
    ] = None,
    agent: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The skilled player: greedy, alpha-beta[:N], mcts[:N] or a network's file.",
        ),
    ] = None,
    seed: options.Seed = 0,
    devices: options.Devices = None,
    json: options.Json = False,
) -> None:
    """Print metrics with standard errors, from bulk play."""
    from jaxgames import catalog, evaluation
    from jaxgames.cli.agents import agent_named

    found, player = catalog.Games(games), None if agent is None else agent_named(agent)
    with output.progress_bar(len(found)) as update:

        def advance(count: float) -> None:
            update(advance=count, description="playing")

        parts = evaluation.evaluate_in_parts(
            found, playouts, metrics, player, seed, devices, advance
        )
        for part in parts:
            (output.print_json if json else output.print_scores)(part.records())


@app.command()
def perft(
    games: options.Games,
    depth: Annotated[int, options.whole("Count to this many moves.")],
    devices: options.Devices = None,
    json: options.Json = False,
) -> None:
    """Count the sequences of whole moves from a game's start."""
    from jaxgames import catalog, evaluation

    found = catalog.Games(games)
    options.keep_compiled_programs()
    rows = []
    with output.progress_bar(len(found)) as update:
        for game, counts in evaluation.perft_of_each(found, depth, devices):
            update(advance=1, description="counting")
            if json:
                output.print_json([{"name": game.name, "perft": counts}])
            else:
                rows.append([game.name, *(f"{count:,}" for count in counts)])
    if rows:
        output.print_table([["name", *(f"depth {d + 1}" for d in range(depth))], *rows])


@app.command()
@options.heavy
def solve(
    mazes: options.Games,
    method: Annotated[
        str, typer.Option(metavar="bfs|dfs", help="Depth first seldom finds the shortest.")
    ] = "bfs",
    devices: options.Devices = None,
    json: options.Json = False,
) -> None:
    """Find the shortest solutions of mazes."""
    from jaxgames import catalog, maze

    found = catalog.Games(mazes)
    with output.progress_bar(len(found)) as update:
        for records in maze.solve_in_parts(found, method, devices):
            update(advance=len(records), description="solving")
            (output.print_json if json else output.print_scores)(records)


for command in evolve, learn, play, survey, chess.generate, chess.automaton, chess.export:
    app.command()(command)


def main() -> None:
    warnings.formatwarning = lambda message, *_, **__: f"note: {message}\n"
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # any name prints, whatever the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="jaxgames")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
