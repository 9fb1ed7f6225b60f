"""The searchers' speed and strength, beside release 0.1, OpenSpiel and mctx."""

import dataclasses
import functools
import math
import statistics
from types import ModuleType
from typing import Any

import jax
import numpy as np
from benchmarks import peers, release
from benchmarks.policies import POLICIES
from benchmarks.timing import Contestant, Work, race, timed

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.core.search import Plan, searched
from jaxgames.text.formatting import Z_95
from jaxgames.text.terminal import print_table

NODES, DEPTH = 2000, 8
# Playouts of each game on each core: to time today's searcher, and to time or play the release's.
SIZES = {"checkers": (512, 256), "64 random genomes": (8, 4), "chess": (64, 32)}


def run(rounds: int) -> None:
    _alpha_beta(rounds)
    _simulations(rounds)
    _cards()


def _games(package: ModuleType, name: str) -> tuple[Any, Any]:
    """Each game once for each core, which is what lets the release use them all."""
    genomes = jaxgames.board.random_genomes(64)
    games = package.board.from_genomes(genomes) if "genomes" in name else package.load_games(name)
    games = list(games) * Workers.available().threads
    return games[0].env, games[0].batch_rules(games)


def _decisions(package: ModuleType, name: str, nodes: int, playouts: int) -> Work:
    agents, games = [package.AlphaBetaAgent(DEPTH, nodes)] * 2, _games(package, name)
    return timed(lambda: package.rollout(*games, agents=agents, playouts=playouts)["actions"].sum())


def _alpha_beta(rounds: int) -> None:
    rows = [["Against release 0.1", "positions", "time", "games", "score", "rating gain"]]
    for name, (many, few) in SIZES.items():
        old = Contestant("release 0.1", _decisions(release.package(), name, NODES, few))
        nodes, timings = NODES, []
        for _ in range(3):  # time is not quite in proportion to the budget, so it is scaled twice
            new = Contestant("jaxgames", _decisions(jaxgames, name, nodes, many))
            title = f"Alpha-beta of {nodes:,} positions against {NODES:,}, {name}"
            speed = race(title, "decisions", [old, new], min(rounds, 3))[1]
            timings.append((nodes, 1 / speed))
            nodes = int(round(nodes * speed, -2))
        for budget, taken in timings[0], timings[-1]:
            rows.append([name, f"{budget:,}", f"{taken:.2f}", *_result(name, budget, few)])
    print_table(rows)
    print()


def _result(name: str, nodes: int, playouts: int) -> list[str]:
    """A draw counts half. The intervals are of 95%."""
    agents = jaxgames.AlphaBetaAgent(DEPTH, nodes), release.package().AlphaBetaAgent(DEPTH, NODES)
    env, rules = _games(jaxgames, name)
    cores = Workers.available().threads
    once = jax.tree.map(lambda leaf: leaf[: len(leaf) // cores], rules)
    found = jaxgames.rollout(env, once, agents=agents, playouts=playouts * cores * 2)
    scores = (found["returns"][..., 0] + 1) / 2
    each = scores.mean(axis=1) if len(scores) > 1 else scores[0]  # games differ more than playouts
    mean, reach = float(each.mean()), Z_95 * statistics.stdev(each.tolist()) / len(each) ** 0.5
    low, gain, high = (_rating(mean + side * reach) for side in (-1, 0, 1))
    return [f"{scores.size:,}", f"{mean:.3f}", f"{gain:+.0f} ({low:+.0f} to {high:+.0f})"]


def _rating(score: float) -> float:
    return 400 * math.log10(score / (1 - score)) if score < 1 else math.inf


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
