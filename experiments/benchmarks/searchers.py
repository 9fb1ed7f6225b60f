"""The searchers' speed and strength, beside the referee in C++, OpenSpiel and mctx."""

import dataclasses
import functools
from typing import Any

import jax
import numpy as np
from benchmarks import peers
from benchmarks.timing import Contestant, Work, race, timed
from referee import duels, engines
from referee.duels import HEX_7

import jaxgames
from jaxgames.agents.single import Thinker
from jaxgames.backend.devices import Workers, cores
from jaxgames.backend.rows import map_rows
from jaxgames.core.search import Plan, searched

NODES, DEPTH, SIMULATIONS, PLAYOUTS = 2000, 8, 1000, 64
SIZES = {"checkers": 512, "64 random genomes": 8, "chess": 64}  # playouts of a game for each core


def run(rounds: int) -> None:
    _alpha_beta(rounds)
    _beside_the_referee(rounds)
    _simulations(rounds)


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


def _ours(game: jaxgames.Game, agent: jaxgames.MCTSAgent, searches: int) -> Work:
    env, rules = game.env, game.rules
    many = jax.tree.map(lambda leaf: np.broadcast_to(leaf, (searches, *np.shape(leaf))), rules)
    rows = many, np.asarray(jax.random.split(jax.random.PRNGKey(0), searches))
    search = functools.partial(map_rows, _FirstMoves(env, agent._plan(env)), None, rows)
    return timed(lambda: search(Workers.available(), lanes=64).sum())


def _simulations(rounds: int) -> None:
    (checkers,) = jaxgames.load_games("checkers")
    full = jaxgames.MCTSAgent(simulations=1000, horizon=1000)
    contestants = [
        Contestant("OpenSpiel", peers.on_every_core(peers.open_spiel_mcts_rate, 1000), False),
        Contestant("jaxgames", _ours(checkers, full, 384)),
    ]
    race("MCTS of 1,000 full playouts, checkers", "simulations", contestants, rounds)
    contestants = [
        Contestant("mctx", peers.jax_on_every_core(peers.mctx_checkers, 128)),
        Contestant(
            "jaxgames", _ours(checkers, jaxgames.MCTSAgent(simulations=128, horizon=1), 8192)
        ),
    ]
    race("MCTS of 128 without playouts, checkers", "simulations", contestants, rounds)


def _beside_the_referee(rounds: int) -> None:
    for name, searches in ("connect-four", 512), (HEX_7, 256), ("reversi", 256):
        game = jaxgames.placement.from_text(name) if name == HEX_7 else jaxgames.load_games(name)[0]
        label, agent = name.replace(HEX_7, "Hex 7x7"), jaxgames.MCTSAgent(simulations=SIMULATIONS)
        contestants = [
            Contestant("plain UCT in C++", timed(functools.partial(_refereed, game, searches))),
            Contestant("jaxgames, a batch", _ours(game, agent, searches)),
            Contestant("jaxgames, one search", timed(functools.partial(_alone, game))),
        ]
        ratio = race(f"MCTS at the start of {label}", "simulations", contestants, rounds)[1]
        players = (
            duels.ours(jaxgames.MCTSAgent(simulations=int(SIMULATIONS * ratio))),
            duels.referee(SIMULATIONS),
        )
        score = duels.duel([game], players, PLAYOUTS)[0].item()
        print(f"In the time of its {SIMULATIONS:,} simulations, ours scores {score:.2f}\n")


def _refereed(game: jaxgames.Game, searches: int) -> int:
    engines.choose([game] * searches, [None] * searches, [[]] * searches, SIMULATIONS)
    return searches * SIMULATIONS


def _alone(game: jaxgames.Game) -> int:
    plan = jaxgames.MCTSAgent(simulations=100 * SIMULATIONS)._plan(game.env)
    state = jaxgames.load_positions(game)[0].state
    return Thinker(plan, game.env, game.rules, state, Workers.local()).thought(0).simulations
