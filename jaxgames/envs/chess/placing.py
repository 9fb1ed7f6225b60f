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
HOME_RANKS = SIDE * 2 // 5  # an army keeps to the nearest two fifths of its board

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

    ground, is_near = completed(stencil), height * 2 // 5 > _RANK
    army = _armies(patterns, scheme) * ((ground == 0) & is_near)
    ground = _with_open_files(ground, completed(np.where(army == PAWN, army, ground)))
    home = (ground == 0) & is_near
    is_open = ~(ground == VOID).any(axis=1, keepdims=True)
    board = np.where(home, army * (is_open | (army != PAWN)), ground)

    solid = np.pad(ground == 0, [(0, 0), (1, 1), (1, 1)]).astype(np.int8)
    near = np.s_[:, :HOME_RANKS]  # nothing is placed beyond these ranks
    neighbours = sum(solid[:, r : r + HOME_RANKS, f : f + SIDE] for r in range(3) for f in range(3))
    home, rank, off_centre = home[near], _RANK[:HOME_RANKS], abs(2 * _FILE[:1] - width + 1)
    for piece in KING, QUEEN:
        cost = 6 * rank + off_centre + np.int16(40) * (neighbours < 3)  # itself and two more
        _put(board, piece, np.where(home & (board[near] != KING), cost, _BARRED))

    # Pioneers stand at the front, facing a void: one for many voids or parted kings, two for both.
    many_voids = (ground == VOID).sum(axis=(1, 2)) > 0.35 * (ground != OUTSIDE).sum(axis=(1, 2))
    wanted = many_voids.astype(int) + ~boards.kings_can_meet(completed(board))
    faces_void = ground[:, 1 : HOME_RANKS + 1] == VOID
    for count in 1, 2:
        cost = off_centre - 6 * rank - 20 * faces_void + 8 * (board[near] != 0)
        free = (
            home & ~np.isin(board[near], (KING, QUEEN, PIONEER)) & (wanted >= count)[:, None, None]
        )
        _put(board, PIONEER, np.where(free, cost, _BARRED))
    return completed(board)


def has_an_army(
    patterns: Patterns, scheme: np.ndarray, widths: np.ndarray, heights: np.ndarray
) -> np.ndarray:
    """bool[N]: pawns and officers of more than one kind, neither too few nor a mob.

    The patterns need only their first HOME_RANKS ranks.
    """
    at_home = (heights * 2 // 5)[:, None, None] > _RANK[:HOME_RANKS]
    army = _armies(patterns, scheme) * at_home
    pawns, *kinds = (
        (army == c).sum(axis=(1, 2), dtype=np.uint8) for c in (PAWN, ROOK, BISHOP, KNIGHT)
    )
    officers = np.sum(kinds, axis=0)
    return np.all(
        [
            pawns >= np.maximum((widths + 2) // 4, officers // 3),
            np.count_nonzero(kinds, axis=0) >= np.where(widths * heights > 40, 2, 1),
            officers <= widths,
            pawns + officers <= 2 * widths - 2,
        ],
        axis=0,
    )


def _with_open_files(ground: np.ndarray, pawns: np.ndarray) -> np.ndarray:
    """Fills the voids on the files of either side's pawns, which could never pass one.

    The files with the fewest go first, and the others while half of the board's voids remain.
    Files with equally many go together, which keeps the board's symmetry.
    """
    voids = (ground == VOID).sum(axis=1)  # [N, file]
    wanted = (abs(pawns) == PAWN).any(axis=1)
    cost = voids * wanted
    up_to = (cost[:, None] * (cost[:, None] <= cost[:, :, None])).sum(axis=2)
    is_least = voids == np.where(wanted, voids, SIDE).min(axis=1, keepdims=True)
    opens = wanted & (is_least | (2 * up_to <= voids.sum(axis=1, keepdims=True)))
    return np.where(opens[:, None] & (ground == VOID), np.int8(0), ground)


def _armies(patterns: Patterns, scheme: np.ndarray) -> np.ndarray:
    """What the sums call for on each solid cell. No pawn starts on the first rank."""
    offset = (scheme * _PIECE_FOR.shape[1]).astype(np.uint8)[:, None, None]
    army = _PIECE_FOR.ravel()[patterns.sums + offset] * (patterns.stencil == 0)
    army[:, 0] *= army[:, 0] != PAWN
    return np.asarray(army)


def _put(batch: np.ndarray, piece: int, cost: np.ndarray) -> None:
    """Puts a piece on each board's cheapest cell, unless all are barred."""
    flat = cost.reshape(len(batch), HOME_RANKS * SIDE)
    rows = np.flatnonzero(flat.min(axis=1) < _BARRED)
    batch[(rows, *np.divmod(flat.argmin(axis=1)[rows], SIDE))] = piece
