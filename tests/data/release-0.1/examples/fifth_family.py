"""A new family in one file: take-away games, where whoever takes the last counter wins."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxgames


class Rules(NamedTuple):
    counters: Array  # int32[], at the start
    may_take: Array  # bool[4], one to four counters


class Position(NamedTuple):
    counters: Array  # int32[]
    player: Array  # int32[]
    moves: Array  # int32[]


@dataclasses.dataclass(frozen=True)
class TakeAwayEnv(jaxgames.Env[Rules, Position]):
    num_players, num_actions = 2, 4

    def observe(self, rules: Rules, state: jaxgames.State, player: Array | int) -> Array:
        return jnp.float32(jnp.arange(32) < state.position.counters)

    def _start(self, rules: Rules, key: Array) -> Position:
        return Position(rules.counters, jnp.int32(0), jnp.int32(0))

    def _legal_actions(self, rules: Rules, position: Position) -> Array:
        return rules.may_take & (jnp.arange(4) < position.counters)

    def _act(self, rules: Rules, position: Position, action: Array, key: Array) -> tuple:
        after = Position(position.counters - action - 1, 1 - position.player, position.moves + 1)
        return after, self._legal_actions(rules, position)[action]

    def _judge(self, rules: Rules, position: Position) -> tuple:
        payoffs = jnp.where(jnp.arange(2) == position.player, -1, 1).astype(jnp.float32)
        return position, ~self._legal_actions(rules, position).any(), payoffs


@dataclasses.dataclass(frozen=True)
class TakeAway(jaxgames.Game):
    name: str
    counters: int
    takes: tuple[int, ...]

    family, kind, suffix = "take-away", "take-away game", ".txt"
    env = TakeAwayEnv()

    @classmethod
    def batch_rules(cls, games: Sequence[Self]) -> Rules:
        counters = np.array([game.counters for game in games], np.int32)
        return Rules(counters, np.array([np.isin([1, 2, 3, 4], game.takes) for game in games]))

    def summary(self) -> str:
        return f"{self.counters} counters; take {' or '.join(map(str, self.takes))}"

    def to_text(self) -> str:
        return self.summary() + "\n"


# One seat can force a win in each. Searchers show that, where random players do not.
games = [TakeAway(f"nim-{counters}", counters, (1, 2)) for counters in (3, 4, 5, 6)]
scores = jaxgames.evaluate(games, playouts=200, metrics="balance,skilled_balance")
for game, record in zip(games, scores.records(), strict=True):
    print(game.summary(), "- balance {balance:.2f}, skilled {skilled_balance:.2f}".format(**record))
