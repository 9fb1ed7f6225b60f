"""Searches for a maze that takes exactly 25 moves, with as few walls as it can."""

import numpy as np

import jaxgames


def sparse_and_25_long(genomes: np.ndarray, metrics: dict[str, np.ndarray]) -> np.ndarray:
    return -abs(metrics["length"] - 25) - metrics["wall_share"]


run = jaxgames.evolve("maze", fitness=sparse_and_25_long, population=1024, generations=40, keep=1)
print(run.games[0].to_text())
print(f"{run.games[0].summary()}, {run.records[0]['length']:.0f} moves")
