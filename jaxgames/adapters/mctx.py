"""The two functions that mctx searches with.

mctx knows one value for a node. So the player at the root is one side and all others together are
the other, and the value changes sign only when the turn changes sides: not inside a jump chain.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import mctx
from jax import Array

from jaxgames.backend.types import PyTree
from jaxgames.core.contract import Env, Rules, State

__all__ = ["recurrent_fn", "root_fn"]

Evaluate = Callable[[Any, State], tuple[Array, Array]]
"""`(params, state) -> (logits[num_actions], values[num_players])` for one game."""


class _Embedding(NamedTuple):
    state: State
    searcher: Array  # int32[], the seat to act at the root

    @property
    def sign(self) -> Array:
        return jnp.where(self.state.current_player == self.searcher, 1, -1).astype(jnp.float32)


def root_fn(
    env: Env, rules: Rules, evaluate: Evaluate | None = None
) -> Callable[[PyTree, Array, State], mctx.RootFnOutput]:
    """`(params, key, states) -> RootFnOutput`. What the searcher cannot see is dealt anew.

    Args:
      env: The game's environment.
      rules: One rule set.
      evaluate: `(params, state) -> (logits[num_actions], values[num_players])` for one game.
        Without it, priors are even and values are the family's own guess.
    """

    def root(params: PyTree, key: Array, states: State) -> mctx.RootFnOutput:
        def one(state: State, key: Array) -> mctx.RootFnOutput:
            seat = state.current_player
            node = _Embedding(env.resample(rules, state, seat, key), seat)
            logits, value = _judged(env, rules, evaluate, params, node)
            return mctx.RootFnOutput(prior_logits=logits, value=value, embedding=node)

        return jax.vmap(one)(states, jax.random.split(key, len(states.terminated)))

    return root


def recurrent_fn(env: Env, rules: Rules, evaluate: Evaluate | None = None) -> mctx.RecurrentFn:
    """`(params, key, actions, embeddings) -> (RecurrentFnOutput, embeddings)`.

    Args:
      env: The game's environment.
      rules: One rule set.
      evaluate: `(params, state) -> (logits[num_actions], values[num_players])` for one game.
        Without it, priors are even and values are the family's own guess.
    """

    def recurrent(params: PyTree, key: Array, actions: Any, nodes: _Embedding) -> Any:
        def one(node: _Embedding, action: Array, key: Array) -> PyTree:
            child = node._replace(state=env.step(rules, node.state, action, key))
            logits, value = _judged(env, rules, evaluate, params, child)
            output = mctx.RecurrentFnOutput(
                reward=node.sign * child.state.rewards[node.searcher],
                discount=jnp.where(child.state.terminated, 0, node.sign * child.sign),
                prior_logits=logits,
                value=value,
            )
            return output, child

        return jax.vmap(one)(nodes, actions, jax.random.split(key, len(actions)))

    return recurrent


def _judged(
    env: Env, rules: Rules, evaluate: Evaluate | None, params: PyTree, node: _Embedding
) -> tuple[Array, Array]:
    state = node.state
    logits, values = (
        evaluate(params, state)
        if evaluate
        else (jnp.zeros(env.num_actions, jnp.float32), env.standing(rules, state))
    )
    is_open = env.legal_actions(rules, state) | state.terminated
    return (
        jnp.where(is_open, logits, jnp.finfo(logits.dtype).min),
        jnp.where(state.terminated, 0, node.sign * values[node.searcher]),
    )
