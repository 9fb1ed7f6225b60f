"""The placement family's metrics, and the goals of its default search."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import batch_size, floats, namespace
from jaxgames.backend.staging import fixed
from jaxgames.backend.types import Numbers
from jaxgames.backend.xla import fence, lanes_last
from jaxgames.core.metric import (
    Block,
    Columns,
    Derived,
    Estimate,
    Exact,
    Given,
    Goal,
    MetricTable,
    PerPlayout,
    Sampled,
)
from jaxgames.core.runners import Runner
from jaxgames.envs.placement import bitboard as bb
from jaxgames.envs.placement.env import PlacementEnv, PlacementState
from jaxgames.envs.placement.rules import (
    MOST_ENDS,
    Capture,
    End,
    PlacementRules,
    Placing,
    When,
    outline,
)
from jaxgames.envs.placement.state import STUCK
from jaxgames.metrics import entertainment, fun, general, ladder
from jaxgames.metrics.measure import AT_RANDOM, Recorded
from jaxgames.metrics.quality import as_metric
from jaxgames.search.map_elites import Axis
from jaxgames.text.formatting import Z_95

GOALS = {
    "contest": Goal.at_least(70, 10, weight=6),  # out of reach, so that the best games do not tie
    "novice_balance": Goal.at_least(0.85, 0.2, weight=2),
    "novice_moves": Goal(20, 60, 10, weight=2),
    "balance": Goal.at_least(0.85, 0.2),
    "completion": Goal.at_least(0.95, 0.2, weight=2),
    "decisions": Goal.at_least(0.9, 0.1),
    "idle_rules": Goal(0, 0, 1, weight=2),
    "drama": Goal.at_least(0.25, 0.2),
    "avoidance": Goal(0, 0, 1, weight=2),  # or nearly all the best games only wait for a mistake
    "rule_length": Goal(0, 2, 3, weight=3),
}
AXES = (
    Axis("novice_moves", (16, 20, 24, 28, 33, 39, 46, 55)),
    Axis("branching", (6, 9, 12, 16, 20, 25, 31, 38)),
)

_LEAST_USE = np.array([0.05] * MOST_ENDS + [0.5], np.float32)  # of each end, and of capturing

_count = lanes_last(bb.count)


class _Tally(NamedTuple):
    visited: bb.Board
    fallen: Array  # float32[], over the removed stones: 1 / the move that removed it


@fixed
@dataclasses.dataclass(frozen=True)
class StoneRecorder:
    """As for pieces that move, a stone lives from the start, and its arrival is its one action."""

    def start(self, env: PlacementEnv, rules: PlacementRules, state: PlacementState) -> _Tally:
        return _Tally(_stones(state), jnp.float32(0))

    def update(
        self,
        env: PlacementEnv,
        rules: PlacementRules,
        tally: _Tally,
        before: PlacementState,
        after: PlacementState,
        acted: Array,
    ) -> _Tally:
        removed = jnp.float32(_removed(rules, after) - _removed(rules, before))
        fallen = tally.fallen + removed / jnp.float32(before.moves + 1)
        return _Tally(fence(tally.visited | _stones(after)), fallen)

    def finish(
        self, env: PlacementEnv, rules: PlacementRules, tally: _Tally, state: PlacementState
    ) -> dict[str, Array]:
        position, left = state.position, _count(_stones(state))
        stones = jnp.float32(jnp.maximum(left + _removed(rules, state), 1))
        return {
            "dynamism": (tally.fallen + left / jnp.float32(jnp.maximum(state.moves, 1))) / stones,
            "captures": (position.own_captures + position.enemy_captures) / stones,
            "coverage": _count(tally.visited) / jnp.float32(_count(rules.cells)),
            "ending": position.ending,
        }


def _stones(state: PlacementState) -> bb.Board:
    return state.position.own | state.position.enemy


def _removed(rules: PlacementRules, state: PlacementState) -> Array:
    captures = state.position.own_captures + state.position.enemy_captures
    return jnp.where(rules.choices.capture == Capture.REMOVE, captures, 0)


def _cells(rules: PlacementRules) -> np.ndarray:
    return namespace(rules).bitwise_count(rules.cells).sum(axis=1, dtype=np.int32)


def _size(env: PlacementEnv, rules: PlacementRules, runner: Runner) -> Columns:
    xp, own, ends = namespace(rules), rules.choices, End.unpack(rules.ends)
    has_setup = (rules.first | rules.second).any(axis=1)
    has_holes = outline(env.grid, *own[:3])[0].sum(axis=1) > _cells(rules)
    clauses = [
        *(choice != 0 for choice in (own.placing, own.capture, own.swap, own.stuck, own.at_end)),
        own.stones + own.first_opening + own.second_opening > 3,
        has_setup | has_holes,
        *(ends.when.T != When.NEVER),
    ]
    has_ends, wins = ends.when.any(axis=1), ((ends.when != When.NEVER) & ~ends.loses).any(axis=1)
    return {
        "cells": _cells(rules),
        "rule_length": xp.stack(clauses).sum(axis=0, dtype=np.int32),
        "avoidance": (has_ends & ~wins).astype(np.int32),
        "tie_break": ((own.stuck | own.at_end) != 0).astype(np.int32),
        "_stones_stay": (own.capture != Capture.REMOVE).astype(np.int32),
        "forced_opening": (own.placing == Placing.MUST_CAPTURE).astype(np.int32),
    }


def _is_rated(env: PlacementEnv, rules: PlacementRules, runner: Runner) -> Columns:
    """Plain k in a row, as in the rated games: each player has one line to make, or to avoid."""
    own, ends = rules.choices, End.unpack(rules.ends)
    extras = own.shape | own.placing | own.capture | own.swap | own.stuck | own.at_end
    is_empty = ~(rules.first | rules.second).any(axis=1) & (_cells(rules) == own.width * own.height)
    is_plain = (extras == 0) & (own.stones == 1) & is_empty & (rules.move_limit >= _cells(rules))
    is_end = ends.when != When.NEVER
    is_alike = (ends.when == When.LINE) & ~ends.exact & (ends.loses == ends.loses[:, :1])
    first, second = ((is_end & ends.applies_to(seat)).sum(axis=1) == 1 for seat in (0, 1))
    is_rated = is_plain & (is_alike | ~is_end).all(axis=1) & first & second
    return {fun.IS_RATED: is_rated.astype(np.int32)}


def _opening(env: PlacementEnv, rules: PlacementRules, runner: Runner) -> Columns:
    lanes = runner.sizing.lanes(256, batch_size(rules), bytes_each=2**12)
    return {"first_moves": runner.map(_Opening(env), rules, lanes=lanes)}


@dataclasses.dataclass(frozen=True)
class _Opening:
    env: PlacementEnv

    def __call__(self, shared: None, rules: PlacementRules) -> Array:
        starts = jax.vmap(self.env.init, (0, None))(rules, jax.random.key(0))
        return jax.vmap(self.env.count_actions)(rules, starts)


def _uses(block: Block) -> Numbers:
    """bool[R, C, 9]: whether each end decided, and anything was captured; true for no such rule."""
    xp, rules = block.xp, block.rules
    decided = block.values["ending"][..., None] == np.arange(1, MOST_ENDS + 1)
    captured = (block.values["captures"] > 0) | (rules.choices.capture == Capture.NONE)[:, None]
    return xp.concatenate(
        [decided | (End.unpack(rules.ends).when == When.NEVER)[:, None], captured[..., None]],
        axis=-1,
    )


def _idle_rules(mean: Columns, stderr: Columns) -> Estimate:
    """Its interval is as far as the count could move within those of the shares."""
    uses, reach = mean["_uses"], Z_95 * stderr["_uses"]
    in_doubt = floats(abs(uses - _LEAST_USE) < reach).sum(axis=1)
    return floats(uses < _LEAST_USE).sum(axis=1), in_doubt / Z_95


def _recorded(meaning: str, value: PerPlayout) -> Sampled:
    return Sampled(meaning, value, AT_RANDOM, (general.DesignRecorder(), StoneRecorder()))


_ENTERTAINMENT = entertainment.metrics(lambda rules: _cells(rules)[:, None], "Black", "White")
METRICS: MetricTable = {
    **_ENTERTAINMENT,
    "dynamism": _recorded(_ENTERTAINMENT["dynamism"].meaning, Recorded("dynamism")),
    **general.metrics(StoneRecorder()),
    **ladder.FOR_ANY_PLAYERS,
    "captures": _recorded("Flips or removals for each stone", Recorded("captures")),
    "coverage": _recorded("Share of the cells that are ever occupied", Recorded("coverage")),
    "exhaustion": _recorded(
        "Share that run out of room or moves before any end holds",
        lambda block: block.values["ending"] >= STUCK,
    ),
    "_uses": _recorded("", _uses),
    "idle_rules": Derived(
        "Ends that seldom decide, and captures that are rare", ("_uses",), _idle_rules
    ),
    **fun.METRICS,
    fun.IS_RATED: Exact("", _is_rated),
    "quality": as_metric(GOALS),
    "cells": Exact("", _size),
    "_stones_stay": Exact("", _size),
    "rule_length": Exact("Ends, and other rules that differ from the defaults", _size),
    "avoidance": Exact("1 if it has ends, and all of them lose", _size),
    "tie_break": Exact("1 if a rule names a winner when room runs out", _size, Given.WITH_ALL),
    "first_moves": Exact("Legal actions at the start", _opening, Given.WITH_ALL),
    "forced_opening": Exact("1 if the first move must capture", _size, Given.WITH_ALL),
}
