"""Finds the legal moves of a position without trying any.

Where the king's line of sight meets an enemy slider's, coming the other way, there is either a
pinned piece or the empty path of a check.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import fold
from jaxgames.backend.xla import lanes_last, store
from jaxgames.envs.chess import planes
from jaxgames.envs.chess.pieces import (
    DIAGONAL,
    KING,
    KNIGHT,
    LEAPS,
    LINES,
    PAWN,
    PAWN_STEPS,
    PIONEER,
    STRAIGHT,
    UNDERPROMOTIONS,
)
from jaxgames.envs.chess.planes import Padded, Plane, Step, opposite, sideways, union, where
from jaxgames.envs.chess.rules import Board, ChessRules
from jaxgames.envs.chess.state import Options

HERE, FORWARD, LEFT, RIGHT = (0, 0), (1, 0), (0, -1), (0, 1)
_AXES = LINES[:4]
_PAWN_CAPTURES = (1, -1), (1, 1)


class Castling(NamedTuple):
    """Files, as bits."""

    rook: int
    empty: int
    safe: int
    king_to: int
    rook_to: int


CASTLING = {
    RIGHT: Castling(0x80, 0x60, 0x70, 0x40, 0x20),
    LEFT: Castling(0x01, 0x0E, 0x1C, 0x04, 0x08),
}


@lanes_last
def legal_moves(rules: ChessRules, board: Board, player: Array) -> tuple[Options, Array]:
    """The mover's options, and whether it is in check."""
    own, enemy, empty = board.own, board.enemy, store(board.solid & ~board.occupied)
    king, pawns, knights, pioneers = (board.of(code) for code in (KING, PAWN, KNIGHT, PIONEER))
    own_king, rank = Padded(king & own, 3, -3), planes.ranks_from(rules.home(player))

    def sliders(step: Step) -> Plane:
        return (board.straight if step in STRAIGHT else board.diagonal) & ~board.short

    # The king is no obstacle to a threat: it cannot shelter behind itself.
    through = Padded(empty | own_king.plane, 3, -3)
    slide = {step: planes.slider(through, step) for step in LINES}
    threat: dict[Step, Plane] = {}
    sight = {step: store(slide[step](own_king)) for step in LINES}
    for steps in STRAIGHT, DIAGONAL:
        sources = Padded(sliders(steps[0]) & enemy, 3, -3)
        threat |= {step: store(slide[step](sources)) for step in steps}
    attacked = store(
        union(threat.values())
        | Padded(knights & enemy).spread(LEAPS)
        | Padded((king | pioneers) & enemy).spread(STRAIGHT)
        | Padded(king & enemy).spread(_PAWN_CAPTURES)
        | Padded((king | pawns) & enemy).spread(map(opposite, _PAWN_CAPTURES))
    )
    checkers = enemy & (
        union(sight[step] & sliders(step) for step in LINES)
        | (own_king.spread(LEAPS) & knights)
        | (own_king.spread(STRAIGHT) & pioneers)
        | (own_king.spread(_PAWN_CAPTURES) & pawns)
    )
    between = {
        step: (sight[step] & threat[opposite(step)]) | (sight[opposite(step)] & threat[step])
        for step in _AXES
    }
    checkers, on_a_line = store((checkers, union(between.values())))
    checks = store(planes.count(checkers))
    allowed = Padded(where(checks == 0) | where(checks == 1, checkers | (on_a_line & empty)))
    landing, safe = store(((empty | enemy) & allowed.plane, (empty | enemy) & ~attacked))

    # En passant empties two cells at once, which no pin of a single piece foresees.
    exposed = union(between[step] for step in _PAWN_CAPTURES)
    for step in LEFT, RIGHT:
        nearer_of_two = sight[step] & sideways(threat[opposite(step)], -step[1])
        exposed |= nearer_of_two | sideways(nearer_of_two, step[1])
    en_passant = board.rights & empty & ~Padded(exposed).shifted(FORWARD)
    pawn_prey = store((enemy & allowed.plane) | (en_passant & allowed.spread([HERE, FORWARD])))

    # A pinned piece may move along its pin only.
    unpinned = {}
    for axis in _AXES:
        movers = own & (between[axis] | ~on_a_line)
        unpinned[axis] = unpinned[opposite(axis)] = (
            Padded(sliders(axis) & movers, 3, -3),
            Padded(movers & board.short & (board.straight ^ board.diagonal)),
        )
    own_pawns, targets = Padded(pawns & own), []
    for step in LINES:
        free_sliders, free_steppers = unpinned[step]
        steppers, pawns_behind = free_steppers.shifted(step), own_pawns.shifted(step)
        found = (slide[step](free_sliders) & ~sight[step] & landing) | (
            own_king.shifted(step) & safe
        )
        if step in STRAIGHT:
            found |= steppers & ~pawns_behind & allowed.plane & rules.inside(player) & ~own
        if step in _PAWN_CAPTURES:
            found |= steppers & pawns_behind & pawn_prey
        if step == FORWARD:
            twice = free_steppers.shifted(step, 2) & own_pawns.shifted(step, 2)
            twice &= where(rank == 3, through.shifted(step) & ~own_king.shifted(step))
            found |= ((steppers & pawns_behind) | twice) & empty & allowed.plane
        if step in CASTLING:
            way = CASTLING[step]
            hindered = (~(board.rights & own) & way.rook) | (~empty & way.empty)
            found |= where(hindered | (attacked & way.safe) == 0, np.uint16(way.king_to))
        targets.append(store(found))
    leapers = Padded(knights & own & ~on_a_line)
    targets += store([leapers.shifted(step) & landing for step in LEAPS])
    promotions = [
        where(rank == rules.height - 1, reached & own_pawns.shifted(step))
        for step, reached in zip(PAWN_STEPS, targets, strict=False)
    ]
    return counted(targets, store(promotions)), checks > 0


def counted(targets: list[Plane], promotions: list[Plane]) -> Options:
    counts = [lax.population_count(plane) for plane in targets]
    counts += [len(UNDERPROMOTIONS) * lax.population_count(plane) for plane in promotions]
    per_rank = store(reduce(jnp.add, counts))
    total = store(jnp.int32(fold(jnp.add, per_rank)))
    return Options(tuple(targets), tuple(promotions), per_rank, total)
