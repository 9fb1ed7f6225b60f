"""How well each cheap metric predicts what self-play learns, over random board games.

python experiments/learning_predictors.py [--games 100] [--generations 6]. Needs SciPy.
"""

import argparse

import numpy as np
from scipy import stats

import jaxgames
from jaxgames.text.terminal import print_table

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=100)
    parser.add_argument("--generations", type=int, default=6)
    args = parser.parse_args()
    games = jaxgames.board.from_genomes(jaxgames.board.random_genomes(args.games))
    gain = jaxgames.Learnability(generations=args.generations)(list(games))
    print(
        f"The win rate against random rose by {gain.mean():.2f} on average (SD {gain.std():.2f}).\n"
    )

    rows = [["metric", "Spearman's rho", "95% interval"]]
    draws = np.random.default_rng(0).integers(args.games, size=(1000, args.games))
    for name, values in jaxgames.evaluate(games, playouts=1000).mean.items():
        again = [stats.spearmanr(values[draw], gain[draw]).statistic for draw in draws]
        low, high = np.nanpercentile(again, [2.5, 97.5])
        rows.append(
            [name, f"{stats.spearmanr(values, gain).statistic:.2f}", f"{low:.2f} to {high:.2f}"]
        )
    print_table(rows)
