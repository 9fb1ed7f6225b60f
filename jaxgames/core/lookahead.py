"""Tries every legal action of one game."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import choose, mix, random_bits
from jaxgames.backend.loops import repeat
from jaxgames.backend.xla import fence

if TYPE_CHECKING:
    from jaxgames.core.contract import Env, Rules, State


def best_action(
    env: "Env", rules: "Rules", state: "State", key: Array, worth_of: Callable[..., Array]
) -> Array:
    """`Env.best_action`."""
    state = env.resample(rules, state, state.current_player, key)
    # What `worth_of` holds, such as a network's weights, may be traced: see `repeat`.
    traced = jax.make_jaxpr(lambda *args: worth_of(*args))(rules, state, state.current_player)
    code = traced.jaxpr

    def try_one(fixed: Any, carry: Any, *held: Array) -> Any:
        (rules, state, bits), (left, best_worth, best_luck, _) = fixed, carry
        action = env.nth_action(rules, state, left - 1)
        after = env.step_if(left > 0, rules, state, action, jax.random.key(0))
        seat = state.current_player
        (guess,) = jax.core.eval_jaxpr(code, held, *jax.tree.leaves((rules, after, seat)))
        worth = jnp.where(after.terminated, 2 * after.rewards[seat], guess)
        luck = mix(bits + jnp.uint32(action))
        better = (left > 0) & ((worth > best_worth) | (worth == best_worth) & (luck > best_luck))
        return left - 1, *choose(fence(better), (worth, luck, action), carry[1:])

    first = env.count_actions(rules, state), jnp.float32(-np.inf), jnp.uint32(0), jnp.int32(0)
    fixed = rules, state, random_bits(key)
    return repeat(try_one, lambda carry: carry[0] > 0, fixed, first, *traced.consts)[-1]
