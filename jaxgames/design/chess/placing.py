"""Turns patterns into boards. Everything is a batch of 16x16 frames, with White's home first."""

from typing import NamedTuple

import numpy as np

from jaxgames.envs.chess import boards
from jaxgames.envs.chess.pieces import (
    BISHOP,
    KING,
    KNIGHT,
    OUTSIDE,
    PAWN,
    PIONEER,
    QUEEN,
    ROOK,
    VOID,
)
from jaxgames.envs.chess.planes import SIDE

GENERATIONS_SUMMED = 20
SCHEMES = (
    {2: BISHOP, 5: PAWN, 6: ROOK, 7: KNIGHT},
    {4: BISHOP, 7: PAWN, 8: ROOK, 9: KNIGHT},
    {11: PAWN, 9: ROOK, 10: KNIGHT},
)
LEAST_SOLID = 0.5

_PIECE_FOR = np.array(
    [[scheme.get(total, 0) for total in range(GENERATIONS_SUMMED + 1)] for scheme in SCHEMES],
    np.int8,
)
_RANK, _FILE = np.indices((SIDE, SIDE), np.int16)
_BARRED = 9999


class Patterns(NamedTuple):
    sums: np.ndarray  # uint8[N, 16, 16], of the last 20 generations
    stencil: np.ndarray  # int8[N, 16, 16]: 0 where the last of them lives, VOID or OUTSIDE


def boards_of(patterns: Patterns, scheme: np.ndarray, prefers_turn: np.ndarray) -> np.ndarray:
    """White's half comes from the pattern, and Black's is its mirror image or its half turn:
    whichever the pattern itself has, or else as `prefers_turn` says."""
    stencil = patterns.stencil
    width, height = (size.astype(np.int16)[:, None, None] for size in boards.sizes(stencil))
    upside_down = boards.flipped(stencil, ranks=True)
    is_mirrored = (stencil == upside_down).all(axis=(1, 2))
    is_turned = (stencil == boards.flipped(upside_down, files=True)).all(axis=(1, 2))
    turns = np.where(is_mirrored == is_turned, prefers_turn, is_turned)[:, None, None]

    def completed(half: np.ndarray) -> np.ndarray:
        image = boards.flipped(np.where(half < VOID, -half, half), ranks=True)
        image = np.where(turns, boards.flipped(image, files=True), image)
        is_whites = 2 * (_RANK * width + _FILE) < width * height
        return np.where(is_whites, half, image)

    ground = completed(stencil)
    home = (ground == 0) & (height * 2 // 5 > _RANK)
    army = np.where(home, _PIECE_FOR[scheme[:, None, None], patterns.sums], 0)
    army[:, 0] *= army[:, 0] != PAWN
    board = np.where(home, army, ground)

    solid = np.pad(ground == 0, [(0, 0), (1, 1), (1, 1)]).astype(np.int8)
    neighbours = sum(solid[:, r : r + SIDE, f : f + SIDE] for r in range(3) for f in range(3)) - 1
    off_centre = abs(2 * _FILE - width + 1)
    for piece in KING, QUEEN:
        cost = 6 * _RANK + off_centre + 40 * (neighbours < 2)
        _put(board, piece, np.where(home & (board != KING), cost, _BARRED))

    # Pioneers stand at the front, facing a void: one for many voids or parted kings, two for both.
    many_voids = (ground == VOID).sum(axis=(1, 2)) > 0.35 * (ground != OUTSIDE).sum(axis=(1, 2))
    wanted = many_voids.astype(int) + ~boards.kings_can_meet(completed(board))
    faces_void = np.roll(ground, -1, axis=1) == VOID
    for count in 1, 2:
        cost = off_centre - 6 * _RANK - 20 * faces_void + 8 * (board != 0)
        free = home & ~np.isin(board, (KING, QUEEN, PIONEER)) & (wanted >= count)[:, None, None]
        _put(board, PIONEER, np.where(free, cost, _BARRED))
    return completed(board)


def looks_like_a_game(batch: np.ndarray) -> np.ndarray:
    """bool[N]: enough ground, and an army of pawns and officers, neither thin nor a mob."""
    count = {code: (batch == code).sum(axis=(1, 2)) for code in range(1, KING + 1)}
    width, height = boards.sizes(batch)
    officers = np.array([count[ROOK], count[BISHOP], count[KNIGHT]])
    return np.all(
        [
            (batch < VOID).sum(axis=(1, 2)) >= LEAST_SOLID * width * height,
            count[KING] == 1,
            count[PAWN] >= np.maximum(width // 4, officers.sum(axis=0) // 3),
            np.count_nonzero(officers, axis=0) >= np.where(width * height > 40, 2, 1),
            officers.sum(axis=0) <= width,
            sum(count.values()) <= 2 * width,
        ],
        axis=0,
    )


def _put(batch: np.ndarray, piece: int, cost: np.ndarray) -> None:
    """Puts a piece on each board's cheapest cell, unless all are barred."""
    flat = cost.reshape(len(batch), SIDE * SIDE)
    rows = np.flatnonzero(flat.min(axis=1) < _BARRED)
    batch[(rows, *np.divmod(flat.argmin(axis=1)[rows], SIDE))] = piece
