"""The shipped generalists against searchers, and the board one as a searcher's evaluation.

python experiments/generalist_searchers.py
"""

import functools

import numpy as np
from scipy import stats

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.core.holdout import Holdout
from jaxgames.jobs.learning.space import GeneralistSettings, SpaceTraining
from jaxgames.text.terminal import print_table


def _shown(scores: np.ndarray) -> str:
    return f"{scores.mean():.3f} ({stats.sem(scores):.3f})"


def alone() -> None:
    """By the tests that end a training run."""
    rows = [["against", "greedy", "128", "2,000"]]
    for family, names in ("board", ["checkers"]), ("placement", ["connect-four", "reversi"]):
        space, weights = getattr(jaxgames, family).space(), jaxgames.load_generalist(family).weights
        training = SpaceTraining(GeneralistSettings(), Workers.available(), space)
        sets = {f"{family} test set": training.test_games[1]}
        for name in names:
            (game,) = jaxgames.load_games(name)
            sets[name] = game.batch_rules([game] * 64)
        for name, rules in sets.items():
            rows.append([name, *map(_shown, training.final_scores(weights, rules).T)])
    print_table(rows)


def in_a_searcher() -> None:
    space, generalist = jaxgames.board.space(), jaxgames.load_generalist("board")
    tested, checkers = Holdout(space).test()[1], jaxgames.load("checkers")[1]
    strong = jaxgames.AlphaBetaAgent(nodes=2000)
    players = {
        "alpha-beta:128": jaxgames.AlphaBetaAgent(nodes=128),
        "generalist": generalist,
        "alpha-beta:128+generalist": jaxgames.AlphaBetaAgent(nodes=128).judging_by(
            generalist.standing
        ),
        "alpha-beta:2000+generalist": strong.judging_by(generalist.standing),
        "mcts:512+generalist": jaxgames.MCTSAgent(512, horizon=1).judging_by(generalist.standing),
    }
    rows = [["against alpha-beta:2000", "test set", "checkers"]]
    for name, player in players.items():
        play = functools.partial(jaxgames.rollout, space.env, agents=[player, strong])
        by_game = play(tested, playouts=2)["returns"][..., 0].mean(axis=1)
        scores = (
            (by_game + 1) / 2,
            (play(checkers, playouts=128)["returns"][..., 0].ravel() + 1) / 2,
        )
        rows.append([name, *map(_shown, scores)])
        print(*rows[-1], sep=" | ", flush=True)
    print_table(rows)


if __name__ == "__main__":
    alone()
    in_a_searcher()
