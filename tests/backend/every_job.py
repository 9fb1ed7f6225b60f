"""Prints the results of small jobs, whose sizes divide by nothing. Run by test_scaling.py."""

import json
import sys
from pathlib import Path

import numpy as np

import jaxgames
from jaxgames.envs.maze.layout import Size


def solve():
    rules = Size(6, 6).rules(Size(6, 6).random_genomes(1013, np.random.default_rng(0)))
    found = jaxgames.maze.solve_batch(jaxgames.maze.MazeEnv(6), rules)
    return {name: values.tolist() for name, values in found.items()}


def evaluate():
    games = jaxgames.board.from_genomes(jaxgames.board.random_genomes(301))
    return jaxgames.evaluate(games, playouts=67, metrics="moves,draws").records()


def searchers():
    """Each kind of agent, against another, so that the turns are written out on an accelerator."""
    env, rules = jaxgames.load("checkers")
    agents = jaxgames.AlphaBetaAgent(depth=2, nodes=21), jaxgames.MCTSAgent(nodes=21)
    return jaxgames.rollout(env, rules, agents=agents, playouts=23)["moves"].tolist()


def automaton():
    """The limit falls one generation either side of where the cycle closes."""
    fate = jaxgames.chess.automaton("9x9", "plus", 1)
    closes = fate.transient + fate.period
    found = [jaxgames.chess.automaton("9x9", "plus", 1, limit=closes + i) for i in (-1, 0)]
    return [[one.record() for one in found], fate.generations(3, 5).tolist()]


def coevolve():
    game = Path(__file__).parents[1] / "data/tiptoe.toml"
    return jaxgames.learn(game, method="coevolution", repeats=3, generations=2).records


JOBS = {
    "solve": solve,
    "evaluate": evaluate,
    "evolve": lambda: jaxgames.evolve("maze", population=331, generations=3).records,
    "anneal": lambda: (
        jaxgames.evolve("maze", objective="length", population=67, generations=1).records
    ),
    "cards": lambda: jaxgames.evaluate(
        ["uno", "blackjack"], metrics="turns", playouts=331
    ).records(),
    "generate": lambda: jaxgames.generate("chess", count=7, depth=2).records,
    "learn": lambda: jaxgames.learn("maze-6x6-short", repeats=3, generations=2).records,
}
# These differ only between the code of a CPU and that of an accelerator.
PATHS = {
    "one game": lambda: jaxgames.evaluate(
        "checkers", playouts=9001, metrics="moves,draws"
    ).records(),
    "searchers": searchers,
    "automaton": automaton,
    "coevolve": coevolve,
    "perft": lambda: jaxgames.perft("checkers", 5),
    "traps": lambda: jaxgames.evaluate(
        ["maze-6x6-long", "maze-6x6-traps-1"], metrics="all"
    ).records(),
}

if __name__ == "__main__":
    from jaxgames.backend import hosts

    hosts.connect(None, None, None)
    print(json.dumps({name: JOBS[name]() for name in sys.argv[1:]}))
