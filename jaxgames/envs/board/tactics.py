"""Board games as alpha-beta sees them: captures first, counted in the pass that finds all moves."""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import choose
from jaxgames.backend.xla import fence
from jaxgames.core.tactics import Outlook, Tactics
from jaxgames.envs.board import bitboard as bb
from jaxgames.envs.board import greedy, moves
from jaxgames.envs.board.rules import NUM_TYPES, TYPE_BITS, BoardRules
from jaxgames.envs.board.state import BoardPosition, Effect

_COUNTS, _FLAGS = np.uint32(0x003F003F), np.uint32(0x00400040)


class _Node(NamedTuple):
    position: BoardPosition  # without its options
    captures: tuple[Array, ...]  # 4 x uint32[], how many in each direction, a byte each
    quiet: tuple[Array, ...]  # likewise


class BoardTactics(Tactics):
    quiet_may_win = True

    def node(self, position: BoardPosition) -> _Node:
        none = (jnp.uint32(0),) * 4
        return _Node(dataclasses.replace(position, options=()), none, none)

    def nth_action(self, env: Any, rules: BoardRules, node: _Node, n: Array) -> Array:
        captures = moves.total(node.captures)
        takes = n < captures
        direction, place = moves.locate(
            choose(takes, node.captures, node.quiet), jnp.where(takes, n, n - captures)
        )
        found = moves.reach(node.position, direction)
        return fence(
            64 * direction + choose(takes, found.into | found.over, found.quiet).nth(place)
        )

    def play(
        self, env: Any, wanted: Array, rules: BoardRules, node: _Node, action: Array
    ) -> tuple[_Node, Outlook]:
        before = dataclasses.replace(node.position, options=(jnp.uint32(0),) * 4)
        moved, _ = env._act(rules, before, action, jax.random.key(0))
        position = fence(dataclasses.replace(choose(wanted, moved, before), options=()))

        words = _tallies(rules, position)
        captures, quiet = (
            [
                (even >> shift & _COUNTS) | (odd >> shift & _COUNTS) << 8
                for even, odd in zip(words[::2], words[1::2], strict=True)
            ]
            for shift in (0, 8)
        )
        flags, taking = fence((functools.reduce(jnp.bitwise_or, words), moves.total(captures)))
        obliged = (rules.must_capture | Effect.unpack(position.last).continues) & (taking > 0)
        quiet = [jnp.where(obliged, 0, word) for word in quiet]
        count = fence(taking + moves.total(quiet))

        over, payoff = moves.verdict(rules, position, stuck=count == 0)
        may_convert = (flags >> 8 & _FLAGS != 0) & _has_conversions(rules)
        is_last = position.moves + 1 >= rules.move_limit
        return _Node(position, tuple(captures), tuple(quiet)), Outlook(
            player=position.player,
            over=over,
            payoff=payoff,
            advantage=jnp.float32(greedy.material(rules, position) * (1 - 2 * position.player)),
            captures=taking,
            sharp=jnp.where(may_convert | is_last, count, taking),
            options=count,
            must_capture=obliged,
            wins=flags & _FLAGS != 0,
        )


def _tallies(rules: BoardRules, position: BoardPosition) -> list[Array]:
    """Eight words, each for two directions. One byte has a direction's captures, and 64 if one of
    them wins; the next has its other moves, and 64 if one of them reaches the far rank."""
    decisive = greedy.last_honor(rules, position, position.enemy, 1 - position.player)
    words = [jnp.uint32(0)] * 8
    for direction, offset in enumerate(moves.OFFSETS):
        found = moves.reach(position, direction)
        wins = (found.into & decisive) | (found.over & bb.step(decisive, offset))
        tally = (found.into | found.over).count() | found.quiet.count() << 8
        tally |= jnp.int32(wins.any()) << 6
        if offset.ranks > 0:
            tally |= jnp.int32((found.quiet & bb.FAR_RANK).any()) << 14
        words[direction // 4 * 2 + direction % 2] |= jnp.uint32(tally) << 8 * (direction & 2)
    return fence(words)


def _has_conversions(rules: BoardRules) -> Array:
    changes = (rules.promoted(t) & TYPE_BITS != t for t in range(1, NUM_TYPES + 1))
    return functools.reduce(jnp.bitwise_or, changes)
