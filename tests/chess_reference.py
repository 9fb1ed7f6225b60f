"""Chess with voids and pioneers in plain Python, by trying each move. It does not castle."""

import re
from typing import NamedTuple

STRAIGHT = [(0, 1), (0, -1), (1, 0), (-1, 0)]
DIAGONAL = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
LEAPS = [(a, b) for a in (1, -1, 2, -2) for b in (1, -1, 2, -2) if abs(a) != abs(b)]
WAYS = {"r": STRAIGHT, "i": STRAIGHT, "b": DIAGONAL, "n": LEAPS}
WAYS["q"] = WAYS["k"] = STRAIGHT + DIAGONAL
WORTH = {"p": 1, "i": 2, "n": 3, "b": 3, "r": 5, "q": 9}


class Position(NamedTuple):
    cells: dict  # (rank, file) -> a letter, "." or "*"
    white: bool
    skipped: tuple | None = None

    @classmethod
    def of(cls, fen):
        ranks = re.sub(r"\d+", lambda n: "." * int(n[0]), fen.split()[0]).split("/")[::-1]
        cells = {(r, f): mark for r, rank in enumerate(ranks) for f, mark in enumerate(rank)}
        return cls(cells, fen.split()[1] == "w")

    def reach(self, white):
        """Origins and targets, whether or not they leave the king attacked."""
        cells, own = self.cells, str.isupper if white else str.islower
        for (r, f), mark in cells.items():
            if not own(mark):
                continue
            if mark in "Pp":
                ahead, second = (1, 1) if white else (-1, max(cells)[0] - 1)
                for steps in range(1, 3 if r == second else 2):
                    if cells.get((r + steps * ahead, f)) != ".":
                        break
                    yield (r, f), (r + steps * ahead, f)
                for to in (r + ahead, f - 1), (r + ahead, f + 1):
                    if own(cells.get(to, ".").swapcase()) or to == self.skipped:
                        yield (r, f), to
                continue
            for a, b in WAYS[mark.lower()]:
                for steps in range(1, 16 if mark in "QRBqrb" else 2):
                    there = cells.get(to := (r + a * steps, f + b * steps))
                    if there and not own(there) and (there != "*" or mark in "Ii"):
                        yield (r, f), to
                    if there != ".":
                        break

    def in_check(self, white):
        return any(self.cells[to] == "kK"[white] for _, to in self.reach(not white))

    def moves(self):
        """The position after each legal move, by its name."""
        found = {}
        for start, to in self.reach(self.white):
            mark, cells = self.cells[start], self.cells | {start: "."}
            is_pawn, middle = mark in "Pp", ((start[0] + to[0]) // 2, to[1])
            if is_pawn and to == self.skipped:
                cells[start[0], to[1]] = "."
            skipped = middle if is_pawn and abs(start[0] - to[0]) == 2 else None
            for letter in "qrbn" if is_pawn and to[0] in (0, max(cells)[0]) else [""]:
                becomes = (letter.upper() if self.white else letter) or mark
                after = Position(cells | {to: becomes}, not self.white, skipped)
                if not after.in_check(self.white):
                    found["".join(f"{chr(97 + f)}{r + 1}" for r, f in (start, to)) + letter] = after
        return found

    def value(self, depth, low=-1000, high=1000):
        """To the mover, by material; 1000 for a mate."""
        moves = self.moves()
        if not moves:
            return -1000 * self.in_check(self.white)
        if depth == 0:
            marks = self.cells.values()
            return sum(
                WORTH.get(m.lower(), 0) * (1 if m.isupper() == self.white else -1) for m in marks
            )
        for after in moves.values():
            low = max(low, -after.value(depth - 1, -high, -low))
            if low >= high:
                break
        return low
