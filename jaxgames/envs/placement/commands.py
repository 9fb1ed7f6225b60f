"""The placement family's part of the command line. It imports no JAX."""

from typing import Annotated, Any

from jaxgames.text.options import whole


def _evolve(
    side: Annotated[int | None, whole("Placement: the most files and ranks of a board.")] = None,
) -> dict[str, Any]:
    return {"side": side}


FLAGS = {"evolve": _evolve}
COMMANDS = ()
