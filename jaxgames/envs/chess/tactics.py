"""Chess as alpha-beta sees it: the best gains, then other gains and likely mates, then the rest."""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.backend.xla import lanes_last, store, store_everywhere
from jaxgames.core.contract import State
from jaxgames.core.tactics import NodeInfo, Tactics, live_state
from jaxgames.envs.chess import actions, draws, forcing, moves
from jaxgames.envs.chess.forcing import Marks
from jaxgames.envs.chess.outlook import outlook
from jaxgames.envs.chess.pieces import STEPS
from jaxgames.envs.chess.planes import ALL, Plane, where
from jaxgames.envs.chess.rules import Board, ChessRules
from jaxgames.envs.chess.state import ChessPosition, Options


class _Order(NamedTuple):
    gain: Array  # int32[], the best
    marks: Marks  # of the sharp moves, which include the best
    per_rank: tuple[Array, Array]  # uint16[16]: how many are the best, and how many are sharp
    totals: tuple[Array, Array]  # int32[], likewise


class _Node(NamedTuple):
    position: ChessPosition
    order: _Order


_BLUR = 0.05  # pawns
_ON_POSITIONS = Tactics[ChessRules, ChessPosition, ChessPosition]()


class ChessTactics(Tactics[ChessRules, ChessPosition, _Node]):
    slack = 0.6

    def node(self, position: ChessPosition) -> _Node:
        none, zero = jnp.zeros_like(position.board.own), jnp.int32(0)
        order = _Order(zero, Marks(none, none, none), (none, none), (zero, zero))
        return _Node(dataclasses.replace(position, history=None), order)

    def past(self, rules: ChessRules, root: ChessPosition) -> Any:
        return root.history and (root.history, root.moves, rules.claims_draws != 0)

    def is_drawn_by(self, past: Any, node: _Node) -> Array:
        history, root_moves, claims = past
        is_later = node.position.moves > root_moves  # the root is in its own history
        return draws.has_occurred_twice(history, node.position) & is_later & claims

    def state(self, env: Any, rules: ChessRules, node: _Node) -> State:
        return live_state(env, node.position)

    def outlook(
        self, env: Any, rules: ChessRules, before: _Node, node: _Node, info: NodeInfo, blur: Array
    ) -> Array:
        return outlook(rules, node.position, before.position) + _BLUR * blur

    def is_in_check(self, node: _Node) -> Array:
        return node.position.in_check

    def identity(self, node: _Node) -> Any:
        return draws.hashes(node.position), node.position.clock

    def nth_action(self, env: Any, rules: ChessRules, node: _Node, n: Array) -> Array:
        position = node.position
        options, rest = _group_of(position.board, position.options, node.order, n)
        return actions.nth(options, rest, rules.home(position.player))

    def play(
        self, env: Any, wanted: Array, rules: ChessRules, node: _Node, action: Array
    ) -> tuple[_Node, NodeInfo]:
        position, info = _ON_POSITIONS.play(env, wanted, rules, node.position, action)
        order = _order_of(position.board, position.options)
        captures, sharp = order.totals
        return _Node(position, order), info._replace(captures=captures, sharp=sharp)


@lanes_last
def _order_of(board: Board, options: Options) -> _Order:
    board, options = store_everywhere((board, options))
    gain, mates = forcing.best_gain(board, options), forcing.may_mate(board)
    marks = store_everywhere(Marks(*(plane | board.enemy for plane in mates)))
    best = moves.counted(forcing.gaining(board, options, gain), [])
    sharp = moves.counted(forcing.marked(options, marks), list(options.promotions))
    return _Order(gain, marks, (best.per_rank, sharp.per_rank), (best.total, sharp.total))


@lanes_last
def _group_of(board: Board, options: Options, order: _Order, n: Array) -> tuple[Options, Array]:
    """The group of moves that holds the n-th, and its place among them."""
    is_best, is_sharp = store((n < order.totals[0], n < order.totals[1]))

    def of_group(best: Plane, sharp: Plane, every: Any) -> Plane:
        """Each includes the last, so to subtract serves both counts and sets."""
        return jnp.where(is_best, best, jnp.where(is_sharp, sharp - best, every - sharp))

    # Only in a pawn's directions does a move's group depend on more than its target.
    prize, pawns = forcing.prize_of(board, order.gain) & board.enemy, len(options.promotions)
    marks = store(jax.tree.map(lambda sharp: of_group(prize, sharp, ALL), order.marks))
    groups = forcing.gaining(board, options, order.gain), forcing.marked(options, order.marks)
    targets = list(map(of_group, *groups, options.targets))[:pawns]
    targets += [plane & marks.of(step) for step, plane in zip(STEPS, options.targets, strict=True)][
        pawns:
    ]
    found = Options(
        targets=tuple(targets),
        promotions=tuple(where(is_sharp & ~is_best, plane) for plane in options.promotions),
        per_rank=of_group(*order.per_rank, options.per_rank),
        total=options.total,
    )
    return found, n - jnp.where(is_best, 0, jnp.where(is_sharp, *order.totals))
