"""Random search, the paper's strategy and MAP-Elites on board games, at equal numbers of moves.

python experiments/quality_searches.py [--moves 100000000] [--seeds 5].

Each search names its ten best games by what it has seen, and those are scored on fresh playouts.
"""

import argparse

import numpy as np
from scipy import stats

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.envs.board.family import FAMILY
from jaxgames.envs.board.metrics import ENTERTAINMENT
from jaxgames.jobs.evolve import search_for
from jaxgames.jobs.run import JobRunner
from jaxgames.metrics.entertainment import PAPER_METRICS
from jaxgames.search.ranking import best_first, rank_fitness
from jaxgames.text.terminal import print_table

SEARCHES = {
    "random search": {"method": "random", "population": 512},
    "the paper's strategy": {"preset": "paper", "population": 100},
    "MAP-Elites": {"population": 512},
}
SHOWN = ("quality", "duration", "intelligence", "balance", "completion")


def ten_best(settings: dict, moves: int) -> np.ndarray:
    runner = JobRunner(FAMILY, None, resume=False, force=False)
    search = search_for(runner, settings, [], Workers.available())
    (state, row), generation = search.begin(), 0
    while (moves := moves - row["work"]) > 0:
        state, row = search.advance(state, generation := generation + 1, 0)
    if "preset" in settings:
        columns = [list(ENTERTAINMENT).index(name) for name in PAPER_METRICS]
        return state.genomes[best_first(rank_fitness(state.scores[:, columns], np.ones(4)))[:10]]
    return state.genomes[best_first(state.merit)[:10]]


def interval(values: np.ndarray) -> str:
    return f"{values.mean():.3f} ± {stats.t.ppf(0.975, len(values) - 1) * stats.sem(values):.3f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moves", type=int, default=100_000_000)
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()
    found = {name: np.zeros((args.seeds, len(SHOWN) + 1)) for name in SEARCHES}
    for name, settings in SEARCHES.items():
        for seed in range(args.seeds):
            games = jaxgames.board.from_genomes(ten_best(settings | {"seed": seed}, args.moves))
            mean = jaxgames.evaluate(games, playouts=2000, seed=1000 + seed).mean
            good = (mean["balance"] >= 0.92) & (mean["draws"] <= 0.05)
            good &= (mean["duration"] >= 0.7) & (mean["intelligence"] >= 0.9)
            found[name][seed] = [*(mean[metric].mean() for metric in SHOWN), good.mean()]
    for other in list(SEARCHES)[:2]:
        found[f"MAP-Elites less {other}"] = found["MAP-Elites"] - found[other]
    print("Means over the seeds, with 95% intervals.\n")
    rows = [[name, *map(interval, values.T)] for name, values in found.items()]
    print_table([["search", *SHOWN, "fair, decisive, skilful and of good length"], *rows])
