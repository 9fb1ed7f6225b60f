"""The maze family's part of the command line. It imports no JAX."""

from typing import Annotated

import typer

from jaxgames.text.records import Record


def _evolve(
    size: Annotated[str | None, typer.Option(metavar="WxH", help="Maze: its size.")] = None,
    objective: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Maze: difficulty, length, visited or minotaur-moves."),
    ] = None,
) -> Record:
    return {"size": size, "objective": objective}


FLAGS = {"evolve": _evolve}
COMMANDS = ()
