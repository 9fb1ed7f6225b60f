"""What a network that plays every board game reads: what pieces can do, and never their types.

Trained networks depend on these numbers and their order, so none may change.
"""

import functools
import itertools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import choose, take
from jaxgames.backend.xla import lanes_last, store_everywhere
from jaxgames.envs.board import bitboard as bb
from jaxgames.envs.board import moves
from jaxgames.envs.board.bitboard import Bitboard, Offset
from jaxgames.envs.board.rules import NUM_TYPES, TYPE_BITS, BoardRules, Traits
from jaxgames.envs.board.state import BoardPosition, Effect

FIRST_BY_THE_RULES = "must capture"  # the features before it know nothing of the rules

_FILES, _RANKS = np.arange(64) % 8, np.arange(64) // 8
_MOVEMENTS = (1, 0, 1), (1, 0, 0), (1, 1, 0), (0, 0, 0), (0, 1, 0), (0, 1, 1)  # as in `Traits`
_LINES = slice(0, 4), slice(4, 8), slice(8, 16)  # of directions: diagonal, straight, the knight's
_KINDS = np.array([(*m, *rest) for m in _MOVEMENTS for rest in itertools.product((0, 1), repeat=2)])


class Army(NamedTuple):
    """A side, as seen from its own home. In `named`, a leaf has an axis for the two sides."""

    own: Bitboard
    enemy: Bitboard
    traits: Traits[Bitboard]
    honored: Bitboard  # its own, if it can lose by them
    heirs: Bitboard  # its pieces that would be of the type of honor after the far rank
    rising: Bitboard  # those that would gain a way to move there


class _Range(NamedTuple):
    """The cells that an army could reach, were it to act."""

    covered: Bitboard  # where it would capture by stepping into
    leapt: Bitboard  # where it would capture by jumping
    cheaply: Bitboard  # that its pieces which do not slide come to
    by_honor: Bitboard
    free: Bitboard  # empty ones
    landings: Bitboard  # where its captures end
    twice: Bitboard  # that it comes to from two directions
    by_jumpers: Bitboard  # whether or not there is room behind
    jumped_next: Bitboard  # enemies that a second jump might take
    checks: Bitboard  # from which one of its sliders would be in line with an enemy honor


def features(rules: BoardRules, position: BoardPosition, player: Array) -> Array:
    """float32[F], about 1 in size: `named`, with the player's side before the opponent's."""
    return _features(rules, position, player)


@lanes_last
def _features(rules: BoardRules, position: BoardPosition, player: Array) -> Array:
    columns = named(rules, position, player).values()
    return store_everywhere(
        jnp.concatenate([jnp.float32(c).reshape(-1, *player.shape) for c in columns])
    )


def named(rules: BoardRules, position: BoardPosition, player: Array) -> dict[str, Array]:
    """Each has the axes of `player` last, and most have one for the two sides before those."""
    army = store_everywhere(_armies(rules, position, player))
    mine = _range_of(army)
    theirs = store_everywhere(_facing(mine))
    own, traits, honored = army.own, army.traits, army.honored
    threatened, guarded = theirs.covered | theirs.leapt, mine.covered | mine.leapt
    attacked = own & threatened
    hanging = own & (theirs.leapt | (theirs.covered & ~guarded))
    strong, safe_landings = traits.slides & ~traits.forward_only, mine.landings & ~threatened
    contested = mine.landings & threatened
    near = store_everywhere(_widened(army.enemy))
    within_two = store_everywhere(_widened(near))
    escapes = mine.by_honor & ~own & ~threatened
    honors, pieces = honored.count(), own.count()
    is_last, is_checked = honors == 1, (attacked & honored).any()
    is_forced = rules.must_capture & mine.landings.any()
    lead, left = pieces[0] - pieces[1], rules.move_limit - position.moves
    acts = position.player == player

    def share(cells: Bitboard, of: int = 4) -> Array:
        return jnp.float32(cells.count()) / of

    def fewness(count: Array) -> Array:
        return 2 / jnp.float32(count + 2)

    def advance(cells: Bitboard, of: int) -> Array:
        ranks = (cells & _cells(_RANKS >> bit & 1) for bit in range(3))
        return jnp.float32(sum(part.count() << bit for bit, part in enumerate(ranks))) / of

    return {
        "pieces": share(own, 8),
        "fewness": fewness(pieces),
        "advance": advance(own, 32),
        "at home": share(own & _cells(_RANKS == 0)),
        "on the rim": share(own & _cells((_FILES % 7 == 0) | (_RANKS % 7 == 0)), 8),
        "in the centre": share(own & _cells((abs(_FILES - 3.5) < 2) & (abs(_RANKS - 3.5) < 2))),
        "in contact": share(own & near),
        "near": share(own & within_two, 8),
        "lead": jnp.clip(lead, -1, 1),
        "clear lead": jnp.float32(jnp.clip(lead, -3, 3)) / 3,
        "relative lead": 2 * jnp.float32(lead) / jnp.float32(pieces[0] + pieces[1] + 1),
        "time left": jnp.float32(jnp.minimum(left, 100)) / 100,
        "hurry": 4 / jnp.float32(jnp.maximum(left, 0) + 4),
        "last move": left <= 1,
        "moves last": (left & 1 == 1) == acts,
        "acts": acts,
        FIRST_BY_THE_RULES: rules.must_capture,
        "jumps on": Effect.unpack(position.last).continues,
        "kinds": share(_by_kind(own, traits)),
        "forward advance": advance(own & traits.forward_only, 16),
        "forward spent": share(own & traits.forward_only & bb.FAR_RANK, 2),
        "rising": share(army.rising),
        "rising advance": advance(army.rising, 16),
        "about to rise": share(army.rising & _cells(_RANKS >= 5), 2),
        "heirs": share(army.heirs),
        "heirs' advance": advance(army.heirs, 16),
        "honors": share(honored),
        "fewness of honors": fewness(honors) * (honors > 0),
        "last honor": is_last,
        "honors' advance": advance(honored, 8),
        "strong honors": share(honored & strong, 2),
        "honors near": share(honored & within_two, 2),
        "honors attacked": share(honored & attacked, 2),
        "honors hanging": share(honored & hanging, 2),
        "honors' range": share(mine.by_honor & ~own, 8),
        "honors' escapes": fewness(escapes.count()) * (honors > 0),
        "honors besieged": share(store_everywhere(_widened(honored)) & threatened),
        "check": is_last & is_checked,
        "no escape": is_last & is_checked & ~escapes.any(),
        "attacked": share(attacked, 2),
        "any attacked": attacked.any(),
        "leapt": share(own & theirs.leapt, 2),
        "hanging": share(hanging, 2),
        "any hanging": hanging.any(),
        "strong attacked": share(attacked & strong, 2),
        "strong hanging": share(hanging & strong, 2),
        "strong attacked cheaply": share(attacked & strong & theirs.cheaply, 2),
        "eight-way attacked": share(attacked & traits.diagonal & traits.straight, 2),
        "forward attacked": share(attacked & traits.forward_only, 2),
        "jumpers attacked": share(attacked & traits.jumps, 2),
        "guarded": share(own & guarded, 8),
        "safe captures": share(safe_landings, 2),
        "any safe capture": safe_landings.any(),
        "surely safe captures": fewness((safe_landings & ~theirs.by_jumpers).count()),
        "few captures": fewness(mine.landings.count()),
        "backed captures": share(contested & mine.twice, 2),
        "winning exchanges": share(contested & mine.twice & ~theirs.twice, 2),
        "losing exchanges": share(contested & theirs.twice & ~mine.twice, 2),
        "cheap exchanges": share(contested & mine.cheaply, 2),
        "honors' exchanges": share(contested & mine.by_honor, 2),
        "honors' only exchanges": share(contested & mine.by_honor & ~mine.twice, 2),
        "second jumps": share(mine.jumped_next, 2),
        "honors in a second jump": share(honored & theirs.jumped_next, 2),
        "checks": fewness(mine.checks.count()),
        "safe checks": fewness((mine.checks & ~threatened).count()),
        "capturing checks": (mine.checks & mine.landings).any(),
        "backed offers": share(mine.free & threatened & mine.twice & ~theirs.twice, 8),
        "forced": is_forced,
        "forced into danger": is_forced & ~safe_landings.any(),
        "range": share(mine.free, 16),
        "safe range": share(mine.free & ~threatened, 16),
        "cramped": fewness((mine.free | mine.landings).count()),
        "cornered": fewness((mine.free & ~threatened).count()),
        "stuck": ~(mine.free | mine.landings).any(),
        "threatened cells": share(guarded & ~own, 16),
        "reaches the far rank": (mine.free & bb.FAR_RANK).any(),
    }


def planes(rules: BoardRules, position: BoardPosition, player: Array) -> Array:
    """float32[8, 8, 19]: see `BoardEnv.observe_with_rules`."""
    pieces, last = position.own | position.enemy, Effect.unpack(position.last)
    acts = position.player == player
    own, enemy = choose(acts, (position.own, position.enemy), (position.enemy, position.own))
    sets = [
        own,
        enemy,
        *(plane & pieces for plane in position.traits[3:]),
        _honored(rules, position),
        *_promoted(rules, position)[3:],
        _after(rules, position, lambda code: code & TYPE_BITS == rules.honor),
        bb.single(last.target) & bb.everywhere_if(last.continues),
        bb.everywhere_if(rules.must_capture),
        *(bb.everywhere_if(rules.at_risk >> seat & 1) for seat in (player, 1 - player)),
    ]
    cells = jnp.arange(64, dtype=jnp.int32) ^ jnp.where(acts, 0, bb.MIRROR)
    clock = jnp.full(64, jnp.float32(position.moves) / jnp.float32(rules.move_limit))
    columns = [*(cells_of.has(cells) for cells_of in sets), clock]
    return jnp.stack(columns, axis=-1, dtype=jnp.float32).reshape(8, 8, -1)


def _after(rules: BoardRules, position: BoardPosition, holds: Callable[[Array], Array]) -> Bitboard:
    """The pieces of whose code this would hold after the far rank."""
    return _union(
        position.of_type(t) & bb.everywhere_if(holds(rules.promoted(t)))
        for t in range(1, NUM_TYPES + 1)
    )


def _promoted(rules: BoardRules, position: BoardPosition) -> Traits[Bitboard]:
    def has(bit: int, code: Array) -> Array:
        return code >> bit & 1

    return Traits(*(_after(rules, position, functools.partial(has, bit)) for bit in range(8)))


def _honored(rules: BoardRules, position: BoardPosition) -> Bitboard:
    mover, other = (rules.at_risk >> seat & 1 for seat in (position.player, 1 - position.player))
    at_risk = position.own & bb.everywhere_if(mover) | position.enemy & bb.everywhere_if(other)
    return position.of_type(rules.honor) & at_risk


def _armies(rules: BoardRules, position: BoardPosition, player: Array) -> Army:
    is_mover = jnp.stack([position.player == player, position.player != player])
    return choose(is_mover, *sides(rules, position, store_everywhere))


def sides(
    rules: BoardRules, position: BoardPosition, stored: Callable[[Any], Any]
) -> tuple[Army, Army]:
    """That of the player to act, and the opponent's."""
    now = position.traits
    then = _promoted(rules, position)
    rising = (
        (then.slides & ~now.slides)
        | (now.forward_only & ~then.forward_only)
        | (then.diagonal & then.straight & ~(now.diagonal & now.straight))
    )
    honored = _honored(rules, position)
    heirs = _after(rules, position, lambda code: code & TYPE_BITS == rules.honor) & ~honored
    honored, heirs, rising = stored((honored, heirs & bb.everywhere_if(rules.at_risk > 0), rising))

    def army(own: Bitboard, enemy: Bitboard) -> Army:
        return Army(own, enemy, now, honored & own, heirs & own, rising & own)

    return army(position.own, position.enemy), _mirrored(army(position.enemy, position.own))


def _range_of(army: Army) -> _Range:
    own, enemy, traits, empty = army.own, army.enemy, army.traits, ~(army.own | army.enemy)
    jumpers, sliders, directions = own & traits.jumps, own & traits.slides, moves.DIRECTIONS

    def arrivals(pieces: Bitboard, direction: int) -> Bitboard:
        its, gaps = jax.tree.map(lambda x: jnp.broadcast_to(x, pieces.even.shape), (traits, empty))
        offset, pieces = moves.OFFSETS[direction], pieces & moves.able(its, direction)
        return bb.step(pieces | bb.slide(pieces & its.slides, gaps, offset), offset)

    # One pass serves several groups of pieces, so that it is compiled once.
    groups = (
        own & ~jumpers,
        jumpers,
        army.honored,
        sliders & traits.diagonal,
        sliders & traits.straight,
    )
    stacked = store_everywhere(jax.tree.map(_stacked, *groups))
    reached = store_everywhere(_union(arrivals(stacked, d) for d in directions))
    stepping, jumping, by_honor, by_diagonal, by_straight = (take(reached, i) for i in range(5))

    once = twice = bb.NOWHERE
    for direction in directions:
        cells = arrivals(own, direction)
        once, twice = once | cells, twice | (once & cells)

    leaps = [(arrivals(jumpers, d), offset) for d, offset in enumerate(moves.OFFSETS)]
    leapt = store_everywhere(
        _union(cells & bb.step(empty, offset.times(-1)) for cells, offset in leaps)
    )
    landed = store_everywhere(
        [_union(bb.step(cells & enemy, o) for cells, o in leaps[part]) & empty for part in _LINES]
    )
    # A piece that has jumped is taken to go on along the same kind of line, without a run-up.
    jumped_next = _union(
        bb.step(cells, offset) & bb.step(empty, offset.times(-1))
        for cells, part in zip(landed, _LINES, strict=True)
        for offset in moves.OFFSETS[part]
    )
    target = store_everywhere(_facing(army.honored))
    diagonals, straights = (
        _union(bb.step(bb.slide(target, empty, o), o) for o in moves.OFFSETS[part])
        for part in _LINES[:2]
    )
    found = _Range(
        covered=stepping,
        leapt=leapt,
        cheaply=_union(
            bb.step(own & ~sliders & moves.able(traits, d), moves.OFFSETS[d]) for d in directions
        ),
        by_honor=by_honor,
        free=(stepping | jumping) & empty,
        landings=(stepping & enemy) | _union(landed),
        twice=twice,
        by_jumpers=jumping,
        jumped_next=jumped_next & enemy & ~leapt,
        checks=((diagonals & by_diagonal) | (straights & by_straight)) & ~own,
    )
    return store_everywhere(found)


def _by_kind(pieces: Bitboard, traits: Traits[Bitboard]) -> Bitboard:
    """With a first axis for the 24 combinations of movement, step and capture."""

    def matching(cells: Array, *words: Array) -> Array:
        flips = (_KINDS.T - 1).astype(np.uint32).reshape(len(words), -1, *[1] * cells.ndim)
        return functools.reduce(jnp.bitwise_and, map(jnp.bitwise_xor, words, flips), cells)

    return jax.tree.map(matching, pieces, *traits[3:])


def _stacked(*words: Array) -> Array:
    return jnp.stack(words)


def _facing(sets: Any) -> Any:
    """The other side's, on each side's own board."""
    return jax.tree.map(lambda words: jnp.stack([words[1], words[0]]), _mirrored(sets))


def _mirrored(tree: Any) -> Any:
    return jax.tree.map(Bitboard.mirrored, tree, is_leaf=lambda part: isinstance(part, Bitboard))


def _widened(cells: Bitboard) -> Bitboard:
    for axis in Offset(1, 0), Offset(0, 1):
        cells = cells | bb.step(cells, axis) | bb.step(cells, axis.times(-1))
    return cells


def _union(sets: Iterable[Bitboard]) -> Bitboard:
    return functools.reduce(Bitboard.__or__, sets)


def _cells(where: np.ndarray) -> Bitboard:
    return bb.from_cells(where != 0)
