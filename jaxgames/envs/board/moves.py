"""Move generation, a direction at a time.

A direction and a target cell name one action: `64 * direction + target`. Looking back from the
target finds the piece that moves, and any that it jumps.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import choose
from jaxgames.backend.xla import fence
from jaxgames.envs.board import bitboard as bb
from jaxgames.envs.board.bitboard import Bitboard, Offset
from jaxgames.envs.board.rules import JUMPS, SLIDES, TYPE_BITS, BoardRules, Traits
from jaxgames.envs.board.state import BoardPosition, Effect

# Files to the right, ranks forward. Diagonal, then straight, then the knight's.
OFFSETS = tuple(
    Offset(files, ranks)
    for files, ranks in [
        *[(-1, 1), (1, 1), (-1, -1), (1, -1)],
        *[(0, 1), (-1, 0), (1, 0), (0, -1)],
        *[(-1, 2), (1, 2), (-2, 1), (2, 1), (-2, -1), (2, -1), (-1, -2), (1, -2)],
    ]
)
DIRECTIONS = range(len(OFFSETS))
NUM_ACTIONS = 64 * len(OFFSETS)

_FORCED = 0x80808080  # the top bit of each byte of `BoardPosition.options`


class Reach(NamedTuple):
    """Where pieces can land in one direction."""

    quiet: Bitboard
    into: Bitboard  # capturing the piece that stands there
    over: Bitboard  # capturing the piece one offset back

    def legal(self, only_captures: Array) -> Bitboard:
        return self.into | self.over | (self.quiet & bb.everywhere_if(~only_captures))


def offset_of(direction: Array | int) -> Offset:
    if isinstance(direction, int):
        return OFFSETS[direction]

    def look_up(values: Sequence[int]) -> Array:
        # A nibble a direction in two constants, because a gather would not vectorise.
        low, high = (
            np.int32(sum((value + 2) << 4 * i for i, value in enumerate(half)))
            for half in (values[:8], values[8:])
        )
        return ((jnp.where(direction < 8, low, high) >> 4 * (direction & 7)) & 7) - 2

    return Offset(*map(look_up, zip(*OFFSETS, strict=True)))


def able(traits: Traits[Bitboard], direction: Array | int) -> Bitboard:
    """The cells whose piece, if the mover owned it, could go in this direction."""

    def pick(condition: Array | bool, if_true: Bitboard, if_false: Bitboard) -> Bitboard:
        if isinstance(condition, bool):
            return if_true if condition else if_false
        return choose(condition, if_true, if_false)

    line = pick(direction < 4, traits.diagonal, traits.straight)
    line = pick(offset_of(direction).ranks > 0, line, line & ~traits.forward_only)
    return pick(direction < 8, line, ~(traits.diagonal | traits.straight))


def movers(position: BoardPosition, direction: Array | int) -> Bitboard:
    last = Effect.unpack(position.last)
    free = bb.single(last.target) | bb.everywhere_if(~last.continues)
    return position.own & free & able(position.traits, direction)


def arrivals(position: BoardPosition, pieces: Bitboard, offset: Offset) -> Bitboard:
    """The empty cells that these pieces can travel to, and the first occupied ones."""
    sliding = bb.slide(pieces & position.traits.slides, position.empty, offset)
    return bb.step(pieces | sliding, offset)


def reach(position: BoardPosition, direction: Array | int) -> Reach:
    offset, pieces = offset_of(direction), movers(position, direction)
    jumping = arrivals(position, pieces & position.traits.jumps, offset)
    stepping = arrivals(position, pieces & ~position.traits.jumps, offset)
    return Reach(
        quiet=(jumping | stepping) & position.empty,
        into=stepping & position.enemy,
        over=bb.step(jumping & position.enemy, offset) & position.empty,
    )


def count_options(rules: BoardRules, position: BoardPosition) -> tuple[Array, ...]:
    """A byte a direction: its number of actions, or 128 plus its number of forced captures."""
    obliged = rules.must_capture | Effect.unpack(position.last).continues
    words = [jnp.uint32(0)] * 4
    for direction in DIRECTIONS:
        found = reach(position, direction)
        forced = obliged & (found.into | found.over).any()
        byte = found.legal(forced).count() | (forced.astype(jnp.int32) << 7)
        words[direction // 4] |= byte.astype(jnp.uint32) << 8 * (direction % 4)
    return fence(tuple(words))


def only_captures(position: BoardPosition) -> Array:
    a, b, c, d = position.options
    return (a | b | c | d) & np.uint32(_FORCED) != 0


def legal_counts(position: BoardPosition) -> list[Array]:
    """Four words with each direction's number of legal actions in a byte."""
    forced = only_captures(position)
    flags = [(word & np.uint32(_FORCED)) >> 7 for word in position.options]
    return [
        jnp.where(forced, word & (flag * 127), word)
        for word, flag in zip(position.options, flags, strict=True)
    ]


def total(counts: Sequence[Array]) -> Array:
    """The sum of all the bytes. No direction has more than 56 actions, so four fit in one."""
    columns = counts[0] + counts[1] + counts[2] + counts[3]
    pairs = (columns & 0x00FF00FF) + ((columns >> 8) & 0x00FF00FF)
    return ((pairs + (pairs >> 16)) & 0xFFFF).astype(jnp.int32)


def locate(counts: Sequence[Array], n: Array) -> tuple[Array, Array]:
    """The direction of the n-th action, and its place among that direction's."""
    rest = n.astype(jnp.uint32)
    sums = [word * 0x01010101 for word in counts]  # running totals within each word
    found, direction = sums[0], jnp.int32(0)
    for index in range(1, 4):
        beyond = rest >= found >> 24
        rest = jnp.where(beyond, rest - (found >> 24), rest)
        found, direction = choose(beyond, (sums[index], direction + 4), (found, direction))
    before = jnp.uint32(0)
    for byte in range(3):
        running = (found >> 8 * byte) & 0xFF
        before, direction = choose(rest >= running, (running, direction + 1), (before, direction))
    place = fence(((rest - before).astype(jnp.int32) << 4) | direction)
    return place & 15, place >> 4


def effect_of(rules: BoardRules, position: BoardPosition, action: Array) -> Array:
    """The packed Effect of any in-range action."""
    direction, target = action >> 6, action & 63
    back, landing = offset_of(direction).times(-1), bb.single(target)
    steps_into = (landing & position.enemy).any()
    jumped = bb.step(landing & position.empty, back) & position.enemy
    jumps = jumped.any()
    front = choose(jumps, jumped, landing)
    piece = bb.step(bb.slide(front, position.empty, back), back) & movers(position, direction)

    origin = piece.only()
    code = bb.number_at(position.traits, origin)
    landed = jnp.where(target >= 56, rules.promoted(code & TYPE_BITS), code)
    captures = jumps | steps_into
    legal = (
        piece.any()
        & ~(landing & position.own).any()
        & (((code & SLIDES) != 0) | (bb.step(front, back) & piece).any())
        & jnp.where(captures, jumps == ((code & JUMPS) != 0), ~only_captures(position))
    )
    may_continue = jumps & (landed == code)
    effect = Effect(origin, target, front.only(), landed, captures, may_continue, legal)
    effect = Effect.unpack(fence(effect.pack()))
    continues = effect.continues & _can_jump_on(rules, position, effect)
    return fence(effect._replace(continues=continues).pack())


def _can_jump_on(rules: BoardRules, position: BoardPosition, jump: Effect) -> Array:
    """Whether the piece that has just jumped has another jump, in a game that goes on."""
    piece = bb.single(jump.target)
    enemy = position.enemy & ~bb.single(jump.victim)
    empty = ~(enemy | (position.own & ~bb.single(jump.origin)) | piece)
    traits = Traits(*(bb.everywhere_if((jump.code >> bit) & 1) for bit in range(8)))
    landings = bb.NOWHERE
    for direction, offset in enumerate(OFFSETS):
        run_up = 5 if direction < 8 else 1  # the jump itself takes two of the steps that fit
        near = bb.slide(piece, empty & traits.slides, offset, run_up)
        landings |= bb.step(bb.step(near, offset) & enemy, offset) & able(traits, direction)
    _, enemy_dishonored = dishonored(rules, position, position.own, enemy)
    return (landings & empty).any() & ~enemy_dishonored


def verdict(rules: BoardRules, position: BoardPosition, stuck: Array) -> tuple[Array, Array]:
    """Whether the game is over, and the first player's payoff if so."""
    # The opponent acted last, and so wins if both sides have lost their honor at once.
    fallen, enemy_fallen = dishonored(rules, position, position.own, position.enemy)
    by_count = jnp.sign(position.own.count() - position.enemy.count())
    result = jnp.where(fallen | (stuck & ~enemy_fallen), -1, jnp.where(enemy_fallen, 1, by_count))
    over = fallen | enemy_fallen | stuck | (position.moves >= rules.move_limit)
    return fence((over, jnp.float32(result * (1 - 2 * position.player))))


def dishonored(
    rules: BoardRules, position: BoardPosition, own: Bitboard, enemy: Bitboard
) -> tuple[Array, Array]:
    """For the mover and the opponent: it began with pieces of honor, and has none among these."""
    honored = position.of_type(rules.honor)

    def fallen(pieces: Bitboard, player: Array) -> Array:
        return ((rules.at_risk >> player) & 1 != 0) & ~(pieces & honored).any()

    return fallen(own, position.player), fallen(enemy, 1 - position.player)
