"""Two players take counters from a heap in turn. Whoever cannot, loses."""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

import jaxgames

MOST_COUNTERS, MOST_TAKEN = 30, 6


class Rules(NamedTuple):
    counters: Array  # int32[], at the start
    may_take: Array  # bool[6], one to six counters


class Position(NamedTuple):
    counters: Array  # int32[]
    player: Array  # int32[]
    moves: Array  # int32[]


@dataclasses.dataclass(frozen=True)
class TakeAwayEnv(jaxgames.Env[Rules, Position]):
    num_players, num_actions = 2, MOST_TAKEN

    def observe(self, rules: Rules, state: jaxgames.State, player: Array | int) -> Array:
        return jnp.float32(jnp.arange(MOST_COUNTERS) < state.position.counters)

    def observe_with_rules(self, rules: Rules, state: jaxgames.State, player: Array | int) -> Array:
        heap = jnp.arange(MOST_COUNTERS + 1) == state.position.counters
        return jnp.concatenate([heap, rules.may_take], dtype=jnp.float32)

    def _start(self, rules: Rules, key: Array) -> Position:
        return Position(rules.counters, jnp.int32(0), jnp.int32(0))

    def _legal_actions(self, rules: Rules, position: Position) -> Array:
        return rules.may_take & (jnp.arange(MOST_TAKEN) < position.counters)

    def _act(self, rules: Rules, position: Position, action: Array, key: Array) -> tuple:
        after = Position(position.counters - action - 1, 1 - position.player, position.moves + 1)
        return after, self._legal_actions(rules, position)[action]

    def _judge(self, rules: Rules, position: Position) -> tuple:
        payoffs = jnp.where(jnp.arange(2) == position.player, -1, 1).astype(jnp.float32)
        return position, ~self._legal_actions(rules, position).any(), payoffs
