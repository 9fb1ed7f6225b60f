"""The comparisons of Chaisilprungrueng and Moradi, over many seeds: their genetic algorithm under
each of four fitness functions, and from random against pre-selected mazes.

python experiments/maze_paper.py [--size 6x6] [--seeds 10]
"""

import argparse
import itertools

import numpy as np

import jaxgames
from jaxgames.text.formatting import with_error
from jaxgames.text.terminal import print_table

OBJECTIVES = ("length", "visited", "minotaur-moves", "difficulty")
MEASURES = ("length", "visited", "minotaur_moves", "difficulty")


def summary(label: str, runs: list[jaxgames.Run]) -> list[str]:
    """Means over the runs' best mazes, and how many walls two of those differ in."""
    columns = np.array([[run.records[0][name] for name in MEASURES] for run in runs]).T
    walls = [run.games[0].genes[6:] for run in runs]
    unlike = np.mean([(a != b).sum() for a, b in itertools.combinations(walls, 2)])
    means = [with_error(c.mean(), c.std(ddof=1) / len(runs) ** 0.5) for c in columns]
    return [label, *means, f"{columns[0].min():.0f} to {columns[0].max():.0f}", f"{unlike:.0f}"]


def main(size: str, seeds: int) -> None:
    def runs(first_seed: int = 0, **settings: object) -> list[jaxgames.Run]:
        return [
            jaxgames.evolve("maze", preset="paper", size=size, seed=first_seed + seed, **settings)
            for seed in range(seeds)
        ]

    header = [*MEASURES, "lengths", "unlike walls"]
    by_objective = {objective: runs(objective=objective) for objective in OBJECTIVES}
    print(f"The best {size} maze of a run: mean and standard error over {seeds} seeds\n")
    print_table([["fitness", *header], *itertools.starmap(summary, by_objective.items())])

    # Good mazes from other seeds stand in for the paper's hand-picked ones.
    earlier = runs(first_seed=seeds)
    good = sorted(earlier, key=lambda run: -run.records[0]["difficulty"])[:3]
    starts = {
        "random start": by_objective["difficulty"],
        "the 3 pre-selected mazes": good,
        "pre-selected start": runs(start_from=[run.games[0] for run in good]),
    }
    print()
    print_table([["start", *header], *itertools.starmap(summary, starts.items())])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", default="6x6")
    parser.add_argument("--seeds", type=int, default=10, choices=range(3, 1001), metavar="3..1000")
    main(**vars(parser.parse_args()))
