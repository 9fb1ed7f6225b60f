"""Standard algebraic notation, such as `Nbd2`, `exd8=Q+` and `O-O`."""

import re
from collections.abc import Iterable

import numpy as np

from jaxgames.envs.chess.fen import FILES
from jaxgames.envs.chess.pieces import LETTERS

_NAME = re.compile(r"([a-p])(\d+)([a-p])(\d+)([a-z]?)")
_SAN = re.compile(r"([KQRBNIP]?)([a-p]?)(\d*?)[-x:]?([a-p])(\d+)=?([QRBNqrbn]?)")
_FIGURES = str.maketrans("♔♕♖♗♘♙♚♛♜♝♞♟", "KQRBNP" * 2)


def meant(word: str, cells: np.ndarray, legal: Iterable[str]) -> str:
    """The one legal move that fits, as `e2e4` names it; or else the word itself."""
    word, names = word.rstrip("+#!?").translate(_FIGURES), list(legal)
    if (plain := re.sub("[-x:=\N{EN DASH}]", "", word.lower())) in names and word[0] not in "BKNI":
        return plain
    castling, san = word.upper().replace("0", "O"), _SAN.fullmatch(word)
    fitting = []
    for name in names:
        file, rank, to_file, to_rank, promotion = _NAME.findall(name)[0]
        piece = LETTERS[abs(cells[int(rank) - 1, FILES.index(file)])]
        across = FILES.index(to_file) - FILES.index(file)
        if piece == "K" and abs(across) > 1:
            fitting += [name] * (castling == ("O-O" if across > 0 else "O-O-O"))
        elif san:
            # A pawn that captures always names its file.
            origin = san[2] or (file if san[1] else to_file), san[3] or rank
            wanted = san[1] or "P", *origin, san[4], san[5], san[6].lower()
            fitting += [name] * (wanted == (piece, file, rank, to_file, to_rank, promotion))
    return fitting[0] if len(fitting) == 1 else plain if plain in names else word
