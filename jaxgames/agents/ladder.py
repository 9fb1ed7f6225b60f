"""The searcher of the metrics and of the browser, for any family."""

import dataclasses
from typing import Any

from jax import Array

from jaxgames.agents.alpha_beta import AlphaBeta, AlphaBetaAgent, Budget
from jaxgames.agents.mcts import MCTSAgent
from jaxgames.backend.staging import fixed
from jaxgames.core.contract import Env, State
from jaxgames.core.search import Plan

DEEPEST = 8  # actions. A deeper stack slows every step, and 20,000 positions seldom reach it


@fixed
@dataclasses.dataclass(frozen=True)
class Searcher:
    """Alpha-beta where nothing is hidden and `advantage` says much, and MCTS elsewhere."""

    nodes: int
    depth: int = 4  # of alpha-beta, at most
    shares: bool = False  # one program with all others that do, which costs a little speed
    plain: bool = False  # without quiescence, and by `Tactics.plain_advantage`. It always shares

    def __call__(self, env: Env, rules: Any, state: State, key: Array) -> Array:
        return self._plan(env).choose(env, rules, state, key)

    def _plan(self, env: Env) -> Plan:
        by_playouts = env._is_best_searched_by_playouts and not self.plain
        if by_playouts or env.has_secrets or env.num_players != 2:
            own, usual = MCTSAgent(self.nodes)._plan(env), MCTSAgent()._plan(env)
            shared = own.search.shared_with(usual.search) if self.shares else None
            return own._replace(search=shared or own.search)
        if self.shares or self.plain:
            budget = Budget(self.nodes, self.depth, int(self.plain))
            return Plan(AlphaBeta(DEEPEST, None), budget)
        return AlphaBetaAgent(self.depth, self.nodes)._plan(env)
