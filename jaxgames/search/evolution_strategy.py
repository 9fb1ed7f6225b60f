"""An evolution strategy in which every parent has one child a generation."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from jaxgames.backend.arrays import batch_size, namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.space import Space
from jaxgames.search import populations
from jaxgames.search.populations import joined, rows_of
from jaxgames.text import limits
from jaxgames.text.errors import check_whole


class EvolutionStrategyState(NamedTuple):
    """The N parents, an island after another, each with its best first.

    Args:
      genomes: [N, ...].
      scores: As they were told: float[N], or a pytree with N rows.
      replaced: int[], how many of them are children of the last generation.
    """

    genomes: Any
    scores: Any
    replaced: Any


@dataclasses.dataclass(frozen=True, eq=False)
class EvolutionStrategy:
    """(μ + μ) on islands: of an island's parents and their mutants, the better half survives.

    Args:
      space: How genomes mutate.
      island_size: The parents that compete with one another. By default all; 1 gives (1 + 1).
      retest: Score the parents again with their children, or a lucky score keeps one for ever.
      fitness: `(genomes, scores) -> float[2N]`, of the parents and then the children. By default
        the scores are the fitness, to be maximised.
    """

    space: Space
    _: dataclasses.KW_ONLY
    island_size: int | None = None
    retest: bool = False
    fitness: Callable[[Any, Any], Any] | None = None

    def __post_init__(self) -> None:
        if self.island_size is not None:
            check_whole("island_size", self.island_size, 1, limits.POPULATION)

    def init(self, key: Array, genomes: Numbers, scores: Numbers) -> EvolutionStrategyState:
        """The first parents.

        Args:
          key: Unused, since selection is not random.
          genomes: [N, ...].
          scores: float[N], or a pytree with N rows for `fitness` to read.
        """
        populations.check_rows(genomes, scores)
        nobody = namespace(scores).zeros((), np.int32)
        return EvolutionStrategyState(genomes, populations.floats(scores), nobody)

    def ask(
        self, key: Array, state: EvolutionStrategyState
    ) -> tuple[Numbers, EvolutionStrategyState]:
        """The genomes to score, and the state: N children, after the N parents with `retest`.

        Args:
          key: A random key.
          state: The parents.
        """
        again = rows_of(state.genomes, slice(None if self.retest else 0))
        return joined(again, self.space.mutate(key, state.genomes)), state

    def tell(
        self, key: Array, genomes: Numbers, scores: Numbers, state: EvolutionStrategyState
    ) -> EvolutionStrategyState:
        """The survivors. A parent wins a tie.

        Args:
          key: Unused, since selection is not random.
          genomes: Those of `ask`.
          scores: A row for each, in the form that `init` got.
          state: The parents that were asked.
        """
        size, scores = batch_size(state.genomes), populations.floats(scores)
        populations.check_rows(genomes, scores, size * (1 + self.retest))
        if not self.retest:
            genomes, scores = joined(state.genomes, genomes), joined(state.scores, scores)
        fitness = scores if self.fitness is None else self.fitness(genomes, scores)
        rows = best_on_each_island(populations.usable(fitness), self.island_size or size)
        replaced = (rows >= size).sum(dtype=np.int32)
        return EvolutionStrategyState(rows_of(genomes, rows), rows_of(scores, rows), replaced)


def islands(size: int, island_size: int) -> list[np.ndarray]:
    """The members of each island. The last may be smaller."""
    return np.split(np.arange(size), range(island_size, size, island_size))


def best_on_each_island(fitness: Numbers, island_size: int) -> np.ndarray:
    """Survivors among N parents and then their N children: each island's best half, best first."""
    member = np.arange(len(fitness) // 2)
    island = member // island_size
    order = namespace(fitness).lexsort((-fitness, np.tile(island, 2)))
    return order[member + island * island_size]  # past the losers of the islands before
