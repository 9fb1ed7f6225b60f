"""Signs of how a variant will go between players far stronger than those that can rank it."""

import dataclasses
from typing import Any

import numpy as np
from jax import Array

from jaxgames.backend.types import Numbers
from jaxgames.core.contract import Env, Rules, State
from jaxgames.core.metric import Block, Columns, Exact, Metric, MetricTable, Pairing, Sampled
from jaxgames.core.runners import Runner
from jaxgames.envs.chess.pieces import WORTH
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.metrics.ladder import searcher

_OPENING = 30  # moves of both sides
_WON = 5  # pawns. A greater lead, or a mate, counts as this


def _size(env: Env, rules: ChessRules, runner: Runner) -> Columns:
    def count(plane: Any) -> np.ndarray:
        return np.asarray(np.bitwise_count(plane).sum(axis=1, dtype=np.int32))

    board = rules.board
    army = sum(worth * count(board.of(code) & board.own) for code, worth in enumerate(WORTH))
    return {"room": count(board.solid), "army": army}


SIZE: MetricTable = {
    "room": Exact("Solid cells", _size),
    "army": Exact("The worth of one side's pieces, in pawns", _size),
}


class _OnlyTheOpening:
    """As `Equipment`, it shortens the move limit."""

    def blank(self, rules: ChessRules) -> ChessRules:
        return dataclasses.replace(rules, move_limit=rules.move_limit.clip(max=_OPENING))

    def added(self, env: Env, rules: ChessRules, runner: Runner, shared: Any) -> ChessRules:
        return self.blank(rules)


def _advantage(env: Env, rules: Rules, state: State) -> Array:
    return env.advantage(rules, state)


_MATERIAL = Metric("material", final=_advantage)


def _gain(block: Block) -> Numbers:
    result, material = block.values["return_0"], block.values["own material"]
    return np.where(result == 0, material.clip(-_WON, _WON), _WON * result)


def opening_gain(nodes: int) -> Sampled:
    """A game's result hides a won opening behind the many mistakes that come after it."""
    pairing = Pairing(nodes, searcher(nodes), searcher(nodes), equipment=_OnlyTheOpening())
    return Sampled("White's lead in pawns after the opening", _gain, pairing, (_MATERIAL,))
