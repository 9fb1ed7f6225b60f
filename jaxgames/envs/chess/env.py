"""The chess family's environment. The board, its size and its armies are all data."""

import dataclasses
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import look_up, pack_fields, unpack_fields
from jaxgames.backend.words import to_words
from jaxgames.backend.xla import fence
from jaxgames.core.contract import Env, Rules, State, compiled, zero_sum
from jaxgames.core.playout_hints import PlayoutHints
from jaxgames.envs.chess import actions, draws, forcing, moves, planes
from jaxgames.envs.chess.greedy import GreedySearch
from jaxgames.envs.chess.pieces import KING, OUTSIDE, PAWN, PAWN_STEPS, STEPS, VOID, WORTH
from jaxgames.envs.chess.planes import SIDE
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.envs.chess.state import EFFECT_BITS, FIFTY_MOVES, ChessPosition, Effect, Options
from jaxgames.envs.chess.tactics import ChessTactics

ChessState = State[ChessPosition]


@dataclasses.dataclass(frozen=True)
class ChessEnv(Env[ChessRules, ChessPosition]):
    """The environment of all chess variants.

    Seat 0 is White. Actions and observations count ranks from the player's own side.
    """

    num_players = 2
    num_actions = actions.NUM_ACTIONS
    num_cells = SIDE * SIDE
    actions_are_moves = True
    moves_never_cost = True
    clear_advantage = 4
    playout_horizon = 3
    has_wide_state = True
    _observes_its_clock = True
    _is_one_kernel = True
    _playout_hints = PlayoutHints[Any, Any](most_slots=256)
    _tactics = ChessTactics()
    _greedy_search = GreedySearch()

    @compiled
    def nth_action(self, rules: ChessRules, state: ChessState, n: Array) -> Array:
        return actions.nth(state.position.options, n, rules.home(state.current_player))

    def advantage(self, rules: ChessRules, state: ChessState) -> Array:
        return jnp.float32(state.position.material)

    @compiled
    def observe(self, rules: ChessRules, state: ChessState, player: Array | int) -> Array:
        """float32[16, 16, 19] by rank and file. Planes: the player's seven kinds of piece, the
        opponent's, solid cells, voids, castling and en passant rights, and the shares used of the
        fifty moves and of the move limit."""
        position, rank = state.position, jnp.arange(SIDE, dtype=jnp.int32)
        rows = jnp.where((player == 1) & (rank < rules.height), rules.height - 1 - rank, rank)
        board = self.board(rules, state)[rows, :, None]
        rights = _from_white(position, planes.cells(position.board.rights))[rows, :, None]
        codes = jnp.arange(1, KING + 1, dtype=jnp.int32) * (1 - 2 * jnp.int32(player))
        clocks = jnp.float32([position.clock, state.moves]) / jnp.float32(
            [FIFTY_MOVES, rules.move_limit]
        )
        layers = [board == codes, board == -codes, board < VOID, board == VOID, rights]
        return jnp.concatenate([*layers, (board != OUTSIDE) * clocks], axis=-1, dtype=jnp.float32)

    def observe_with_rules(
        self, rules: ChessRules, state: ChessState, player: Array | int
    ) -> Array:
        """The same as `observe`, which shows them."""
        return self.observe(rules, state, player)

    @compiled
    def board(self, rules: ChessRules, state: ChessState) -> Array:
        """int32[16, 16] by rank and file: White's codes, Black's negated, VOID and OUTSIDE."""
        position = state.position
        board = position.board
        codes = sum(jnp.int32(planes.cells(p)) << i for i, p in enumerate(board.code_bits))
        signed = jnp.where(planes.cells(board.own) == (position.player == 0), codes, -codes)
        gap = jnp.where(planes.cells(rules.inside(position.player)), VOID, OUTSIDE)
        return jnp.int32(_from_white(position, jnp.where(planes.cells(board.solid), signed, gap)))

    @compiled
    def last_effect(self, state: ChessState) -> Effect:
        """What the last move did, in the cells of `board`."""
        effect = Effect(*unpack_fields(state.position.last, EFFECT_BITS))
        turn = 0xF0 * (1 - state.current_player)
        return effect._replace(origin=effect.origin ^ turn, target=effect.target ^ turn)

    def count_pieces(self, state: ChessState) -> Array:
        return state.position.pieces

    def count_usable(self, state: ChessState) -> Array:
        return planes.count(state.position.board.solid)

    def occupancy(self, state: ChessState) -> Array:
        """The occupied cells, from White's side."""
        return fence(_from_white(state.position, state.position.board.occupied))

    def hit_limit(self, rules: ChessRules, state: ChessState) -> Array:
        return (state.position.options.total > 0) & ~_is_drawn(rules, state.position)

    def _key(self, rules: ChessRules, state: ChessState) -> Array:
        position, board = state.position, state.position.board
        may_pass = planes.union(forcing.en_passant(board, position.options))
        board = board._replace(rights=board.rights & (board.occupied | may_pass))
        pairs = zip(board[::2], board[1::2], strict=True)
        cells = [jnp.uint32(high) << 16 | jnp.uint32(low) for high, low in pairs]
        turn = position.player, state.terminated, state.illegal, position.clock, position.moves
        seen = draws.reversible(rules, position) if position.history else ()
        return jnp.asarray(to_words((cells, pack_fields(turn, [1, 1, 1, 14, 15]), seen)))

    def _fits(self, rules: Rules) -> bool:
        return isinstance(rules, ChessRules)

    def _start(self, rules: ChessRules, key: Array) -> ChessPosition:
        none, zero = jnp.zeros(SIDE, jnp.uint16), jnp.int32(0)
        return ChessPosition(
            board=rules.board,
            options=Options((none,) * len(STEPS), (none,) * len(PAWN_STEPS), none, zero),
            in_check=jnp.bool_(False),
            last=zero,
            player=rules.player,
            moves=zero,
            clock=rules.clock,
            pieces=rules.pieces,
            material=rules.material,
            history=draws.no_history(),
            is_repeated=jnp.bool_(False),
        )

    def _act(
        self, rules: ChessRules, position: ChessPosition, action: Array, key: Array
    ) -> tuple[ChessPosition, Array]:
        packed = actions.effect_of(rules, position, action)
        effect = Effect(*unpack_fields(packed, EFFECT_BITS))
        won, became, was = (look_up(WORTH, c) for c in (effect.taken, effect.becomes, effect.mover))
        after = dataclasses.replace(
            position,
            board=actions.played(position.board, effect),
            last=packed,
            player=1 - position.player,
            moves=position.moves + 1,
            clock=jnp.where(effect.captures | (effect.mover == PAWN), 0, position.clock + 1),
            pieces=position.pieces - effect.captures,
            material=position.material + (won + became - was) * (1 - 2 * position.player),
        )
        return after, effect.legal

    def _judge(
        self, rules: ChessRules, position: ChessPosition
    ) -> tuple[ChessPosition, Array, Array]:
        options, in_check = moves.legal_moves(rules, position.board, position.player)
        judged = dataclasses.replace(position, options=options, in_check=in_check)
        if judged.history:
            history, is_third = draws.noted(judged)
            is_third &= rules.claims_draws != 0
            judged = dataclasses.replace(judged, history=history, is_repeated=is_third)
        stuck = options.total == 0
        over, for_white = fence(
            (
                stuck | _is_drawn(rules, judged) | (position.moves >= rules.move_limit),
                jnp.float32(jnp.where(stuck & in_check, 2 * position.player - 1, 0)),
            )
        )
        return judged, over, zero_sum(for_white)

    def _legal_actions(self, rules: ChessRules, position: ChessPosition) -> Array:
        return actions.mask(position.options, rules.home(position.player))

    def _count_actions(self, rules: ChessRules, position: ChessPosition) -> Array:
        return position.options.total


def _is_drawn(rules: ChessRules, position: ChessPosition) -> Array:
    """Unless the player to move is stuck."""
    is_dead = (position.pieces == 2) | draws.cannot_mate(rules, position) & (
        rules.claims_draws != 0
    )
    return is_dead | position.is_repeated | (position.clock >= FIFTY_MOVES)


def _from_white(position: ChessPosition, ranks: Array) -> Array:
    return jnp.where(position.player == 0, ranks, ranks[::-1])
