"""Tells one rule set from a batch of them."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.contract import Env, Rules, State


def as_batch(env: Env, rules: Rules) -> Rules:
    """Gives one rule set a batch axis of length 1. What plays either way is a batch."""
    shapes = [np.shape(leaf) for leaf in jax.tree.leaves(rules)]
    is_batch = all(shapes) and len({shape[0] for shape in shapes}) <= 1
    # Tracing takes time, and the rules of every built-in family have a leaf without axes.
    if is_batch and not type(env).__module__.startswith("jaxgames."):
        is_batch = _plays(env, rules, axes=1) or not _plays(env, rules, axes=0)
    env._check_fit(rules)
    return rules if is_batch else jax.tree.map(lambda x: namespace(x).asarray(x)[None], rules)


def _plays(env: Env, rules: Rules, *, axes: int) -> bool:
    """Whether the rules, without so many leading axes, have the shapes of one rule set."""

    def first_move(rules: Rules) -> tuple[State, State, Array, Array]:
        state = env.init(rules, key := jax.random.key(0))
        after = env.step(rules, state, jnp.int32(0), key)
        return state, after, env.legal_actions(rules, state), env.observe(rules, state, 0)

    def one(leaf: Numbers) -> jax.ShapeDtypeStruct:
        return jax.ShapeDtypeStruct(np.shape(leaf)[axes:], jnp.result_type(leaf))

    try:
        state, after, mask, _ = jax.eval_shape(first_move, jax.tree.map(one, rules))
    except (AssertionError, IndexError, TypeError, ValueError):
        return False
    before, later = ([leaf.shape for leaf in jax.tree.leaves(s)] for s in (state, after))
    return before == later and (mask.shape, after.terminated.shape) == ((env.num_actions,), ())
