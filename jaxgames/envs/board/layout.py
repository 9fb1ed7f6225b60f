"""A board game's rules in the terms that a designer uses."""

import dataclasses
from typing import NamedTuple

import numpy as np

from jaxgames.envs.board import genome
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT, NUM_TYPES

LETTERS = "ABCDEF"
SHAPES = ("circle", "square", "triangle", "diamond", "hexagon", "star")
MOVEMENTS = ("diagonal forward", "diagonal", "all eight", "knight", "straight", "straight forward")
STEPS = ("single", "multiple")
CAPTURES = ("step into", "step over")


class Piece(NamedTuple):
    type: int  # 1 to 6
    name: str
    movement: str
    slides: bool
    jumps: bool
    converts_to: int  # 0 if it does not

    @property
    def letter(self) -> str:
        return LETTERS[self.type - 1]

    @property
    def converts(self) -> bool:
        return self.converts_to not in (0, self.type)


@dataclasses.dataclass(frozen=True, eq=False)
class Layout:
    """A genome, and the few things that a rules file can say beyond it."""

    name: str
    genes: np.ndarray  # int8[50]; the setup genes hold the first player's home ranks
    setup: np.ndarray  # int8[64], a1 first: the first player's types, and the second's negated
    move_limit: int = DEFAULT_MOVE_LIMIT
    piece_names: tuple[str | None, ...] = SHAPES  # None for a type that a file leaves out

    @property
    def honor(self) -> int:
        return int(self.genes[genome.HONOR])

    @property
    def must_capture(self) -> bool:
        return bool(self.genes[genome.MUST_CAPTURE])

    @property
    def is_mirrored(self) -> bool:
        """Whether the genome alone gives this setup."""
        return np.array_equal(self.setup, genome.whole_setup(self.genes))

    @property
    def is_turned(self) -> bool:
        """Whether it takes the genome and a half turn, as in checkers."""
        turned = genome.whole_setup(np.append(self.genes, np.int8(1)))
        return not self.is_mirrored and np.array_equal(self.setup, turned)

    def piece(self, piece_type: int) -> Piece:
        index = piece_type - 1
        return Piece(
            type=piece_type,
            name=self.piece_names[index] or SHAPES[index],
            movement=MOVEMENTS[self.genes[genome.MOVEMENT][index] - 1],
            slides=bool(self.genes[genome.STEP][index]),
            jumps=bool(self.genes[genome.CAPTURE][index]),
            converts_to=int(self.genes[genome.CONVERTS_TO][index]),
        )

    def pieces_in_play(self) -> list[Piece]:
        """The types that start on the board, and those that they can turn into."""
        types = set(np.abs(self.setup).tolist()) - {0}
        for _ in range(NUM_TYPES):
            types |= {self.piece(t).converts_to for t in types} - {0}
        return [self.piece(t) for t in sorted(types)]

    def rank_lines(self) -> list[str]:
        """The setup as text, rank 8 first. Capitals are the first player's pieces."""
        symbols = "." + LETTERS + LETTERS.lower()[::-1]  # so that negative types index too
        return [" ".join(symbols[t] for t in rank) for rank in self.setup.reshape(8, 8)[::-1]]


def cell_name(cell: int) -> str:
    return f"{'abcdefgh'[cell % 8]}{cell // 8 + 1}"
