"""One position as a FEN, with `*` for a void and `I` for a pioneer."""

import dataclasses
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxgames.envs.chess import boards
from jaxgames.envs.chess.boards import DEFAULT_MOVE_LIMIT, SMALLEST_SIDE
from jaxgames.envs.chess.pieces import KING, LETTERS, PAWN, ROOK
from jaxgames.envs.chess.planes import SIDE
from jaxgames.text.errors import InputError, shown

FILES = "abcdefghijklmnop"
SIDES = ("White", "Black")

_CODES = {letter.lower(): -code for code, letter in enumerate(LETTERS) if letter.isalpha()}
_CODES |= {letter: code for code, letter in enumerate(LETTERS) if code}
SYMBOLS = {code: letter for letter, code in _CODES.items()} | {0: "."}
_SYMBOL_OF_BYTE = bytes(ord(SYMBOLS.get(code, "?")) for code in (*range(128), *range(-128, 0)))
_CASTLING_ROOKS = {"K": (0, 7), "Q": (0, 0), "k": (-1, 7), "q": (-1, 0)}
_KING_FILE = 4
_OTHER_GAMES = {  # by what their placements hold
    "Crazyhouse or another game with drops": r".*[\[~].*|([^/]*/){8}[QRBNPqrbnp]{0,7}",
    "shogi, in SFEN": r"(?i)(?=.*[lsg])([-+\dplnsgkrb]*/){8}[+\dplnsgkrb]*",
    "xiangqi": r"(?i)(?=.*[ace])([\drnbakcpeh]*/){9}[\drnbakcpeh]*",
    "Capablanca chess or its kin": r"(?i)(?=.*[ac])([\dkqrbnpac]*/){7}[\dkqrbnpac]*",
}
_SPOKEN_SIDES = {"w": 0, "b": 1}


class Fields(NamedTuple):
    placement: str
    side: str = "w"
    castling: str = "-"
    skipped: str = "-"
    clock: str = "0"
    number: str = "1"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Setup:
    name: str
    cells: np.ndarray  # int8[height, width], White's home first
    player: int = 0
    castling: str = ""
    skipped: tuple[int, int] | None = None  # the rank and file of an en passant target
    clock: int = 0
    move_number: int = 1
    move_limit: int = DEFAULT_MOVE_LIMIT

    @property
    def fen(self) -> str:
        placement = "/".join(reversed(self.rank_texts()))
        for empty in range(self.cells.shape[1], 0, -1):
            placement = placement.replace("." * empty, str(empty))
        skipped = cell_name(*self.skipped) if self.skipped else "-"
        state = f"{'wb'[self.player]} {self.castling or '-'} {skipped}"
        return f"{placement} {state} {self.clock} {self.move_number}"

    def rank_texts(self) -> list[str]:
        text = self.cells.astype(np.int8).tobytes().translate(_SYMBOL_OF_BYTE).decode()
        width = self.cells.shape[1]
        return [text[start : start + width] for start in range(0, len(text), width)]

    def rights(self) -> np.ndarray:
        """bool[16, 16]: rooks that may castle, and the en passant target."""
        flags = np.zeros(self.cells.shape, bool)
        for cell in [_CASTLING_ROOKS[letter] for letter in self.castling] + [self.skipped]:
            if cell:
                flags[cell] = True
        return boards.framed(flags, False)


def cell_name(rank: int, file: int) -> str:
    return f"{FILES[file]}{rank + 1}"


def castling_of(rights: np.ndarray) -> str:
    """The letters for bool[height, width]."""
    wide_enough = rights.shape[1] >= 8
    return "".join(c for c, cell in _CASTLING_ROOKS.items() if wide_enough and rights[cell])


def write(setups: Sequence[Setup], *, names: bool = False) -> str:
    lines, limit = [], DEFAULT_MOVE_LIMIT
    for setup in setups:
        if setup.move_limit != limit:
            limit = setup.move_limit
            lines.append(f"# move limit: {limit}")
        lines += [f"# name: {setup.name}"] * names + [setup.fen]
    return "\n".join(lines) + "\n"


def setup_of(fields: Fields, where: str, name: str, move_limit: int) -> tuple[Setup, str]:
    """With the letters of any castling rights that had to be dropped."""
    placement, side, castling, skipped, clock, number = fields
    try:
        cells = _cells(placement, where)
    except InputError:
        for game, sign in _OTHER_GAMES.items():
            if re.fullmatch(sign, placement[:1000]):
                allowed = "chess, with voids and pioneers"
                raise InputError(
                    f"{where}: found a position of {game}; allowed: {allowed}"
                ) from None
        raise
    if side.lower() not in _SPOKEN_SIDES:
        raise InputError(f"{where}, side to move: found {shown(side)}; allowed: w or b")
    player = _SPOKEN_SIDES[side.lower()]
    rights, dropped = _castling(castling, cells, f"{where}, castling")
    setup = Setup(
        name=name,
        cells=cells,
        player=player,
        castling=rights,
        skipped=_skipped(skipped, cells, player, f"{where}, en passant"),
        clock=whole(clock, f"{where}, halfmove clock", 0, 10**6),
        move_number=whole(number, f"{where}, move number", 0, 10**6),
        move_limit=move_limit,
    )
    return setup, dropped


def whole(text: str, where: str, lowest: int, highest: int) -> int:
    if not re.fullmatch("[0-9]{1,9}", text) or not lowest <= int(text) <= highest:
        allowed = f"a whole number from {lowest} to {highest:,}"
        raise InputError(f"{where}: found {shown(text)}; allowed: {allowed}")
    return int(text)


def _cells(placement: str, where: str) -> np.ndarray:
    texts, sides = placement.split("/"), f"{SMALLEST_SIDE} to {SIDE}"
    if not SMALLEST_SIDE <= len(texts) <= SIDE:
        found = f"{len(texts)} ranks" if len(texts) > 1 else shown(placement)
        raise InputError(f"{where}: found {found}; allowed: {sides} ranks, with / between them")
    ranks: list[list[int]] = []
    for index, text in enumerate(texts):
        at, rank = f"{where}, rank {len(texts) - index}", []
        for token in re.findall("[1-9][0-9]?|.", text):
            if token in _CODES:
                rank.append(_CODES[token])
            elif token[0] in "123456789":
                rank += [0] * int(token)
            else:
                allowed = "KQRBNPI for White, kqrbnpi for Black, * and counts of empty cells"
                raise InputError(f"{at}: found {shown(token)}; allowed: {allowed}")
            if len(rank) > 1000:
                break
        if not ranks and not SMALLEST_SIDE <= len(rank) <= SIDE:
            raise InputError(f"{at}: found {len(rank)} cells; allowed: {sides}")
        if ranks and len(rank) != len(ranks[0]):
            allowed = f"{len(ranks[0])}, as in rank {len(texts)}"
            raise InputError(f"{at}: found {len(rank)} cells; allowed: {allowed}")
        ranks.append(rank)
    for side, sign, last in zip(SIDES, (1, -1), (ranks[0], ranks[-1]), strict=True):
        if (kings := sum(rank.count(sign * KING) for rank in ranks)) != 1:
            raise InputError(f"{where}: found {kings or 'no'} kings of {side}'s; allowed: one")
        if sign * PAWN in last:
            raise InputError(
                f"{where}: found a pawn of {side}'s on its last rank; allowed: any other rank"
            )
    return np.array(ranks[::-1], np.int8)


def _castling(text: str, cells: np.ndarray, where: str) -> tuple[str, str]:
    """The rights that stand, and the stale ones. Shredder's and X-FEN's letters name a file."""
    if text == "-":
        return "", ""
    if not set(text.lower()) <= {*FILES[: cells.shape[1]], *"kq"}:
        allowed = "some of KQkq or of HAha, or -"
        raise InputError(f"{where}: found {shown(text)}; allowed: {allowed}")
    kept, dropped = set(), ""
    for sign, rank in (1, 0), (-1, len(cells) - 1):
        home, letters = cells[rank] * sign, [c for c in text if c.isupper() == (sign > 0)]
        kings, rooks = np.flatnonzero(home == KING), np.flatnonzero(home == ROOK)
        meant = {}  # for each letter, the files of the rooks that it may stand for
        for letter in letters:
            sides = {"k": rooks > kings.max(initial=-1), "q": rooks < kings.max(initial=-1)}
            named = rooks == FILES.find(letter.lower())
            meant[letter] = rooks[sides.get(letter.lower(), named) & bool(len(kings))].tolist()
        for letter, files in meant.items():
            corner = next((file for file in (0, 7) if file in files), None)
            if len(home) >= 8 and home[_KING_FILE] == KING and corner is not None:
                kept.add("KQkq"[(corner == 0) + 2 * (sign < 0)])
            elif files and all(meant.values()):  # or else the letters have outlived some moves
                raise InputError(
                    f"{where}: found {letter!r}, which castles from other squares, as in Chess960; "
                    f"allowed: with 8 files or more, the king on {cell_name(rank, _KING_FILE)} and "
                    "its rook on file a or h. Remove the letter if the right is gone"
                )
            else:
                dropped += letter
    return "".join(letter for letter in _CASTLING_ROOKS if letter in kept), dropped


def _skipped(text: str, cells: np.ndarray, player: int, where: str) -> tuple[int, int] | None:
    if text == "-":
        return None
    rank, sign = (2, 1) if player else (len(cells) - 3, -1)
    for file in range(cells.shape[1]):
        path = cells[[rank - sign, rank, rank + sign], file].tolist()
        if text.lower() == cell_name(rank, file) and path == [0, 0, sign * PAWN]:
            return rank, file
    allowed = f"-, or the cell of rank {rank + 1} that a pawn of {SIDES[1 - player]}'s just skipped"
    raise InputError(f"{where}: found {shown(text)}; allowed: {allowed}")


def check_waiting_sides(setups: list[Setup], places: list[str]) -> None:
    for start in range(0, len(setups), 8192):
        some = setups[start : start + 8192]
        waiting = np.array([1 - setup.player for setup in some])
        checked = boards.in_check(np.array([boards.framed(s.cells) for s in some]), waiting)
        if checked.any():
            side = waiting[checked.argmax()]
            raise InputError(
                f"{places[start + checked.argmax()]}: found {SIDES[side]} in check with "
                f"{SIDES[1 - side]} to move; allowed: only the side to move in check"
            )
