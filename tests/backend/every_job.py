"""Prints the results of small jobs, whose sizes divide by nothing. Run by test_scaling.py."""

import json
import sys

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

if __name__ == "__main__":
    from jaxgames.backend import hosts

    hosts.connect(None, None, None)
    print(json.dumps({name: JOBS[name]() for name in sys.argv[1:]}))
