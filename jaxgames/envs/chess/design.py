"""How chess variants are judged."""

import numpy as np

from jaxgames.envs.chess.fen import SIDES, Setup, cell_name
from jaxgames.envs.chess.generator import ChessGenerator
from jaxgames.envs.chess.pieces import NAMES, VOID
from jaxgames.envs.chess.ranking import CRITERIA, LADDER, MEASURED, matches
from jaxgames.judging import common, wordings
from jaxgames.judging.design import Design


def _facts(setup: Setup) -> dict[str, str]:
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


DESIGN = Design(
    criteria=CRITERIA,
    matches=lambda playouts: matches(max(playouts // 4, 8)),  # its searchers are slower
    wordings=wordings.COMMON | wordings.at_every_budget(LADDER),
    columns=(*common.columns(LADDER), "lead_changes", *wordings.RANDOM_COLUMNS),
    ladder=LADDER,
    tried=[*MEASURED, "edge_2048"],
    pace=lambda game, moves: 1e-5,
    facts=_facts,
    paper=ChessGenerator,
)
