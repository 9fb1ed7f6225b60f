"""The shipped generalist, alone and as a searcher's evaluation, through the ordinary rollout.

python experiments/generalist_searchers.py
"""

import functools

from scipy import stats

import jaxgames
from jaxgames.core.holdout import Holdout
from jaxgames.text.terminal import print_table

if __name__ == "__main__":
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
        rows.append([name, *(f"{s.mean():.2f} ({stats.sem(s):.2f})" for s in scores)])
        print(*rows[-1], sep=" | ", flush=True)
    print_table(rows)
