"""The searchers' speed and strength, beside OpenSpiel and mctx."""

import dataclasses
import functools
from typing import Any

import jax
import numpy as np
from benchmarks import peers
from benchmarks.policies import POLICIES
from benchmarks.timing import Contestant, Work, race, timed

import jaxgames
from jaxgames.backend.devices import Workers, cores
from jaxgames.backend.rows import map_rows
from jaxgames.core.search import Plan, searched
from jaxgames.text.terminal import print_table

NODES, DEPTH = 2000, 8
SIZES = {"checkers": 512, "64 random genomes": 8, "chess": 64}  # playouts of a game for each core


def run(rounds: int) -> None:
    _alpha_beta(rounds)
    _simulations(rounds)
    _cards()


def _decisions(name: str, playouts: int) -> Work:
    genomes = jaxgames.board.from_genomes(jaxgames.board.random_genomes(64))
    games = list(genomes if "genomes" in name else jaxgames.load_games(name))
    agents, given = (
        [jaxgames.AlphaBetaAgent(DEPTH, NODES)] * 2,
        (games[0].env, games[0].batch_rules(games)),
    )
    playouts *= cores()
    return timed(
        lambda: jaxgames.rollout(*given, agents=agents, playouts=playouts)["actions"].sum()
    )


def _alpha_beta(rounds: int) -> None:
    contestants = [
        Contestant(name, _decisions(name, n), is_alike=False) for name, n in SIZES.items()
    ]
    race(f"Alpha-beta of {NODES:,} positions", "decisions", contestants, min(rounds, 3))


@dataclasses.dataclass(frozen=True)
class _FirstMoves:
    """Searches the start of each game, and gives the simulations that it finished."""

    env: jaxgames.Env
    plan: Plan

    def __call__(self, shared: None, rows: tuple[Any, jax.Array]) -> jax.Array:
        def one(rules: Any, key: jax.Array) -> jax.Array:
            search, budget = self.plan
            return searched(search, self.env, rules, self.env.init(rules, key), key, budget)

        return jax.vmap(one)(*rows).simulations


def _ours(agent: jaxgames.MCTSAgent, searches: int) -> Work:
    env, rules = jaxgames.load("checkers")
    many = jax.tree.map(lambda leaf: np.broadcast_to(leaf, (searches, *np.shape(leaf))), rules)
    rows = many, np.asarray(jax.random.split(jax.random.PRNGKey(0), searches))
    search = functools.partial(map_rows, _FirstMoves(env, agent._plan(env)), None, rows)
    return timed(lambda: search(Workers.available(), lanes=64).sum())


def _simulations(rounds: int) -> None:
    full = jaxgames.MCTSAgent(simulations=1000, horizon=1000)
    contestants = [
        Contestant("OpenSpiel", peers.on_every_core(peers.open_spiel_mcts_rate, 1000), False),
        Contestant("jaxgames", _ours(full, 384)),
    ]
    race("MCTS of 1,000 full playouts, checkers", "simulations", contestants, rounds)
    contestants = [
        Contestant("mctx", peers.jax_on_every_core(peers.mctx_checkers, 128)),
        Contestant("jaxgames", _ours(jaxgames.MCTSAgent(simulations=128, horizon=1), 8192)),
    ]
    race("MCTS of 128 without playouts, checkers", "simulations", contestants, rounds)


def _cards(playouts: int = 1536) -> None:
    """Against two of the policy that does best against the others."""
    games = [jaxgames.load_games(f"evolved-cards-{number}")[0] for number in (1, 2, 3)]

    def wins(game: jaxgames.Game, lead: Any, rest: Any) -> float:
        found = jaxgames.rollout(game.env, game.rules, agents=(lead, rest, rest), playouts=playouts)
        return float((found["returns"][..., 0] > 0).mean())

    def merit(game: jaxgames.Game, name: str) -> float:
        return sum(
            wins(game, POLICIES[name], other)
            for other in POLICIES.values()
            if other is not POLICIES[name]
        )

    best = [max(POLICIES, key=functools.partial(merit, game)) for game in games]
    rows = [["MCTS's share of wins", *(game.name for game in games)], ["against two who", *best]]
    for nodes in 512, 1024, 2048, 4096:
        agent = jaxgames.MCTSAgent(nodes)
        shares = (wins(game, agent, POLICIES[name]) for game, name in zip(games, best, strict=True))
        rows.append([f"{nodes:,} nodes", *(f"{share:.3f}" for share in shares)])
    print_table(rows)
    print()
