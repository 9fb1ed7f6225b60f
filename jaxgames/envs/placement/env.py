"""The placement family's environment: every game that fits one grid."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.xla import lanes_last, store
from jaxgames.core.contract import Env, State, compiled, zero_sum
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement import features, floods, keys, moves, novice
from jaxgames.envs.placement.bitboard import SIDES, Grid
from jaxgames.envs.placement.floods import Flood
from jaxgames.envs.placement.geometry import PlacementGeometry
from jaxgames.envs.placement.groups import Flooded
from jaxgames.envs.placement.hints import PlacementHints
from jaxgames.envs.placement.rules import PlacementRules
from jaxgames.envs.placement.state import MOVE_LIMIT, PlacementPosition
from jaxgames.envs.placement.tactics import PlacementTactics
from jaxgames.text.errors import InputError, shown

PlacementState = State[PlacementPosition]


@dataclasses.dataclass(frozen=True)
class PlacementEnv(Env[PlacementRules, PlacementPosition]):
    """The environment of all placement games that fit a grid.

    Action `side * rank + file` places a stone. The next one is the swap, and the last is the pass.

    Args:
      side: Of the grid: 8, 11, 16, 19 or 20.
    """

    side: int = 8

    num_players = 2
    actions_are_moves = True
    clear_advantage = 12
    _observes_its_clock = True
    _is_one_kernel = True
    _playout_hints = PlacementHints()
    _prefers_mcts = True
    _tactics = PlacementTactics()
    _geometry = PlacementGeometry()

    def __post_init__(self) -> None:
        if self.side not in SIDES:
            allowed = ", ".join(map(str, SIDES))
            raise InputError(f"side: found {shown(self.side)}; allowed: {allowed}")

    @property
    def grid(self) -> Grid:
        return Grid(self.side)

    @property
    def num_actions(self) -> int:
        return self.grid.cells + 2

    @compiled
    def nth_action(self, rules: PlacementRules, state: PlacementState, n: Array) -> Array:
        def nth(grid: Grid, cells: bb.Board, room: Array, n: Array) -> Array:
            other = grid.cells + jnp.where(room > 0, moves.SWAP, moves.PASS)
            return store(jnp.where(n < room, grid.nth(cells, n), other))

        return self._batched(nth)(state.position.open, state.position.room, jnp.int32(n))

    @compiled
    def novice_action(self, rules: PlacementRules, state: PlacementState, key: Array) -> Array:
        """int32[]: likelier the longer a line it makes or blocks, and the nearer the centre."""
        return novice.Novice()(self, rules, state, key)

    def advantage(self, rules: PlacementRules, state: PlacementState) -> Array:
        return self._batched(features.advantage)(rules, state.position)

    @compiled
    def observe(self, rules: PlacementRules, state: PlacementState, player: Array | int) -> Array:
        """float32[side, side, 9] by rank and file. Planes: the player's stones and the opponent's;
        empty cells; and, over the whole board, whether the player is to act, moves second, and
        would then place again; each side's captures, over the move limit; and the share of that
        limit used."""
        return features.planes(self.grid, rules, state.position, jnp.int32(player))

    @compiled
    def observe_with_rules(
        self, rules: PlacementRules, state: PlacementState, player: Array | int
    ) -> Array:
        """float32[side, side, 137]: `observe`; the open cells, the sides and the corners; and over
        the whole board, the choices of the rules file, each player's ends, the first turns and the
        swap."""
        return features.planes_with_rules(self.grid, rules, state.position, jnp.int32(player))

    @compiled
    def observe_features(
        self, rules: PlacementRules, state: PlacementState, player: Array | int
    ) -> Array:
        """Counts for each side, of threats, of progress towards its ends, and of room. They are
        the same on every grid."""
        return self._batched(features.features)(rules, state.position, jnp.int32(player))

    def hit_limit(self, rules: PlacementRules, state: PlacementState) -> Array:
        return state.position.ending == MOVE_LIMIT

    def _key(self, rules: PlacementRules, state: PlacementState) -> Array:
        return keys.key(rules, state)

    def _fits(self, rules: Any) -> bool:
        return isinstance(rules, PlacementRules) and np.shape(rules.cells)[-1:] == (
            self.grid.words,
        )

    def _start(self, rules: PlacementRules, key: Array) -> PlacementPosition:
        zero = jnp.int32(0)
        return PlacementPosition(
            own=rules.first,
            enemy=rules.second,
            open=jnp.zeros_like(rules.first),
            room=zero,
            own_captures=zero,
            enemy_captures=zero,
            last=zero - 1,
            left=rules.choices.first_opening,
            turns=zero,
            moves=zero,
            tested=zero,
            outcome=zero,
        )

    def _act(
        self, rules: PlacementRules, position: PlacementPosition, action: Array, key: Array
    ) -> tuple[PlacementPosition, Array]:
        return self._batched(moves.played)(rules, position, action)

    def _judge(
        self, rules: PlacementRules, position: PlacementPosition
    ) -> tuple[PlacementPosition, Array, Array]:
        position = self._batched(moves.judged)(rules, position)
        return position, position.outcome != 0, zero_sum(jnp.float32(position.payoff))

    def _needs_parts(self, rules: PlacementRules) -> Array:
        return floods.are_needed(rules)

    def _no_progress(self) -> Flood:
        return Flood.blank(self.grid)

    def _try_step(
        self,
        wanted: Array,
        rules: PlacementRules,
        state: PlacementState,
        action: Array,
        key: Array,
        progress: Flood | None,
    ) -> tuple[PlacementState, Array, Flood | None]:
        """See `core.rollout.StepsInParts`."""

        def knowing(state: PlacementState, flooded: Flooded | None) -> PlacementState:
            position = dataclasses.replace(state.position, flooded=flooded)
            return dataclasses.replace(state, position=position)

        def step(flooded: Flooded) -> PlacementState:
            return knowing(self.step_if(wanted, rules, knowing(state, flooded), action, key), None)

        rules = rules.through_one_word()
        if progress is None:
            return step(Flooded.nothing()), jnp.bool_(True), None
        given = rules, state.position
        flood, goes_on = self._batched(floods.continued)(*given, action, wanted, progress)
        after = step(flood.found)
        flood, is_whole = self._batched(floods.handed_on)(*given, after.position, flood, goes_on)
        return after, is_whole, flood

    def _legal_actions(self, rules: PlacementRules, position: PlacementPosition) -> Array:
        others = jnp.stack([moves.may_swap(rules, position), position.room == 0])
        return jnp.concatenate([self.grid.flags(position.open), others])

    def _count_actions(self, rules: PlacementRules, position: PlacementPosition) -> Array:
        return jnp.maximum(position.room, 1) + moves.may_swap(rules, position)

    def _batched(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return lanes_last(functools.partial(function, self.grid))
