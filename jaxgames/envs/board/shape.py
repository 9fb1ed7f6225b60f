"""What a board game's rules say before anyone plays: their length, and the opening."""

import dataclasses
import functools
import operator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend import loops
from jaxgames.backend.arrays import batch_size, choose, namespace
from jaxgames.core.contract import State
from jaxgames.core.metric import Columns
from jaxgames.core.runners import Runner
from jaxgames.envs.board import moves
from jaxgames.envs.board.env import BoardEnv
from jaxgames.envs.board.rules import NUM_TYPES, TYPE_BITS, BoardRules

_TYPES = range(1, NUM_TYPES + 1)
_CLAUSES_A_TYPE = 3  # its movement, step and capture


def size(env: BoardEnv, rules: BoardRules, runner: Runner) -> Columns:
    """For batched rules in NumPy or JAX arrays."""
    xp = namespace(rules)

    def words(side: Any, piece_type: int) -> list[np.ndarray]:
        """The cells of a side's pieces of one type."""
        planes = (jax.tree.leaves(plane) for plane in rules.traits[:3])
        fitting = (p if piece_type >> bit & 1 else [~w for w in p] for bit, p in enumerate(planes))
        both = zip(jax.tree.leaves(side), *fitting, strict=True)
        return [functools.reduce(operator.and_, word) for word in both]

    def count(flags: Any) -> Any:
        return sum(flag.astype(np.int32) for flag in flags)

    first = {t: words(rules.first, t) for t in _TYPES}
    plays = {t: count(w != 0 for w in first[t] + words(rules.second, t)) > 0 for t in _TYPES}
    becomes = {t: rules.promotions[t // 4] >> 8 * (t & 3) & TYPE_BITS for t in _TYPES}
    for _ in _TYPES[1:]:
        plays = {
            t: plays[t] | (count(plays[s] & (becomes[s] == t) for s in _TYPES) > 0) for t in _TYPES
        }
    ranks = (word >> shift & 0xFF for t in _TYPES for word in first[t] for shift in (0, 8, 16, 24))
    types, conversions = count(plays.values()), count(plays[t] & (becomes[t] != t) for t in _TYPES)
    others = count([rules.at_risk != 0, rules.must_capture, *(rank != 0 for rank in ranks)])
    return {
        "pieces": count(map(xp.bitwise_count, jax.tree.leaves(rules.first))),
        "types": types,
        "rule_length": _CLAUSES_A_TYPE * types + conversions + others,
    }


def opening(env: BoardEnv, rules: BoardRules, runner: Runner) -> Columns:
    lanes = runner.sizing.lanes(256, batch_size(rules), bytes_each=2**11)
    return dict(runner.map(_Opening(env), rules, lanes=lanes))


@dataclasses.dataclass(frozen=True)
class _Opening:
    env: BoardEnv

    def __call__(self, shared: None, rules: BoardRules) -> dict[str, Array]:
        env, key = self.env, jax.random.key(0)
        dealt = jax.vmap(env.deal, (0, None))(rules, key)

        def after(rules: BoardRules, start: State, n: Array) -> tuple[State, Array]:
            """For n = -1 no action is played, which gives the start."""
            plays = (n >= 0) & (n < env.count_actions(rules, start))
            state = env.step_if(plays, rules, start, env.nth_action(rules, start, n), key)
            is_forced = rules.must_capture & moves.only_captures(state.position)
            return state, is_forced & ~state.terminated

        def reply(carry: tuple[Array, State, Array]) -> tuple[Array, State, Array]:
            n, start, is_forced = carry
            state, forces = jax.vmap(after, (0, 0, None))(rules, start, n)
            start = choose(n < 0, state, start)
            return n + 1, start, is_forced | forces

        def count(start: State) -> Array:
            return jax.vmap(env.count_actions)(rules, start)

        _, start, is_forced = loops.until(
            lambda carry: (carry[0] < count(carry[1])).any(),
            reply,
            (jnp.int32(-1), dealt, dealt.terminated),
        )
        return {"first_moves": count(start), "forced_opening": jnp.int32(is_forced)}
