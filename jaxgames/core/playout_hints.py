"""What MCTS may ask of a family, beyond the contract."""

from typing import Any, ClassVar, Generic

import jax.numpy as jnp
from jax import Array

from jaxgames.core.contract import Env, PositionT, RulesT, State


class PlayoutHints(Generic[RulesT, PositionT]):
    """These give no help. A family that can do better sets `Env._playout_hints` to a subclass."""

    prefers_mcts: ClassVar[bool] = False  # over alpha-beta, as the family's standard searcher

    def count_kinds(self, position: PositionT) -> Array | None:
        """int32[a power of two]: the first legal actions, counted by kind."""
        return None

    def sure_win(self, rules: RulesT, position: PositionT) -> Array:
        """int32[]: the n of a legal action that is known to win without being tried, or -1."""
        return jnp.int32(-1)

    def budget(
        self, env: Env, rules: RulesT, nodes: Array, actions: Array
    ) -> tuple[Array, Array | int]:
        """The nodes to spend on a choice among so many actions, and the playouts' horizon."""
        return nodes, env.playout_horizon

    def at_the_horizon(self, env: Any, rules: RulesT, state: State) -> Array:
        """float32[num_players]: `standing`, or a costlier guess, for a playout that is cut off."""
        return env.standing(rules, state)


def hints_of(env: Env) -> PlayoutHints:
    return getattr(env, "_playout_hints", None) or PlayoutHints()
