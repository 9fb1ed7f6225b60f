"""The paper's one-ply player, scoring all of a direction's actions at once.

Numbers are bit-sliced: plane i holds bit i of a number for every cell. A piece's numbers ride to
its targets on the same fills that generate its moves.

Honor is worth 32 here, not the paper's 1000. All other priorities move an action's worth by -4
to 16, so actions rank the same, and a worth fits in a signed byte.
"""

import functools
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgames.backend.arrays import below, choose, mix, random_bits
from jaxgames.backend.xla import fence
from jaxgames.envs.board import bitboard as bb
from jaxgames.envs.board import moves
from jaxgames.envs.board.bitboard import Bitboard, Offset
from jaxgames.envs.board.rules import NUM_TYPES, TYPE_BITS, BoardRules, Traits
from jaxgames.envs.board.state import BoardPosition

Number = list[Bitboard]  # lowest bit first

_BEST, _NEARER = 12, 0  # where `_candidates` puts each set


class _Survey(NamedTuple):
    """What the actions of every direction are scored from."""

    priority: Number  # of each piece, but for honor
    honored: Bitboard
    last_honor: Bitboard  # the enemy piece whose capture wins
    gain: Number  # signed; of each own piece, were it to reach the far rank
    distance: Number  # from each cell to the nearest enemy, in king moves


def choose_action(rules: BoardRules, position: BoardPosition, key: Array) -> Array:
    """Each direction puts up a candidate; one is drawn by the number of actions it stands for."""
    survey, bits = fence((_survey(rules, position), random_bits(key)))
    # A loop runs at three quarters of the speed of 16 unrolled copies, and compiles much sooner.
    directions = jnp.arange(len(moves.OFFSETS), dtype=jnp.int32)
    packed = list(lax.map(lambda d: _candidates(position, survey, d, mix(bits)), directions))
    top = fence(functools.reduce(jnp.maximum, packed) >> 24)

    def counts(shift: int) -> list[Array]:
        tied = [jnp.where(word >> 24 == top, (word >> shift) & 63, 0) for word in packed]
        return [
            tied[i] | tied[i + 1] << 8 | tied[i + 2] << 16 | tied[i + 3] << 24
            for i in range(0, 16, 4)
        ]

    best, nearer = fence((counts(_BEST + 6), counts(_NEARER + 6)))
    all_tie = moves.total(best) == moves.total(moves.legal_counts(position))
    approaches = fence(all_tie & (moves.total(nearer) > 0))
    wanted = choose(approaches, nearer, best)
    direction, _ = moves.locate(wanted, below(bits, moves.total(wanted)))
    word = lax.select_n(direction, *packed)
    return fence(
        64 * direction + jnp.int32(jnp.where(approaches, word >> _NEARER, word >> _BEST) & 63)
    )


def _candidates(position: BoardPosition, survey: _Survey, direction: Array, bits: Array) -> Array:
    """One uint32: the direction's highest worth, then a count and a random cell for both of
    `_score`'s sets."""
    worth, best, nearer = _score(position, survey, direction)
    word = jnp.uint32(worth) << 24
    for targets, shift in (best, _BEST), (nearer, _NEARER):
        count = targets.count()
        word |= jnp.uint32(count << 6 | targets.nth(below(bits, count)) & 63) << shift
    return word


def _score(
    position: BoardPosition, survey: _Survey, direction: Array
) -> tuple[Array, Bitboard, Bitboard]:
    """A direction's highest worth plus 128 (0 if it has no action), the targets with that
    worth, and the targets that are nearer to an enemy than their piece was."""
    offset, found = moves.offset_of(direction), moves.reach(position, direction)
    pieces, legal = moves.movers(position, direction), found.legal(moves.only_captures(position))

    def of_victim(plane: Bitboard) -> Bitboard:
        return (found.into & plane) | (found.over & bb.step(plane, offset))

    def of_mover(plane: Bitboard) -> Bitboard:
        arrived = moves.arrivals(position, pieces & plane, offset)
        return bb.blend(found.over, bb.step(arrived, offset), arrived)

    worth = [*map(of_victim, survey.priority), bb.NOWHERE, of_victim(survey.honored)]
    worth += [bb.NOWHERE] * 2
    gain = [of_mover(plane) & bb.FAR_RANK for plane in survey.gain]
    # Only the penalty for giving up the last honor has its top bits at 10. Taking the enemy's
    # last one with the same action wins instead, and 11 takes the penalty back.
    gain[6] |= gain[7] & of_victim(survey.last_honor)
    worth = _add(worth, gain)
    worth[7] = ~worth[7]

    highest, best = jnp.int32(0), legal
    for plane in reversed(worth):
        reached = (best & plane).any()
        highest, best = 2 * highest + reached, choose(reached, best & plane, best)

    nearer = bb.NOWHERE
    for plane in survey.distance:
        started = of_mover(plane)
        nearer = bb.blend(started ^ plane, started, nearer)
    return highest, best, nearer & legal


def material(rules: BoardRules, position: BoardPosition) -> Array:
    """The mover's priorities less the opponent's."""
    digits = [*_priority(position.traits), bb.NOWHERE, position.of_type(rules.honor)]
    own, enemy = (
        sum(((plane & side).count() << bit for bit, plane in enumerate(digits)), jnp.int32(0))
        for side in (position.own, position.enemy)
    )
    return own - enemy


def last_honor(
    rules: BoardRules, position: BoardPosition, pieces: Bitboard, player: Array
) -> Bitboard:
    """The one among a player's pieces whose loss would lose the game, if there is one."""
    honored = pieces & position.of_type(rules.honor)
    at_stake = ((rules.at_risk >> player) & 1 != 0) & (honored.count() == 1)
    return fence(honored & bb.everywhere_if(at_stake))


def _survey(rules: BoardRules, position: BoardPosition) -> _Survey:
    honored = position.of_type(rules.honor)

    # The traits that each piece would have after the far rank.
    kinds = [(position.of_type(t), rules.promoted(t)) for t in range(1, NUM_TYPES + 1)]

    def after(holds: Any) -> Bitboard:
        cells = bb.NOWHERE
        for pieces, code in kinds:
            cells |= pieces & bb.everywhere_if(holds(code))
        return fence(cells)

    promoted = Traits(*(after(lambda code, bit=bit: (code >> bit) & 1) for bit in range(8)))
    honored_after = after(lambda code: code & TYPE_BITS == rules.honor)
    priority = fence(_priority(position.traits))
    zero = bb.NOWHERE
    gain = _add(
        [*_priority(promoted), zero, honored_after, zero, zero],
        [~plane for plane in [*priority, zero, honored, zero, zero]],
        carry=~zero,
    )
    own_last = last_honor(rules, position, position.own, position.player)
    gain[6] &= ~(own_last & ~honored_after)  # 64 less
    return _Survey(
        priority=priority,
        honored=honored,
        last_honor=last_honor(rules, position, position.enemy, 1 - position.player),
        gain=gain,
        distance=_distance(position.enemy),
    )


def _priority(traits: Traits[Bitboard]) -> Number:
    """5 for a knight, 6 forward only, 7 on four lines, 8 on eight; then 3 over or 4 into."""
    lines = traits.diagonal ^ traits.straight
    eight = traits.diagonal & traits.straight
    above_five = [eight | traits.forward_only, eight | (lines & ~traits.forward_only), bb.NOWHERE]
    return [*_add(above_five, [bb.NOWHERE] * 3, carry=~traits.jumps), ~bb.NOWHERE]


def _add(left: Number, right: Number, carry: Bitboard = bb.NOWHERE) -> Number:
    total = []
    for a, b in zip(left, right, strict=True):
        total.append(a ^ b ^ carry)
        carry = bb.blend(a ^ b, carry, a)
    return total


def _distance(cells: Bitboard) -> Number:
    planes = [bb.NOWHERE] * 3
    for distance in range(1, 8):
        # All that is still outside is at least this far away, so it counts up by one.
        for bit in range(3):
            if (distance ^ (distance - 1)) >> bit & 1:
                planes[bit] ^= ~cells
        for axis in Offset(1, 0), Offset(0, 1):
            cells = cells | bb.step(cells, axis) | bb.step(cells, axis.times(-1))
    return planes
