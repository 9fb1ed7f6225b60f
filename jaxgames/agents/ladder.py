"""The searcher of the metrics and of the browser, for any family."""

import dataclasses
from typing import Any

from jax import Array

from jaxgames.agents.alpha_beta import AlphaBetaAgent
from jaxgames.agents.mcts import MCTSAgent
from jaxgames.backend.staging import fixed
from jaxgames.core.contract import Env, State
from jaxgames.core.search import Plan


@fixed
@dataclasses.dataclass(frozen=True)
class Searcher:
    """Alpha-beta where nothing is hidden, and MCTS elsewhere."""

    nodes: int
    depth: int = 4  # of alpha-beta, at most
    stack: int = 0  # compiled for this depth, if that is more, to share a deeper searcher's program

    def __call__(self, env: Env, rules: Any, state: State, key: Array) -> Array:
        return self._plan(env).choose(env, rules, state, key)

    def _plan(self, env: Env) -> Plan:
        if env.has_secrets or env.num_players != 2:
            return MCTSAgent(self.nodes)._plan(env)
        search = AlphaBetaAgent(max(self.depth, self.stack))._plan(env).search
        return Plan(search, AlphaBetaAgent(self.depth, self.nodes)._plan(env).budget)
