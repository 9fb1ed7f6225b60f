"""The board family's environment: any game of the 50-gene space, and free setups besides."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import choose, pack_fields
from jaxgames.backend.words import to_words
from jaxgames.backend.xla import fence
from jaxgames.core.contract import Env, Rules, State, compiled, zero_sum
from jaxgames.core.playout_hints import PlayoutHints
from jaxgames.envs.board import bitboard as bb
from jaxgames.envs.board import features, greedy, moves
from jaxgames.envs.board.bitboard import MIRROR, Bitboard
from jaxgames.envs.board.geometry import BoardGeometry
from jaxgames.envs.board.rules import NUM_TYPES, BoardRules, Traits
from jaxgames.envs.board.state import BoardPosition, Effect
from jaxgames.envs.board.tactics import BoardTactics

BoardState = State[BoardPosition]


@dataclasses.dataclass(frozen=True)
class BoardEnv(Env[BoardRules, BoardPosition]):
    """The environment of all board games.

    Actions and observations are from the player's own side, whose home is rank 0.
    """

    num_players = 2
    num_actions = moves.NUM_ACTIONS
    num_cells = 64
    clear_advantage = 25
    playout_horizon = 12
    _observes_its_clock = True
    _is_one_kernel = True
    _playout_hints = PlayoutHints[Any, Any](most_slots=96)
    _tactics = BoardTactics()
    _geometry = BoardGeometry()

    @compiled
    def nth_action(self, rules: BoardRules, state: BoardState, n: Array) -> Array:
        position = state.position
        direction, place = moves.locate(moves.legal_counts(position), n)
        targets = moves.reach(position, direction).legal(moves.only_captures(position))
        return fence(64 * direction + targets.nth(place))

    @compiled
    def greedy_action(self, rules: BoardRules, state: BoardState, key: Array) -> Array:
        return greedy.choose_action(rules, state.position, key)

    def advantage(self, rules: BoardRules, state: BoardState) -> Array:
        return jnp.float32(greedy.material(rules, state.position) * (1 - 2 * state.current_player))

    @compiled
    def observe(self, rules: BoardRules, state: BoardState, player: Array | int) -> Array:
        """float32[8, 8, 14] by rank and file. Planes: the player's six types, the opponent's
        six, the piece that must jump again, and the share of the move limit used."""
        board = self.board(state) * (1 - 2 * jnp.int32(player))
        types = jnp.arange(1, NUM_TYPES + 1)
        last = self.last_effect(state)
        chain = (jnp.arange(64) == last.target) & last.continues
        clock = jnp.full((8, 8, 1), jnp.float32(state.moves) / jnp.float32(rules.move_limit))
        planes = [board[..., None] == types, board[..., None] == -types, chain.reshape(8, 8, 1)]
        view = jnp.concatenate([*planes, clock], axis=-1, dtype=jnp.float32)
        return jnp.where(player == 0, view, view[::-1])

    @compiled
    def observe_with_rules(
        self, rules: BoardRules, state: BoardState, player: Array | int
    ) -> Array:
        """float32[8, 8, 19] by rank and file. Planes: the player's pieces and the opponent's; those
        that go diagonally, go straight (a knight does neither), go forward only, slide, jump, and
        are of honor; the same six as they would be after the far rank; the piece that must jump
        again; mandatory capture; whether the player, and the opponent, can lose by honor; and the
        share of the move limit used."""
        return features.planes(rules, state.position, jnp.int32(player))

    @compiled
    def observe_features(self, rules: BoardRules, state: BoardState, player: Array | int) -> Array:
        """Counts for each side, of pieces by ability, threats, honors and room; and the clock."""
        return features.features(rules, state.position, jnp.int32(player))

    @compiled
    def board(self, state: BoardState) -> Array:
        """int32[8, 8] by rank and file: the first player's types, and the second's negated."""
        position = state.position
        types = bb.number_at(position.traits[:3], jnp.arange(64, dtype=jnp.int32))
        signs = jnp.int32(position.own.cells()) - jnp.int32(position.enemy.cells())
        board = (types * signs).reshape(8, 8)
        return jnp.where(position.player == 0, board, -board[::-1])

    def signed_types(self, state: BoardState, player: Array) -> Array:
        """`board` from a player's side, with that player's types positive."""
        board = fence(self.board(state))
        return jnp.where(player == 0, board, -board[::-1])

    @compiled
    def last_effect(self, state: BoardState) -> Effect:
        """What the last action did, in the cells of `board`."""
        effect = Effect.unpack(state.position.last)
        mirror = MIRROR * (state.current_player ^ ~effect.continues)
        return effect._replace(
            origin=effect.origin ^ mirror,
            target=effect.target ^ mirror,
            victim=effect.victim ^ mirror,
        )

    @compiled
    def ends_of_actions(self, rules: BoardRules, state: BoardState) -> tuple[Array, Array]:
        """int32[num_actions] twice: where each legal action starts and ends, as in `board`."""
        actions = jnp.arange(self.num_actions, dtype=jnp.int32)
        effect = Effect.unpack(
            jax.vmap(moves.effect_of, (None, None, 0))(rules, state.position, actions)
        )
        mirror = MIRROR * state.current_player
        return effect.origin ^ mirror, effect.target ^ mirror

    def count_pieces(self, state: BoardState) -> Array:
        return (state.position.own | state.position.enemy).count()

    def count_usable(self, state: BoardState) -> int:
        return self.num_cells

    def occupancy(self, state: BoardState) -> Bitboard:
        """The occupied cells, from the first player's side."""
        cells = state.position.own | state.position.enemy
        return choose(state.current_player == 0, cells, cells.mirrored())

    def hit_limit(self, rules: BoardRules, state: BoardState) -> Array:
        position = state.position
        fallen, enemy_fallen = moves.dishonored(rules, position, position.own, position.enemy)
        return ~(fallen | enemy_fallen) & (self._count_actions(rules, position) > 0)

    def _key(self, rules: BoardRules, state: BoardState) -> Array:
        position, last = state.position, Effect.unpack(state.position.last)
        types = [plane & ~position.empty for plane in position.traits[:3]]
        chain = jnp.where(last.continues, last.target + 1, 0)
        turn = chain, position.player, state.terminated, state.illegal, position.moves
        return jnp.asarray(to_words((position.own, types, pack_fields(turn, [7, 1, 1, 1, 22]))))

    def _fits(self, rules: Rules) -> bool:
        return isinstance(rules, BoardRules)

    def _start(self, rules: BoardRules, key: Array) -> BoardPosition:
        zero = jnp.int32(0)
        return BoardPosition(
            own=rules.first,
            enemy=rules.second,
            traits=rules.traits,
            last=zero,
            options=(jnp.uint32(0),) * 4,
            player=zero,
            moves=zero,
        )

    def _act(
        self, rules: BoardRules, position: BoardPosition, action: Array, key: Array
    ) -> tuple[BoardPosition, Array]:
        packed = moves.effect_of(rules, position, action)
        effect = Effect.unpack(packed)
        passes = ~effect.continues

        # Planes are turned to the next player's side first, and then changed there.
        def turned(plane: Bitboard) -> Bitboard:
            return choose(passes, plane.mirrored(), plane)

        def cell(index: Array) -> Bitboard:
            return bb.single(jnp.where(passes, index ^ MIRROR, index))

        target = fence(cell(effect.target))
        kept = fence(~(cell(effect.origin) | cell(effect.victim) | target))
        mover, other = (turned(position.own) & kept) | target, turned(position.enemy) & kept
        traits = (
            bb.blend(target, bb.everywhere_if((effect.code >> bit) & 1), turned(plane))
            for bit, plane in enumerate(position.traits)
        )
        after = dataclasses.replace(
            position,
            own=choose(passes, other, mover),
            enemy=choose(passes, mover, other),
            traits=Traits(*traits),
            last=packed,
            player=position.player ^ passes,
            moves=position.moves + passes,
        )
        return after, effect.legal

    def _judge(
        self, rules: BoardRules, position: BoardPosition
    ) -> tuple[BoardPosition, Array, Array]:
        position = dataclasses.replace(position, options=moves.count_options(rules, position))
        a, b, c, d = position.options
        over, first_result = moves.verdict(rules, position, stuck=(a | b | c | d) == 0)
        return position, over, zero_sum(first_result)

    def _legal_actions(self, rules: BoardRules, position: BoardPosition) -> Array:
        directions = jnp.arange(len(moves.OFFSETS), dtype=jnp.int32)[:, None]
        targets = moves.reach(position, directions).legal(moves.only_captures(position))
        return fence(targets).cells().reshape(-1)

    def _count_actions(self, rules: BoardRules, position: BoardPosition) -> Array:
        return moves.total(moves.legal_counts(position))
