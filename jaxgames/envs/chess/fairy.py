"""Variants as sections of Fairy-Stockfish's variants.ini."""

import re
from collections.abc import Sequence

from jaxgames.envs.chess.fen import Setup
from jaxgames.envs.chess.pieces import PIONEER, VOID

_MOST_FILES, _MOST_RANKS = 12, 10
_HEADER = """\
# For Fairy-Stockfish, built from its source of April 2023 or later (largeboards=yes beyond 8x8).
# Versions 14.0.1 and earlier know no walls (*) or regions, and silently load another position.
"""


def misfit(setup: Setup) -> str | None:
    """Why that engine cannot play a variant, if it cannot."""
    height, width = setup.cells.shape
    if width > _MOST_FILES or height > _MOST_RANKS:
        return f"found {width}x{height}; allowed: at most {_MOST_FILES}x{_MOST_RANKS}"
    if VOID in setup.cells and PIONEER in abs(setup.cells):
        return "found pioneers and voids; allowed: either, since that engine cannot bridge a void"
    return None


def write(setups: Sequence[Setup]) -> str:
    """Each is called `jaxgames-<name>`, which keeps it apart from the engine's own variants."""
    sections: dict[str, str] = {}
    for setup in setups:
        name = "jaxgames-" + re.sub("[^a-z0-9]+", "-", setup.name.lower()).strip("-")
        while name in sections:
            name += f"-{len(sections) + 1}"
        height, width = setup.cells.shape
        options = {
            "maxRank": height,
            "maxFile": width,
            "startFen": setup.fen,
            "wazir": "i",
            "promotionRegionWhite": f"*{height}",
            "promotionRegionBlack": "*1",
            "doubleStepRegionWhite": "*2",
            "doubleStepRegionBlack": f"*{height - 1}",
            "castling": str(bool(setup.castling)).lower(),
            "nFoldRule": 3,
        }
        if setup.castling and width > 8:  # it would take the outermost rook
            options["castlingRookKingsideFile"] = "h"
        lines = [f"[{name}:chess]", *(f"{key} = {value}" for key, value in options.items())]
        sections[name] = "\n".join(lines) + "\n"
    return "\n".join([_HEADER, *sections.values()])
