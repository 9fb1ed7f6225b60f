"""The run of Font, Manrique, Mahlmann and Togelius over several seeds, and their Table 1 game.

python experiments/cards_paper.py [--out runs/cards-paper] [--seeds 5]
"""

import argparse
import time
from pathlib import Path

import jaxgames
from jaxgames.text.formatting import with_error
from jaxgames.text.terminal import print_scores, print_table

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/cards-paper"))
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()

    rows = [["seed", "generations", "seconds", "fitness in the search", "on fresh playouts"]]
    for seed in range(args.seeds):
        began, out = time.perf_counter(), args.out / f"seed-{seed}"
        run = jaxgames.evolve("cards", preset="paper", seed=seed, seconds=600, out=out, force=True)
        best, seconds = run.records[0], time.perf_counter() - began
        found = (
            f"{best['fitness_in_search']:.1f}",
            with_error(best["fitness"], best["stderr"]["fitness"]),
        )
        rows.append([str(seed), str(run.history["generation"][-1]), f"{seconds:.0f}", *found])
    print_table(rows)

    print(
        "\nThe paper gives The Ant and the Grasshopper a fitness of 13, and MCTS 0.25 of its games."
    )
    games = "ant-and-grasshopper", "texas-holdem", "blackjack", "uno"
    print_scores(jaxgames.evaluate(games, playouts=1000).records())
