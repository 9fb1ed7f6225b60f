"""A generational genetic algorithm over strings of bits."""

import numpy as np

from jaxgames.search.ranking import best_first


def next_generation(
    rng: np.random.Generator,
    genomes: np.ndarray,  # int8[N, bits]
    fitness: np.ndarray,  # float[N], at least 0
    *,
    elites: int,
    fresh_share: float,
    crossover_rate: float,
    mutation_rate: float,
) -> np.ndarray:
    """The elites unchanged, then bred children, then fresh random genomes."""
    size, bits = genomes.shape
    kept = genomes[best_first(fitness)[:elites]]
    fresh = int((size - len(kept)) * fresh_share)
    bred = size - len(kept) - fresh

    mothers, fathers = genomes[roulette(rng, fitness, (2, -(-bred // 2)))]
    swaps = (rng.random(mothers.shape) < 0.5) & (rng.random((len(mothers), 1)) < crossover_rate)
    children = np.concatenate(
        [np.where(swaps, fathers, mothers), np.where(swaps, mothers, fathers)]
    )
    children = children[:bred] ^ (rng.random((bred, bits)) < mutation_rate)
    return np.concatenate([kept, children, rng.integers(0, 2, (fresh, bits), np.int8)])


def roulette(rng: np.random.Generator, fitness: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Indices drawn in proportion to fitness, or uniformly if it is all 0."""
    total = fitness.sum()
    return rng.choice(len(fitness), shape, p=fitness / total if total > 0 else None)
