"""The card family's part of the command line. It imports no JAX."""

from typing import Annotated

import typer

from jaxgames.text.options import whole
from jaxgames.text.records import Record


def _evolve(
    players: Annotated[int | None, whole("Cards: how many.")] = None,
    tables: Annotated[int | None, whole("Cards: table locations.")] = None,
    sees_all: Annotated[
        bool, typer.Option("--sees-all", help="Cards: MCTS sees the hidden cards.")
    ] = False,
) -> Record:
    return {"players": players, "tables": tables, "sees_all": sees_all or None}


FLAGS = {"evolve": _evolve}
COMMANDS = ()
