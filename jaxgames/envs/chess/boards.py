"""Batches of starting boards on the host: int8[N, 16, 16] by rank and file, White at rank 0."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxgames.envs.chess import planes
from jaxgames.envs.chess.pieces import (
    BISHOP,
    KING,
    KNIGHT,
    LEAPS,
    LINES,
    OUTSIDE,
    PAWN,
    PIONEER,
    QUEEN,
    ROOK,
    STRAIGHT,
    VOID,
    WORTH,
)
from jaxgames.envs.chess.planes import SIDE
from jaxgames.envs.chess.rules import Board, ChessRules
from jaxgames.envs.chess.state import ChessPosition

SMALLEST_SIDE = 5
DEFAULT_MOVE_LIMIT = 500


def framed(cells: np.ndarray, fill: int = OUTSIDE) -> np.ndarray:
    """One board in the corner of a 16x16 frame."""
    frame = np.full((SIDE, SIDE), fill, cells.dtype)
    frame[: cells.shape[0], : cells.shape[1]] = cells
    return frame


def sizes(boards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Widths and heights."""
    return (boards[:, 0] != OUTSIDE).sum(axis=1), (boards[:, :, 0] != OUTSIDE).sum(axis=1)


def flipped(boards: np.ndarray, *, ranks: bool = False, files: bool = False) -> np.ndarray:
    """Reflects each board within its own size."""
    for wanted, axis, size in zip((files, ranks), (2, 1), sizes(boards), strict=True):
        if wanted:
            boards = boards.copy()
            for length in np.unique(size):
                part = (size == length, *[slice(None)] * (axis - 1), slice(length))
                boards[part] = np.flip(boards[part], axis)
    return boards


def frames_of(position: ChessPosition) -> tuple[np.ndarray, np.ndarray]:
    """The board of a position on the host, with VOID outside it too, and the cells with rights."""
    turn = 1 - 2 * int(position.player)
    own, *bits, solid, rights = (
        np.asarray(plane)[::turn, None] >> np.arange(SIDE) & 1 for plane in position.board
    )
    codes = (bits[0] + 2 * bits[1] + 4 * bits[2]) * np.where(own, turn, -turn)
    return np.where(solid, codes, VOID).astype(np.int8), rights == 1


def rules_of(
    boards: np.ndarray,
    *,
    player: ArrayLike = 0,
    rights: np.ndarray | None = None,
    clock: ArrayLike = 0,
    move_limit: ArrayLike = DEFAULT_MOVE_LIMIT,
) -> ChessRules:
    """Batched rules. `rights` is bool[N, 16, 16]; the others are one number, or one a board."""

    def each(value: ArrayLike) -> np.ndarray:
        return np.broadcast_to(value, len(boards)).astype(np.int32)

    black = each(player)[:, None] == 1
    pieces = np.where(boards < VOID, boards, 0)
    codes, (width, height) = abs(pieces).astype(np.int8), sizes(boards)
    layers = [
        np.where(black[..., None], pieces < 0, pieces > 0),
        *(codes >> bit & 1 == 1 for bit in range(3)),
        boards < VOID,
        np.zeros(boards.shape, bool) if rights is None else rights,
    ]
    board: list[Any] = [np.where(black, p[:, ::-1], p) for p in map(planes.pack, layers)]
    numbers: dict[str, Any] = {
        "width": width,
        "height": height,
        "player": player,
        "clock": clock,
        "move_limit": move_limit,
        "claims_draws": 1,
        "pieces": np.count_nonzero(pieces, axis=(1, 2)),
        "material": (np.array(WORTH, np.int8)[codes] * np.sign(pieces)).sum(axis=(1, 2)),
    }
    return ChessRules(board=Board(*board), **{name: each(v) for name, v in numbers.items()})  # type: ignore[arg-type]


def in_check(boards: np.ndarray, player: ArrayLike) -> np.ndarray:
    """bool[N]: whether a player's one king is attacked."""
    sign = np.broadcast_to(1 - 2 * np.asarray(player), len(boards)).astype(np.int8)
    rank, file = np.divmod(
        (boards.reshape(len(boards), SIDE**2) == KING * sign[:, None]).argmax(1), SIDE
    )
    rows = np.arange(len(boards))[:, None]

    def enemies_along(step: planes.Step, length: int) -> np.ndarray:
        """The cells of a ray from the king, with the opponent's pieces positive."""
        distance = np.arange(1, length + 1)
        r, f = rank[:, None] + step[0] * distance, file[:, None] + step[1] * distance
        seen = boards[rows, r % SIDE, f % SIDE] * -sign[:, None]
        return np.where((r // SIDE == 0) & (f // SIDE == 0), seen, OUTSIDE)

    found = np.any([enemies_along(step, 1)[:, 0] == KNIGHT for step in LEAPS], axis=0)
    for step in LINES:
        ray = enemies_along(step, SIDE - 1)
        first = np.take_along_axis(ray, (ray != 0).argmax(axis=1)[:, None], axis=1)[:, 0]
        found |= (first == QUEEN) | (first == (ROOK if step in STRAIGHT else BISHOP))
        steps_here = (
            ray[:, 0] == PIONEER if step in STRAIGHT else (ray[:, 0] == PAWN) & (sign == step[0])
        )
        found |= steps_here | (ray[:, 0] == KING)
    return found


def kings_can_meet(boards: np.ndarray) -> np.ndarray:
    """bool[N]: whether solid cells lead from one king to the other, were the pieces away."""
    solid, reached = planes.pack(boards < VOID), planes.pack(boards == KING)
    while True:
        wide = reached | reached << 1 | reached >> 1
        grown = wide.copy()
        grown[:, 1:] |= wide[:, :-1]
        grown[:, :-1] |= wide[:, 1:]
        if np.array_equal(grown & solid, reached):
            return np.asarray((reached & planes.pack(boards == -KING)).any(axis=1))
        reached = grown & solid
