"""How many games self-play needs on a new board game, from nothing and from the generalist.

python experiments/generalist_transfer.py [--games 15] [--generations 64]

Both have the same network and features. They learn checkers, and the first games of the test set.
"""

import argparse
import dataclasses

import numpy as np

import jaxgames
from jaxgames.agents.searcher import Searcher
from jaxgames.backend.devices import Workers
from jaxgames.core.holdout import Holdout
from jaxgames.nets import programs
from jaxgames.nets.cohort import Cohort, search_of
from jaxgames.nets.selfplay import LEARNING_RATE
from jaxgames.text.terminal import print_table

SEARCHER, PLAYOUTS = 128, 128


def curve(games: list[jaxgames.Game], points: list[int], *, is_fresh: bool) -> np.ndarray:
    """[points, games, 2]: the games played, and the score against the searcher."""
    env, generalist, rng = games[0].env, jaxgames.load_generalist("board"), np.random.default_rng(0)
    recipe = programs.recipe_to_refine(env, generalist.model, ())
    test = programs.Test(recipe, (), Searcher(SEARCHER)._plan(env).search, PLAYOUTS, 0.01)
    cohort = Cohort(test, games[0].batch_rules(games), Workers.available())
    if is_fresh:
        cohort.recipe = dataclasses.replace(recipe, learning_rate=LEARNING_RATE)

    def seeds() -> np.ndarray:
        return rng.integers(2**32, size=(len(games), 2), dtype=np.uint32)

    state, found = cohort.begin(seeds()), []
    if not is_fresh:
        state["weights"][:] = generalist.weights
    for generation in range(points[-1] + 1):
        state = cohort.advance(state, generation, seeds()) if generation else state
        if generation in points:
            results = cohort.results(state["weights"], search_of(env, SEARCHER)[1], seeds())
            found.append([state["played"], (results.mean(axis=(1, 2)) + 1) / 2])
    return np.swapaxes(found, 1, 2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=15)
    parser.add_argument("--generations", type=int, default=64)
    args = parser.parse_args()
    space = jaxgames.board.space()
    games = [*jaxgames.load_games("checkers"), *space.games(Holdout(space).test(args.games)[0])]
    points = [0, *(2**n for n in range(args.generations.bit_length()))]
    curves = [curve(games, points, is_fresh=is_fresh) for is_fresh in (True, False)]
    for title, rows in ("checkers", slice(1)), ("the test games' mean", slice(1, None)):
        means = np.hstack([each[:, rows].mean(axis=1) for each in curves])
        print(f"\nOn {title}, against alpha-beta of {SEARCHER} positions")
        header = ["generation", "games", "from nothing", "games", "from the generalist"]
        body = [
            [str(point), f"{a:,.0f}", f"{x:.3f}", f"{b:,.0f}", f"{y:.3f}"]
            for point, (a, x, b, y) in zip(points, means, strict=True)
        ]
        print_table([header, *body])
