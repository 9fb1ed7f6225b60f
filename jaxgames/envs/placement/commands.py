"""The placement family's part of the command line. It imports no JAX."""

from typing import Annotated

from jaxgames.text.options import whole
from jaxgames.text.records import Record


def _evolve(
    side: Annotated[int | None, whole("Placement: the most files and ranks of a board.")] = None,
) -> Record:
    return {"side": side}


FLAGS = {"evolve": _evolve}
COMMANDS = ()
