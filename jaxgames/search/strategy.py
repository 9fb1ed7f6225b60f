"""Evolution strategies over integer genomes: every parent has one child a generation."""

from typing import NamedTuple

import numpy as np

from jaxgames.search.ranking import beats_by_ratio, best_first


class Population(NamedTuple):
    genomes: np.ndarray  # int[N, G]
    scores: np.ndarray  # float[N, M]

    def select(self, indices: np.ndarray) -> "Population":
        return Population(self.genomes[indices], self.scores[indices])

    def join(self, other: "Population") -> "Population":
        return Population(*map(np.concatenate, zip(self, other, strict=True)))


def redraw_genes(
    rng: np.random.Generator,
    genomes: np.ndarray,
    lowest: np.ndarray,
    highest: np.ndarray,
    rate: float,
) -> np.ndarray:
    """Each gene is drawn afresh with probability `rate`, and may come out the same."""
    fresh = rng.integers(lowest, highest + 1, genomes.shape, dtype=genomes.dtype)
    return np.where(rng.random(genomes.shape, np.float32) < rate, fresh, genomes)


def one_plus_one(parents: Population, children: Population) -> np.ndarray:
    """Survivors as indices into `parents.join(children)`: each lineage keeps its better half."""
    size = len(parents.genomes)
    return np.arange(size) + size * beats_by_ratio(children.scores, parents.scores)


def islands(size: int, island_size: int) -> list[np.ndarray]:
    """The members of each island. The last may be smaller."""
    return np.split(np.arange(size), range(island_size, size, island_size))


def best_on_each_island(fitness: np.ndarray, island_size: int) -> np.ndarray:
    """Survivors among N parents and then their N children: each island's best half, best first."""
    size = len(fitness) // 2
    rivals = (np.concatenate([members, members + size]) for members in islands(size, island_size))
    return np.concatenate([r[best_first(fitness[r])[: len(r) // 2]] for r in rivals])
