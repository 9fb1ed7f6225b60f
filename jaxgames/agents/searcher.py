"""The ladder of strengths for any game, which the metrics, the browser and the replays all use."""

import dataclasses
import math

import jax
import numpy as np
from jax import Array

from jaxgames.agents import single
from jaxgames.agents.alpha_beta import AlphaBeta, AlphaBetaAgent, Budget
from jaxgames.agents.mcts import MCTSAgent
from jaxgames.backend.devices import Workers
from jaxgames.backend.staging import fixed
from jaxgames.core.contract import Env, Rules, State, overrides
from jaxgames.core.search import Plan
from jaxgames.text import limits

DEEPEST = 8  # actions. A deeper stack slows every step, and 20,000 positions seldom reach it
_ROWS = 1024  # of a `Simulator`'s tree


@fixed
@dataclasses.dataclass(frozen=True)
class Searcher:
    """Alpha-beta where nothing is hidden and a position can be judged, and MCTS elsewhere.

    Its budget grows with the number of legal actions: see `search.for_width`.
    """

    nodes: int
    depth: int = 4  # of alpha-beta, at most
    shares: bool = False  # one program with all others that do, which costs a little speed
    # Without quiescence or growth, and by `Tactics.plain_advantage`. It always shares.
    plain: bool = False
    is_roomy: bool = False  # as MCTS, it shares the program of a `Simulator`

    def __call__(self, env: Env, rules: Rules, state: State, key: Array) -> Array:
        return self._plan(env).choose(env, rules, state, key)

    def _plan(self, env: Env) -> Plan:
        by_playouts = prefers_playouts(type(env))
        if (by_playouts and not self.plain) or env.has_secrets or env.num_players != 2:
            search, budget = MCTSAgent(self.nodes)._plan(env)
            other = Simulator(1) if self.is_roomy else MCTSAgent()
            search = (self.shares and search.shared_with(other._plan(env).search)) or search
        elif self.shares or self.plain:
            search, budget = (
                AlphaBeta(DEEPEST, None),
                Budget(self.nodes, self.depth, int(self.plain)),
            )
        else:
            search, budget = AlphaBetaAgent(self.depth, self.nodes)._plan(env)
        return Plan(search, budget._replace(grows=int(not self.plain)))


@fixed
@dataclasses.dataclass(frozen=True)
class Simulator:
    """MCTS whose budget counts simulations, and so grows with the length of a game.

    All budgets share one program. A large one gives a slot a node only after several visits, so
    that its tree fits.
    """

    simulations: int
    nodes: None = None  # which marks a searcher

    def __call__(self, env: Env, rules: Rules, state: State, key: Array) -> Array:
        return self._plan(env).choose(env, rules, state, key)

    def _plan(self, env: Env) -> Plan:
        search, budget = MCTSAgent(simulations=_ROWS - 1)._plan(env)
        ripe = -(-self.simulations // (2 * _ROWS))
        return Plan(search, budget._replace(simulations=self.simulations, ripe=ripe))


def prefers_playouts(env: type[Env]) -> bool:
    return env._prefers_mcts or not overrides(env, "advantage")


@dataclasses.dataclass(frozen=True)
class Level:
    """A rung of the ladder, as an agent for a single game that is called from the host."""

    nodes: int
    seconds: float = math.inf

    def __call__(self, env: Env, rules: Rules, state: State, key: Array) -> Array:
        seed = int.from_bytes(np.asarray(jax.random.key_data(key)).tobytes(), "little")
        thinker = single.Thinker(self._plan(env), env, rules, state, Workers.local())
        return jax.device_put(np.int32(thinker.thought(seed, self.seconds).action))

    def _plan(self, env: Env) -> Plan:
        return Searcher(self.nodes, limits.SEARCH_DEPTH)._plan(env)


LEVELS = {"easy": Level(200), "medium": Level(50_000), "hard": Level(6_000_000, seconds=0.8)}
