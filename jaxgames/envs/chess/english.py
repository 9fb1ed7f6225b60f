"""A chess variant's rules in English. Pieces and rules that cannot come into play are left out."""

import numpy as np

from jaxgames.core.game import Rule
from jaxgames.envs.chess import drawing
from jaxgames.envs.chess.fen import SIDES, Setup
from jaxgames.envs.chess.pieces import BISHOP, KING, KNIGHT, NAMES, PAWN, PIONEER, QUEEN, ROOK, VOID
from jaxgames.text.formatting import counted, listed

_MOVES = {
    KING: "The king steps one cell in any direction",
    QUEEN: "A queen slides any distance, straight or diagonally",
    ROOK: "A rook slides straight",
    BISHOP: "A bishop slides diagonally",
    KNIGHT: "A knight leaps two cells one way and one to the side, over anything",
}
_CASTLINGS = {
    "K": "White with the rook on file h",
    "Q": "White with the rook on file a",
    "k": "Black with the rook on file h",
    "q": "Black with the rook on file a",
}


def summary(setup: Setup) -> str:
    height, width = setup.cells.shape
    of_white, of_black = _census(setup)
    white, black = sum(of_white[1:VOID]), sum(of_black[1:VOID])
    armies = f"{counted(white, 'piece')} " + ("a side" if white == black else f"against {black}")
    voids, pioneers = of_white[VOID], of_white[PIONEER] + of_black[PIONEER]
    return f"{width}x{height}, {armies}, {counted(voids, 'void')}" + ", pioneers" * bool(pioneers)


def rule_sheet(setup: Setup) -> list[Rule]:
    height, width = setup.cells.shape
    white, black = (
        listed([counted(of[code], NAMES[code]) for code in (*_MOVES, PIONEER, PAWN) if of[code]])
        for of in _census(setup)
    )
    armies = f"Each side has {white}" if white == black else f"White has {white}; Black has {black}"
    present = set(abs(setup.cells).ravel().tolist())
    moves = [text for code, text in _MOVES.items() if code in present or PAWN in present]
    minors = ", or besides them just one knight, or just bishops on cells of one colour"
    if VOID in present:  # they can hem a king in
        minors = f"{minors} once no void remains" * (PIONEER in present)
    rules = {
        "Start": f"The board is {width} files by {height} ranks. {armies}. "
        f"{SIDES[setup.player]} moves first, and then the players take turns.",
        "Goal": "Checkmate the other king: attack it so that no move saves it. "
        "No move may leave your own king attacked.",
        "Pieces": f"{'. '.join(moves)}. A piece captures by moving onto an enemy piece, "
        "and a slide ends there.",
        "Pawns": PAWN in present
        and "A pawn steps forward onto an empty cell, or twice from its side's second rank, and "
        "captures one cell diagonally forward. One that has just stepped twice may be taken en "
        "passant. On the last rank it becomes a queen, rook, bishop or knight.",
        "Voids": VOID in present
        and f"No piece {'but a pioneer ' * (PIONEER in present)}enters a void, and none slides "
        "through one. A knight may leap over voids to a solid cell.",
        "Castling": setup.castling
        and f"Open to {listed([_CASTLINGS[letter] for letter in setup.castling])}. The king goes "
        "two cells towards the rook, which lands on the cell that it crossed. Neither may have "
        "moved, the cells between them must be empty, and the king may not start on, cross or "
        "reach an attacked cell.",
        "Draws": f"A player who is not in check has no move; only the kings are left{minors}; "
        "a position occurs for the third time; each side has made 50 moves without a capture or a "
        "pawn's move; or the two have made "
        f"{counted(setup.move_limit, 'move')} in all.",
    }
    sheet = [Rule(title, text) for title, text in rules.items() if text]
    if PIONEER in present:
        text = (
            "A pioneer, drawn as a flag and written I, steps and captures one cell forward, back, "
            "left or right. It may step onto a void, which is solid from then on."
        )
        sheet.insert(-1, Rule("Pioneers", text, drawing.pioneer_diagram()))
    return sheet


def _census(setup: Setup) -> tuple[list[int], list[int]]:
    """How many cells hold each code, for White and for Black. The voids count as White's."""
    counts = np.bincount(setup.cells.ravel() + VOID, minlength=2 * VOID + 1).tolist()
    return counts[VOID:], counts[VOID::-1]
