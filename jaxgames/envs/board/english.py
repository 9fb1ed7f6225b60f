"""A board game's rules in English, leaving out whatever can never come into play."""

import numpy as np

from jaxgames.core.game import Rule
from jaxgames.envs.board import drawing
from jaxgames.envs.board.layout import Layout, Piece, cell_name

_WAYS = {
    "diagonal forward": "diagonally forward",
    "diagonal": "diagonally, forward or back",
    "all eight": "in any of the eight directions",
    "straight": "forward, back or sideways",
    "straight forward": "straight forward",
}
_LEAP = "like a chess knight (two cells one way and one across, over anything between)"


def summary(layout: Layout) -> str:
    white, black = int((layout.setup > 0).sum()), int((layout.setup < 0).sum())
    count = (
        f"{_counted(white, 'piece')} a side"
        if white == black
        else f"{white} pieces against {black}"
    )
    parts = [count, _counted(len(layout.pieces_in_play()), "type")]
    if any(_at_risk(layout)):
        parts.append(f"piece of honor: {layout.piece(layout.honor).name}")
    return ", ".join([*parts, "must capture" if layout.must_capture else "free to capture"])


def rule_sheet(layout: Layout) -> list[Rule]:
    pieces = layout.pieces_in_play()
    return [
        Rule("Setup", _setup(layout, pieces)),
        Rule("Turns", _turns(layout, pieces)),
        Rule("Winning", _winning(layout, pieces)),
        *(
            Rule(
                f"{p.name[0].upper()}{p.name[1:]} ({p.letter})",
                _piece(layout, p),
                drawing.diagram(p),
            )
            for p in pieces
        ),
    ]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _a(noun: str) -> str:
    return f"{'an' if noun[0].lower() in 'aeiou' else 'a'} {noun}"


def _at_risk(layout: Layout) -> tuple[bool, bool]:
    white, black = (layout.honor > 0 and side * layout.honor in layout.setup for side in (1, -1))
    return white, black


def _setup(layout: Layout, pieces: list[Piece]) -> str:
    def army(side: int) -> str:
        cells = ((p, np.flatnonzero(layout.setup == side * p.type).tolist()) for p in pieces)
        return "; ".join(f"{p.name} on {', '.join(map(cell_name, at))}" for p, at in cells if at)

    black = f"has: {army(-1)}"
    if layout.is_mirrored:
        black = "has the same, mirrored on the same files (a1 faces a8)"
    elif layout.is_turned:
        black = "has the same, turned half way round (a1 matches h8)"
    return (
        "Two players use all the cells of an 8x8 board. White sits at rank 1 and Black at rank 8. "
        f"White has: {army(1)}. Black {black}."
    )


def _turns(layout: Layout, pieces: list[Piece]) -> str:
    sentences = [
        "White starts. On your turn move one of your pieces; you may not pass. Forward is toward "
        "your opponent. Two pieces never share a cell, and a captured piece leaves the game.",
        "If any of your pieces can capture, you must make a capture of your choice."
        if layout.must_capture
        else "You may decline a capture.",
    ]
    jumpers = [p for p in pieces if p.jumps]
    if jumpers:
        unless = ", unless it has just changed type" if any(p.converts for p in jumpers) else ""
        sentences.append(
            "A jumped piece leaves the board at once. After a jump the same piece must jump "
            f"again, in any of its directions, for as long as it can{unless}. "
            "The whole chain is one move."
        )
    return " ".join(sentences)


def _winning(layout: Layout, pieces: list[Piece]) -> str:
    sentences = []
    white, black = _at_risk(layout)
    if white or black:
        honor = layout.piece(layout.honor)
        who = "A player" if white and black else "White" if white else "Black"
        how = ", whether by capture or by its own conversion" if honor.converts else ""
        sentences.append(
            f"The {honor.name} is the piece of honor. {who} loses at once on having no "
            f"{honor.name} left{how}."
        )
        if honor.converts and white and black:
            sentences.append("If one move leaves both players with none, the mover wins.")
    sentences.append(
        "A player who has no legal move, or no pieces, loses. Otherwise the game ends after "
        f"{_counted(layout.move_limit, 'move')}, counting both players': whoever has more pieces "
        "wins, and equal numbers draw."
    )
    return " ".join(sentences)


def _piece(layout: Layout, piece: Piece) -> str:
    knight = piece.movement == "knight"
    if knight:
        again = ", and may repeat the same leap while it lands on empty cells" * piece.slides
        moves = f"Leaps {_LEAP}{again}."
    else:
        far = "any number of empty cells" if piece.slides else "one cell"
        moves = f"Moves {far} {_WAYS[piece.movement]}."
    unit = "leap" if knight else "step"
    victim = (
        "an enemy that is the first piece in its path"
        if piece.slides
        else f"an enemy one such {unit} away"
    )
    if piece.jumps:
        behind = "one more such leap beyond" if knight else "directly behind"
        captures = f"Captures by jumping {victim}, to an empty cell {behind} it."
    else:
        captures = f"Captures by landing on {victim}."
    sentences = [moves, captures]
    if piece.converts:
        new = layout.piece(piece.converts_to)
        sentences.append(
            f"Whenever it lands on the far rank it becomes {_a(new.name)} ({new.letter})."
        )
    if piece.type not in np.abs(layout.setup):
        sentences.append("It enters play only by conversion.")
    return " ".join(sentences)
