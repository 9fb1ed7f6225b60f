"""The maze family's part of the command line. It imports JAX only once a command runs."""

from typing import Annotated

import typer

from jaxgames.backend import startup
from jaxgames.text import options, terminal
from jaxgames.text.records import Record


@startup.heavy
def solve(
    mazes: options.Games,
    method: Annotated[
        str, typer.Option(metavar="bfs|dfs", help="Depth first seldom finds the shortest.")
    ] = "bfs",
    devices: options.Devices = None,
    json: options.Json = False,
) -> None:
    """Find the shortest solutions of mazes."""
    from jaxgames.core import catalog
    from jaxgames.envs.maze.solving import solve_in_parts

    found = catalog.Games(mazes)
    with terminal.progress_bar(len(found)) as update:
        for records in solve_in_parts(found, method, devices):
            update(advance=len(records), description="solving")
            (terminal.print_json if json else terminal.print_scores)(records)


def _evolve(
    size: Annotated[str | None, typer.Option(metavar="WxH", help="Maze: its size.")] = None,
    objective: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Maze: difficulty, length, visited or minotaur-moves."),
    ] = None,
) -> Record:
    return {"size": size, "objective": objective}


FLAGS = {"evolve": _evolve}
COMMANDS = (solve,)
