"""Numbers moves, and plays them.

Action `256 * direction + 16 * rank + file` names a target from the mover's own side, and promotes
to a queen. Action `4096 + 16 * (3 * piece + direction) + file` is an underpromotion.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import fold, look_up, nth_set_bit, pack_fields
from jaxgames.backend.xla import lanes_last, store, store_everywhere
from jaxgames.envs.chess import planes
from jaxgames.envs.chess.moves import CASTLING, LEFT, RIGHT
from jaxgames.envs.chess.pieces import (
    KING,
    LINES,
    PAWN,
    PAWN_STEPS,
    QUEEN,
    STEPS,
    UNDERPROMOTIONS,
)
from jaxgames.envs.chess.planes import SIDE, Plane, Step, single, where
from jaxgames.envs.chess.rules import Board, ChessRules
from jaxgames.envs.chess.state import EFFECT_BITS, ChessPosition, Effect, Options

PLAIN_ACTIONS = len(STEPS) * SIDE * SIDE
NUM_ACTIONS = PLAIN_ACTIONS + len(UNDERPROMOTIONS) * len(PAWN_STEPS) * SIDE


@lanes_last
def nth(options: Options, n: Array, home: Array) -> Array:
    """The n-th move by rank, direction and file. Every rank looks for it, and one finds it."""
    counts = planes.Padded(options.per_rank, SIDE - 1)
    below = sum(counts.shifted((ranks, 0)) for ranks in range(1, SIDE))
    wanted = store(jnp.uint16(n) - below)  # wraps round on the ranks beyond
    passed, kind, place, word = (jnp.zeros_like(wanted),) * 4
    for index, plane in enumerate(_kinds(options)):
        reached = passed <= wanted
        kind = jnp.where(reached, np.uint16(index), kind)
        place, word = jnp.where(reached, wanted - passed, place), jnp.where(reached, plane, word)
        passed += lax.population_count(plane)
    rank = planes.ranks_from(home) & 15
    packed = jnp.int32(word) | jnp.int32(place) << 16 | rank << 20 | jnp.int32(kind) << 24
    found = store(fold(jnp.bitwise_or, store(jnp.where(wanted < options.per_rank, packed, 0))))
    file = nth_set_bit(jnp.uint32(found & 0xFFFF), (found >> 16) & 15) & 15
    rank, kind = (found >> 20) & 15, found >> 24
    under = PLAIN_ACTIONS + SIDE * (kind - len(STEPS))
    return store(jnp.where(kind < len(STEPS), SIDE * (SIDE * kind + rank), under) + file)


def mask(options: Options, home: Array) -> Array:
    targets = jnp.roll(jnp.stack(options.targets), -home, axis=1)
    files = jnp.stack([fold(jnp.bitwise_or, plane) for plane in options.promotions])
    return planes.cells(jnp.append(targets, jnp.tile(files, len(UNDERPROMOTIONS)))).ravel()


@lanes_last
def effect_of(rules: ChessRules, position: ChessPosition, action: Array) -> Array:
    """The packed `Effect` of an action, in the mover's frame."""
    board, home = position.board, rules.home(position.player)
    under, extra = action >= PLAIN_ACTIONS, (action - PLAIN_ACTIONS) >> 4
    piece = jnp.int32(extra >= 3) + jnp.int32(extra >= 6)
    direction = store(jnp.where(under, extra - 3 * piece, action >> 8))
    rank = store(home + jnp.where(under, rules.height - 1, (action >> 4) & 15))
    file = action & 15
    forward, right = store([look_up([step[i] for step in STEPS], direction) for i in (0, 1)])
    target = store(single(SIDE * rank + file))

    # Each rank names the own piece that it has on the way back from the target, if any.
    behind = -planes.ranks_from(rank)
    steps = jnp.where(
        direction < len(LINES),
        behind * forward,
        jnp.int32(behind == forward),
    )
    own, lower = jnp.int32(board.own), (1 << file) - 1
    higher = own & ~(2 * lower + 1)
    beside = 31 - lax.clz(jnp.where(right > 0, own & lower, higher & -higher))
    origin_file = jnp.where(forward == 0, beside, file - steps * right)
    on_the_way = jnp.where(forward == 0, behind == 0, steps > 0) & (origin_file >> 4 == 0)
    code = sum(((jnp.int32(p) >> origin_file) & 1) << i for i, p in enumerate(board.code_bits))
    found = (steps << 11) | ((rank - behind) << 7) | (origin_file << 3) | code
    has_piece = on_the_way & ((own >> origin_file) & 1 == 1)
    nearest = store(fold(jnp.minimum, store(jnp.where(has_piece, found, 1 << 20))))

    options = position.options
    kind = jnp.where(under, len(STEPS) + direction, direction)
    offered = planes.union(
        where(kind == i, plane) for i, plane in enumerate(options.targets + options.promotions)
    )
    flags = (
        where(p & target != 0, np.uint16(1 << i)) for i, p in enumerate([*board.code_bits, offered])
    )
    there = store(jnp.int32(fold(jnp.bitwise_or, store(planes.union(flags)))))

    origin, mover, taken = (nearest >> 3) & 255, nearest & 7, there & 7
    promotes = (mover == PAWN) & (rank == home + rules.height - 1)
    promoted = jnp.where(under, look_up(UNDERPROMOTIONS, piece), QUEEN)
    en_passant = (mover == PAWN) & (right != 0) & (taken == 0)
    effect = Effect(
        origin=origin,
        target=(SIDE * rank + file) & 255,
        mover=mover,
        becomes=jnp.where(promotes, promoted, mover),
        taken=jnp.where(en_passant, PAWN, taken),
        en_passant=en_passant,
        castles=(mover == KING) & (abs((origin & 15) - file) == 2),
        legal=there >= 8,
    )
    return store(pack_fields(effect, EFFECT_BITS))


@lanes_last
def played(board: Board, effect: Effect) -> Board:
    """The board after a move, turned to the next player's side."""
    target, rightwards = store(single(effect.target)), effect.target > effect.origin
    short_way, long_way = CASTLING[RIGHT], CASTLING[LEFT]

    def rook_on(short_file: int, long_file: int) -> Plane:
        file = jnp.where(rightwards, np.uint16(short_file), np.uint16(long_file))
        return where(effect.castles & (target != 0), file)

    rook_from = rook_on(short_way.rook, long_way.rook)
    rook_to = rook_on(short_way.rook_to, long_way.rook_to)
    kept = store(~(single(effect.origin) | single(effect.victim) | target | rook_from))
    straight, diagonal, short = (
        (plane & kept) | where((effect.becomes >> i) & 1 == 1, target)
        for i, plane in enumerate(board.code_bits)
    )
    skips = (effect.mover == PAWN) & (effect.target - effect.origin == 2 * SIDE)
    castlers = board.rights & board.occupied & kept & ~where(effect.mover == KING, board.own)
    after = Board(
        own=board.enemy & kept,
        straight=straight | rook_to,
        diagonal=diagonal,
        short=short,
        solid=board.solid | target,
        rights=castlers | where(skips, single(effect.origin + SIDE)),
    )
    return Board(*(store_everywhere(lax.rev(plane, [0])) for plane in after))


def spelled_out(action: int, cells: np.ndarray) -> tuple[Step, Step, int]:
    """A legal action's origin, target and promotion (0 for none), on the host.

    `cells` is the board from the mover's side, with the mover's pieces positive.
    """
    (direction, rank), file, promoted = divmod(action >> 4, SIDE), action & 15, QUEEN
    if action >= PLAIN_ACTIONS:
        piece, direction = divmod(rank, len(PAWN_STEPS))
        rank, promoted = len(cells) - 1, UNDERPROMOTIONS[piece]
    forward, right = STEPS[direction]
    way_back = ((rank - forward * i, file - right * i) for i in range(1, SIDE))
    origin = next(cell for cell in way_back if cells[cell])
    return origin, (rank, file), promoted * int(cells[origin] == PAWN and rank == len(cells) - 1)


def _kinds(options: Options) -> tuple[Plane, ...]:
    return options.targets + options.promotions * len(UNDERPROMOTIONS)
