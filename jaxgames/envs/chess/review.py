"""Chess variants for a designer: their rules by name, and their verdict."""

import numpy as np

from jaxgames.envs.chess import ranking
from jaxgames.envs.chess.fen import SIDES, Setup, cell_name
from jaxgames.envs.chess.pieces import NAMES, VOID
from jaxgames.metrics import reviews


def facts(setup: Setup) -> dict[str, str]:
    def content(code: int) -> str:
        return {0: "empty", VOID: "void"}.get(code) or f"{SIDES[code < 0]}'s {NAMES[abs(code)]}"

    height, width = setup.cells.shape
    return {
        "board": f"{width}x{height}",
        "first to move": SIDES[setup.player],
        "castling": setup.castling or "none",
        "en passant": cell_name(*setup.skipped) if setup.skipped else "none",
        "moves since a capture or a pawn's move": str(setup.clock),
        "move limit": str(setup.move_limit),
        **{cell_name(*cell): content(int(code)) for cell, code in np.ndenumerate(setup.cells)},
    }


REVIEW = reviews.extended(
    reviews.between_searchers(ranking.judging_nodes()),
    slower_by=32,
    verdict=ranking.verdict,
    facts=facts,
)
