"""The board family's part of the command line. It imports no JAX."""

from typing import Annotated

import typer

from jaxgames.text.records import Record


def _evolve(
    selection: Annotated[
        str | None,
        typer.Option(metavar="ratio|rank", help="Board: child against parent, or rank fitness."),
    ] = None,
    weights: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,C,D", help="Board: of duration, intelligence, dynamism and usability."
        ),
    ] = None,
) -> Record:
    return {"selection": selection, "weights": None if weights is None else weights.split(",")}


FLAGS = {"evolve": _evolve}
COMMANDS = ()
