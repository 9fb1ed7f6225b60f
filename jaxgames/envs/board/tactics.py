"""Board games as alpha-beta sees them: captures first, counted in the pass that finds all moves."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import choose, pack_fields, unpack_fields
from jaxgames.backend.xla import fence, store_everywhere, zeros_unless
from jaxgames.core.contract import State
from jaxgames.core.tactics import NodeInfo, Tactics, live_state
from jaxgames.envs.board import bitboard as bb
from jaxgames.envs.board import greedy, moves
from jaxgames.envs.board.bitboard import Bitboard
from jaxgames.envs.board.outlook import Room, outlook
from jaxgames.envs.board.rules import NUM_TYPES, TYPE_BITS, BoardRules, Traits
from jaxgames.envs.board.state import BoardPosition, Effect

_COUNTS, _FLAGS = np.uint32(0x003F003F), np.uint32(0x00400040)
_SPARE = np.uint32(0xC0C0C0C0)
_NO_COUNTS: tuple[Any, ...] = (np.uint32(0),) * 4
_ABILITIES = 5
_A_PIECE = 14  # beside what the network says, whose errors a deep search would otherwise seek out
_BLUR = 1.5
_TURN_BITS = 6, 1, 1, 23


class _Node(NamedTuple):
    """A position in few words, since every step of a search reads and writes its whole stack."""

    own: Bitboard
    types: tuple[Bitboard, ...]  # the first three traits, all clear where a cell is empty
    abilities: Array  # uint32[], the other five traits of each type that the game has shown so far
    turn: Array  # uint32[]: the last target, whether its piece must jump again, player and moves
    counts: tuple[Array, ...]  # 6 x uint32[], the captures and the other moves in each direction


class BoardTactics(Tactics[BoardRules, BoardPosition, _Node]):
    quiet_may_win = True

    def node(self, position: BoardPosition) -> _Node:
        kinds = [position.of_type(t) for t in range(1, NUM_TYPES + 1)]
        flags = ((kind & plane).any() for kind in kinds for plane in position.traits[3:])
        abilities = pack_fields(flags, [1] * _ABILITIES * NUM_TYPES)
        return _packed(position, jnp.uint32(abilities), _NO_COUNTS, _NO_COUNTS)

    def state(self, env: Any, rules: BoardRules, node: _Node) -> State:
        return live_state(env, env._judge(rules, _unpacked(node))[0])

    def plain_advantage(self, node: _Node, info: NodeInfo) -> Array:
        """All pieces count alike."""
        everyone = (node.types[0] | node.types[1] | node.types[2]).count()
        return jnp.float32((2 * node.own.count() - everyone) * (1 - 2 * info.player))

    def outlook(
        self, env: Any, rules: BoardRules, before: _Node, node: _Node, info: NodeInfo, blur: Array
    ) -> Array:
        pieces = store_everywhere(_A_PIECE * self.plain_advantage(node, info))
        learnt = outlook(rules, *self.seen(before, node, info)) * jnp.float32(1 - 2 * info.player)
        return pieces + learnt + _BLUR * blur

    def seen(self, before: _Node, node: _Node, info: NodeInfo) -> tuple[BoardPosition, Room]:
        taking, others = map(moves.total, _widened(before.counts))
        return _unpacked(node), fence(Room(info.options, info.captures, taking + others, taking))

    def identity(self, node: _Node) -> Any:
        target, continues, player, count = unpack_fields(jnp.int32(node.turn), _TURN_BITS)
        return (
            node.own,
            node.types,
            pack_fields((target * continues, continues, player, count), _TURN_BITS),
        )

    def nth_action(self, env: Any, rules: BoardRules, node: _Node, n: Array) -> Array:
        captures, quiet = _widened(node.counts)
        taking = moves.total(captures)
        takes = n < taking
        direction, place = moves.locate(
            choose(takes, captures, quiet), jnp.where(takes, n, n - taking)
        )
        found = moves.reach(_unpacked(node), direction)
        return fence(
            64 * direction + choose(takes, found.into | found.over, found.quiet).nth(place)
        )

    def play(
        self, env: Any, wanted: Array, rules: BoardRules, node: _Node, action: Array
    ) -> tuple[_Node, NodeInfo]:
        before = _unpacked(node)
        moved, _ = env._act(rules, before, action, jax.random.key(0))
        position = fence(dataclasses.replace(choose(wanted, moved, before), options=()))
        landed = jnp.uint32(Effect.unpack(position.last).code)
        abilities = node.abilities | landed >> 3 << _ABILITIES * ((landed & TYPE_BITS) - 1)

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
        return _packed(position, abilities, captures, quiet), NodeInfo(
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


def _packed(
    position: BoardPosition, abilities: Array, captures: Sequence[Array], quiet: Sequence[Array]
) -> _Node:
    last = Effect.unpack(position.last)
    turn = pack_fields((last.target, last.continues, position.player, position.moves), _TURN_BITS)
    types = tuple(plane & ~position.empty for plane in position.traits[:3])
    return _Node(position.own, types, abilities, jnp.uint32(turn), _narrowed([*captures, *quiet]))


def _narrowed(words: Sequence[Array]) -> tuple[Array, ...]:
    """Eight words of counts in six. A count leaves the top two bits of its byte spare."""
    return tuple(words[i] | words[6 + i // 3] << 6 - 2 * (i % 3) & _SPARE for i in range(6))


def _widened(words: Sequence[Array]) -> tuple[list[Array], list[Array]]:
    """The captures and the other moves: four words each, with a byte for each direction."""
    a, b, c, d, e, f = ((word & _SPARE) >> 6 - 2 * (i % 3) for i, word in enumerate(words))
    whole = [*(word & ~_SPARE for word in words), a | b | c, d | e | f]
    return whole[:4], whole[4:]


def _unpacked(node: _Node) -> BoardPosition:
    def plane(ability: int) -> Bitboard:
        """Each bit of the type chooses between two halves of the table."""
        places = range(ability, _ABILITIES * NUM_TYPES, _ABILITIES)
        has = [bb.everywhere_if(node.abilities >> place & 1) for place in places]
        choices = [has[0], *has, has[-1]]  # no piece is of type 0 or 7
        for bit in node.types:
            pairs = zip(choices[1::2], choices[::2], strict=True)
            choices = [bb.blend(bit, *pair) for pair in pairs]
        return choices[0]

    target, continues, player, count = unpack_fields(jnp.int32(node.turn), _TURN_BITS)
    last = Effect.unpack(jnp.int32(0))._replace(target=target, continues=continues)
    return BoardPosition(
        own=node.own,
        enemy=(node.types[0] | node.types[1] | node.types[2]) & ~node.own,
        traits=Traits(*node.types, *fence([plane(i) for i in range(_ABILITIES)])),
        last=last.pack(),
        options=_NO_COUNTS,
        player=jnp.int32(player),
        moves=count,
    )


def _tallies(rules: BoardRules, position: BoardPosition) -> list[Array]:
    """Eight words, each for two directions. One byte has a direction's captures, and 64 if one of
    them wins; the next has its other moves, and 64 if one of them reaches the far rank."""
    decisive = greedy.last_honor(rules, position, position.enemy, 1 - position.player)
    words: list[Array] = []
    for directions in range(4), range(4, 8), range(8, 16):  # diagonal, straight, the knight's
        # The first of each is forward, so every piece of that kind is able to go that way.
        has_pieces = (position.own & moves.able(position.traits, directions[0])).any()
        words += zeros_unless(has_pieces, functools.partial(_tally, directions), position, decisive)
    return words


def _tally(directions: range, position: BoardPosition, decisive: Bitboard) -> list[Array]:
    words = [jnp.uint32(0)] * (len(directions) // 2)
    for i, direction in enumerate(directions):
        offset, found = moves.OFFSETS[direction], moves.reach(position, direction)
        wins = (found.into & decisive) | (found.over & bb.step(decisive, offset))
        tally = (found.into | found.over).count() | found.quiet.count() << 8
        tally |= jnp.int32(wins.any()) << 6
        if offset.ranks > 0:
            tally |= jnp.int32((found.quiet & bb.FAR_RANK).any()) << 14
        words[i // 4 * 2 + i % 2] |= jnp.uint32(tally) << 8 * (i & 2)
    return words


def _has_conversions(rules: BoardRules) -> Array:
    changes = (rules.promoted(t) & TYPE_BITS != t for t in range(1, NUM_TYPES + 1))
    return functools.reduce(jnp.bitwise_or, changes)
