"""Tells from planes, without playing them, which moves win material and which might mate."""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import counting, fold
from jaxgames.backend.xla import store
from jaxgames.envs.chess import planes
from jaxgames.envs.chess.moves import CASTLING
from jaxgames.envs.chess.pieces import (
    DIAGONAL,
    KING,
    KNIGHT,
    LEAPS,
    LINES,
    PAWN,
    PAWN_STEPS,
    PIONEER,
    QUEEN,
    STEPS,
    STRAIGHT,
    WORTH,
)
from jaxgames.envs.chess.planes import SIDE, Padded, Plane, Step, opposite, union, where
from jaxgames.envs.chess.rules import Board
from jaxgames.envs.chess.state import Options

_PROMOTION = WORTH[QUEEN] - WORTH[PAWN]
_VICTIMS = range(1, KING)


class Marks(NamedTuple):
    """Targets that single out some moves."""

    straight: Plane
    diagonal: Plane
    leaps: Plane

    def of(self, step: Step) -> Plane:
        return self.leaps if step in LEAPS else self.straight if step in STRAIGHT else self.diagonal


def best_gain(board: Board, options: Options) -> Array:
    """The most material that one move wins."""
    reached, promoting = store(union(options.targets)), union(options.promotions)
    gains = [(reached & board.of(code), WORTH[code]) for code in _VICTIMS]
    gains += [(promoting & cells, _PROMOTION + worth) for cells, worth in _by_worth(board)]
    gains += [(union(en_passant(board, options)), WORTH[PAWN])]
    each = (where(cells != 0, np.uint16(worth)) for cells, worth in gains)
    return store(jnp.int32(fold(jnp.maximum, store(functools.reduce(jnp.maximum, each)))))


def gaining(board: Board, options: Options, gain: Array) -> list[Plane]:
    """For each of STEPS, the targets of the moves that win the `best_gain`, if that is above 0."""
    prize, promoting = prize_of(board, gain), prize_of(board, gain - _PROMOTION, empty_too=True)
    found = [targets & prize for targets in options.targets]
    for place, passing in enumerate(en_passant(board, options)):
        found[place] |= (options.promotions[place] & promoting) | where(gain == 1, passing)
    return found


def prize_of(board: Board, worth: Array, *, empty_too: bool = False) -> Plane:
    """The cells that hold so much."""
    kinds = _by_worth(board)[not empty_too :]
    return store(union(cells & where(worth == own) for cells, own in kinds))


def _by_worth(board: Board) -> list[tuple[Plane, int]]:
    return [(~board.occupied, 0), *((board.of(code), WORTH[code]) for code in _VICTIMS)]


def en_passant(board: Board, options: Options) -> list[Plane]:
    """For each of PAWN_STEPS."""
    pawns, skipped = Padded(board.of(PAWN) & board.own), board.rights & ~board.occupied
    return [
        targets & skipped & pawns.shifted(step) & (planes.ALL if step[1] else planes.NONE)
        for step, targets in zip(PAWN_STEPS, options.targets, strict=False)
    ]


def may_mate(board: Board) -> Marks:
    """Every move that mates is marked, unless it promotes, and few others are.

    A move is marked if it could check and cover all of the king's flights on an empty board, or if
    it could uncover a check.
    """
    own, empty = board.own, store(board.solid & ~board.occupied)
    king = Padded(board.of(KING) & ~own, 3, -3)
    # Any own piece may step out of the way, so none stops a threat.
    clear, see_through = Padded(empty, 3, -3), Padded(empty | own | king.plane, 3, -3)
    sight = {step: store(planes.slider(clear, step)(king)) for step in LINES}
    threat: dict[Step, Plane] = {}
    for steps, code_bit in (STRAIGHT, board.straight), (DIAGONAL, board.diagonal):
        sources = Padded(code_bit & ~board.short & own, 3, -3)
        threat |= {step: store(planes.slider(see_through, step)(sources)) for step in steps}
    own_king = board.of(KING) & own
    covered = (
        union(threat.values())
        | Padded(board.of(KNIGHT) & own).spread(LEAPS)
        | Padded(own_king | board.of(PIONEER) & own).spread(STRAIGHT)
        | Padded(own_king | board.of(PAWN) & own).spread(PAWN_STEPS[::2])
        | Padded(own_king).spread(map(opposite, PAWN_STEPS[::2]))
    )
    rank, file = last_cell(king.plane)
    flights = _around(store((empty | own) & ~covered), rank, file)

    # Where a rook, a bishop or a queen would have to stand. Shorter steps do no more.
    rook, bishop = (union(sight[step] for step in steps) for steps in (STRAIGHT, DIAGONAL))
    queen = rook | bishop
    for place, (up, right) in enumerate((r, f) for r in (-1, 0, 1) for f in (-1, 0, 1)):
        if up or right:
            is_shut = where(flights >> place & 1 == 0)
            straight, diagonal = (way | is_shut for way in _lines_through(rank, file, (up, right)))
            rook, bishop, queen = rook & straight, bishop & diagonal, queen & (straight | diagonal)
    rook, bishop, queen = store((rook, bishop, queen))
    pushes = bishop & king.spread(map(opposite, PAWN_STEPS[::2]))
    # Castling and en passant move or take a second piece.
    castles = where(board.rights & own != 0, np.uint16(sum(c.king_to for c in CASTLING.values())))
    direct = rook | pushes | castles, bishop | (board.rights & empty)

    screens = Padded(own & union(sight[step] & threat[opposite(step)] for step in LINES))
    ways = zip(direct, _ways_of(board.of(QUEEN) & own), _ways_of(screens.plane), strict=True)
    # A knight that checks a king attacks two of its flights at most.
    leaps = where(lax.population_count(flights) <= 2, king.spread(LEAPS)) | screens.spread(LEAPS)
    straight, diagonal = (way | (queens & queen) | opens for way, queens, opens in ways)
    return store(Marks(straight, diagonal, leaps))


def _ways_of(pieces: Plane) -> list[Plane]:
    """At least the cells to which these pieces could move straight, and diagonally."""
    count, ways = planes.count(pieces), _lines_through(*last_cell(pieces))
    return [where(count > 0, way) | where(count > 1) for way in ways]


def marked(options: Options, marks: Marks) -> list[Plane]:
    """For each of STEPS, the targets of the marked moves and of the promotions."""
    found = [plane & marks.of(step) for step, plane in zip(STEPS, options.targets, strict=True)]
    for place, promotions in enumerate(options.promotions):
        found[place] |= promotions
    return found


def last_cell(plane: Plane) -> tuple[Array, Array]:
    """A rank and a file."""
    words = jnp.where(plane != 0, counting(SIDE, plane[0]) << 16 | jnp.int32(plane), 0)
    word = store(fold(jnp.maximum, store(words)))
    return word >> 16, store(31 - lax.clz(word & 0xFFFF))


def _around(plane: Plane, rank: Array, file: Array) -> Array:
    """Nine bits, by rank and file, for the cells around one."""
    row = planes.ranks_from(rank - 1)
    bits = (jnp.int32(plane) << 1 >> file & 7) << 3 * (row & 3)
    return store(fold(jnp.bitwise_or, store(jnp.where((row >= 0) & (row < 3), bits, 0))))


def _lines_through(rank: Array, file: Array, beside: Step = (0, 0)) -> tuple[Plane, Plane]:
    """The straight and the diagonal ones of an empty board, through a cell or one `beside` it."""
    ahead = planes.ranks_from(rank)

    def line(slope: int) -> Plane:
        # Two bits to spare let all neighbours share one word. A negative shift leaves nothing.
        wide = np.uint32(1) << jnp.uint32(file + 2 + ahead * slope)
        return jnp.uint16(wide >> 2 + beside[0] * slope - beside[1])

    return line(0) | where(ahead == beside[0]), line(-1) | line(1)
