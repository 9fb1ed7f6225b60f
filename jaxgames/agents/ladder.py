"""A searcher whose budget is data, so that one compiled program plays every rung of a ladder."""

import dataclasses
from typing import Any

from jax import Array

from jaxgames.agents import alpha_beta, mcts
from jaxgames.backend.staging import fixed
from jaxgames.core.contract import Env, State


@fixed
@dataclasses.dataclass(frozen=True)
class Searcher:
    """Alpha-beta where nothing is hidden, and MCTS elsewhere."""

    nodes: int = 512  # at most
    depth: int = 4  # of alpha-beta, at most

    def with_budget(self, env: Env, rules: Any, state: State, key: Array, nodes: Any) -> Array:
        if env.has_secrets or env.num_players != 2:
            return mcts.choose_action(mcts.MCTSAgent(self.nodes), env, rules, state, key, nodes)
        return alpha_beta.choose_action(self.depth, env, rules, state, key, nodes)

    def __call__(self, env: Env, rules: Any, state: State, key: Array) -> Array:
        return self.with_budget(env, rules, state, key, self.nodes)
