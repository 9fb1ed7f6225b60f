"""The searcher of the metrics, the browser and the replays, for any family."""

import contextlib
import dataclasses
import functools
import threading
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgames.agents.alpha_beta import AlphaBeta, AlphaBetaAgent, Budget
from jaxgames.agents.mcts import MCTSAgent
from jaxgames.backend import compiler
from jaxgames.backend.staging import fixed
from jaxgames.backend.types import PyTree
from jaxgames.core.contract import Env, Rules, State
from jaxgames.core.playout_hints import hints_of
from jaxgames.core.search import Plan

DEEPEST = 8  # actions. A deeper stack slows every step, and 20,000 positions seldom reach it
MOST_FOR_ONE_GAME, _DEPTH_FOR_ONE_GAME = 16_384, 10  # positions, and actions

_compiling = threading.Lock()  # so that a move waits for a warm-up, and does not repeat it
_compiled: set[Env] = set()


@fixed
@dataclasses.dataclass(frozen=True)
class Searcher:
    """Alpha-beta where nothing is hidden and `advantage` says much, and MCTS elsewhere."""

    nodes: int
    depth: int = 4  # of alpha-beta, at most
    shares: bool = False  # one program with all others that do, which costs a little speed
    plain: bool = False  # without quiescence, and by `Tactics.plain_advantage`. It always shares

    def __call__(self, env: Env, rules: Rules, state: State, key: Array) -> Array:
        return self._plan(env).choose(env, rules, state, key)

    def _plan(self, env: Env) -> Plan:
        by_playouts = hints_of(env).prefers_mcts and not self.plain
        if by_playouts or env.has_secrets or env.num_players != 2:
            own, usual = MCTSAgent(self.nodes)._plan(env), MCTSAgent()._plan(env)
            shared = own.search.shared_with(usual.search) if self.shares else None
            return own._replace(search=shared or own.search)
        if self.shares or self.plain:
            budget = Budget(self.nodes, self.depth, int(self.plain))
            return Plan(AlphaBeta(DEEPEST, None), budget)
        return AlphaBetaAgent(self.depth, self.nodes)._plan(env)


def searched(nodes: int, env: Env, rules: Rules, state: State, key: Array) -> Array:
    """A `Searcher`'s action in a single game, from the host. All budgets share one program."""
    budget = Searcher(nodes, _DEPTH_FOR_ONE_GAME)._plan(env).budget
    given = rules, state, key, jax.tree.map(np.int32, budget)
    with contextlib.nullcontext() if env in _compiled else _compiling:
        action = _search(env)(*given)
        _compiled.add(env)
    return action


@functools.cache
def _search(env: Env) -> Any:
    strongest = Searcher(MOST_FOR_ONE_GAME, _DEPTH_FOR_ONE_GAME)._plan(env)

    def search(rules: Rules, state: State, key: Array, budget: PyTree) -> Array:
        return strongest._replace(budget=budget).choose(env, rules, state, key)

    body, options = compiler.tuned(search, jax.local_devices()[0])
    return jax.jit(body, compiler_options=options)
