"""A generational genetic algorithm."""

import dataclasses
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from jaxgames.backend.arrays import namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.space import Space
from jaxgames.search import populations
from jaxgames.search.populations import joined, rows_of
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_choice, check_whole, shown


class GeneticAlgorithmState(NamedTuple):
    """A generation.

    Args:
      genomes: [N, ...].
      fitness: float[N].
    """

    genomes: Any
    fitness: Any


@dataclasses.dataclass(frozen=True, eq=False)
class GeneticAlgorithm:
    """A generation is the last one's elites, then children of parents drawn by roulette, and then
    fresh random genomes.

    Args:
      space: How genomes are drawn, crossed and mutated.
      population: N, the size of a generation.
      elites: The best, which go on unchanged.
      fresh: The random genomes.
      crossover_rate: The share of the pairs of parents that are crossed. All children mutate.
      selection: "rank" draws a parent by the fourth power of its rank. "proportional" draws it by
        its fitness, which must not be negative.
    """

    space: Space
    _: dataclasses.KW_ONLY
    population: int = 256
    elites: int = 4
    fresh: int = 0
    crossover_rate: float = 0.7
    selection: str = "rank"

    def __post_init__(self) -> None:
        check_whole("population", self.population, 1, limits.POPULATION)
        check_whole("elites", self.elites, 0, self.population)
        check_whole("fresh", self.fresh, 0, self.population - self.elites)
        vars(self)["selection"] = check_choice(
            "selection", self.selection, ["rank", "proportional"]
        )
        if not 0 <= self.crossover_rate <= 1:
            raise InputError(f"crossover_rate: found {shown(self.crossover_rate)}; allowed: 0 to 1")

    def init(self, key: Array, genomes: Numbers, fitness: Numbers) -> GeneticAlgorithmState:
        """The first generation.

        Args:
          key: Unused, since keeping a generation is not random.
          genomes: [N, ...].
          fitness: float[N], to be maximised.
        """
        populations.check_rows(genomes, fitness)
        return GeneticAlgorithmState(genomes, populations.usable(fitness))

    def ask(self, key: Array, state: GeneticAlgorithmState) -> tuple[Any, GeneticAlgorithmState]:
        """The genomes of the next generation, [population, ...], and the state.

        Args:
          key: A random key.
          state: The last generation.
        """
        space, bred = self.space, self.population - self.elites - self.fresh
        choosing, crossing, mutating, drawing = jax.random.split(key, 4)
        best = namespace(state.fitness).argsort(-state.fitness, stable=True)[: self.elites]
        parts = [rows_of(state.genomes, best)]
        if bred:
            pairs = self._roulette(choosing, state.fitness, -(-bred // 2))
            mothers, fathers = (rows_of(state.genomes, rows) for rows in pairs)
            if count := round(self.crossover_rate * pairs.shape[1]):
                a, b = rows_of((mothers, fathers), slice(count))
                # With one key, the second child has the parts that the first did not take.
                mothers, fathers = (
                    joined(space.cross(crossing, *pair), rows_of(rest, slice(count, None)))
                    for pair, rest in (((a, b), mothers), ((b, a), fathers))
                )
            parts.append(space.mutate(mutating, rows_of(joined(mothers, fathers), slice(bred))))
        if self.fresh:
            parts.append(space.sample(drawing, self.fresh))
        return joined(*parts), state

    def tell(
        self, key: Array, genomes: Any, fitness: Any, state: GeneticAlgorithmState
    ) -> GeneticAlgorithmState:
        """The new generation, which replaces the last.

        Args:
          key: Unused, since keeping a generation is not random.
          genomes: Those of `ask`.
          fitness: float[N], to be maximised.
          state: The generation that was asked.
        """
        return self.init(key, genomes, fitness)

    def _roulette(self, key: Array, fitness: Numbers, pairs: int) -> np.ndarray:
        """int[2, pairs]. The draw is uniform if every weight is 0."""
        drawn = populations.uniform(key, (2, pairs), fitness)
        xp, weights = namespace(fitness, drawn), fitness
        if self.selection == "rank":
            weights = populations.floats(xp.searchsorted(xp.sort(fitness), fitness)) ** 4
        weights = xp.maximum(weights, 0)
        edges = xp.cumsum(weights + (weights.max() == 0))
        found = xp.searchsorted(edges, drawn * edges[-1], side="right")
        return xp.minimum(found, len(fitness) - 1).astype(np.int32)
