"""Simulated annealing of many chains at once."""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import mix, random_bits
from jaxgames.backend.types import Numbers
from jaxgames.backend.xla import fence
from jaxgames.core.space import Space
from jaxgames.search import populations
from jaxgames.search.populations import where


class AnnealingState(NamedTuple):
    """N chains.

    Args:
      genomes: [N, ...], where each stands.
      fitness: float32[N], of those.
      best: [N, ...], the best that each has met.
      best_fitness: float32[N].
      steps: int32[N], the proposals of each that have been scored.
      temperature: float32[].
    """

    genomes: Any
    fitness: Any
    best: Any
    best_fitness: Any
    steps: Any
    temperature: Any


@dataclasses.dataclass(frozen=True, eq=False)
class Annealing:
    """Each chain proposes a mutant, and takes it by the Metropolis rule.

    Args:
      space: How genomes mutate.
      temperature: At the start. A loss of this much fitness is taken with chance 1 / e.
      cooling: Multiplies the temperature on every `tell`.
    """

    space: Space
    _: dataclasses.KW_ONLY
    temperature: Any = 1.0
    cooling: float = 1.0

    def init(self, key: Array, genomes: Any, fitness: Numbers) -> AnnealingState:
        """A chain for each genome.

        Args:
          key: Unused, since the start is not random.
          genomes: [N, ...].
          fitness: float[N], to be maximised.
        """
        populations.check_rows(genomes, fitness)
        fitness = populations.usable(jnp.asarray(fitness))
        steps = jnp.zeros(len(fitness), jnp.int32)
        return AnnealingState(
            genomes, fitness, genomes, fitness, steps, jnp.float32(self.temperature)
        )

    def ask(self, key: Array, state: AnnealingState) -> tuple[Any, AnnealingState]:
        """A proposal for each chain, [N, ...], and the state.

        Args:
          key: A random key, which goes to the space's `mutate`.
          state: The chains.
        """
        return self.space.mutate(key, state.genomes), state

    def tell(
        self, key: Array, genomes: Any, fitness: Any, state: AnnealingState, scored: Any = True
    ) -> AnnealingState:
        """The chains after one step.

        Args:
          key: A random key, or one for each chain.
          genomes: Those of `ask`.
          fitness: float[N], to be maximised.
          state: The chains that were asked.
          scored: bool[N]. A chain waits where it is false, so that others need not wait for it.
        """
        populations.check_rows(genomes, fitness, len(state.steps))
        fitness = populations.usable(jnp.asarray(fitness))
        if jax.random.key_data(key).ndim > 1:
            bits = mix(~jax.vmap(random_bits)(key))
        else:
            bits = jax.random.bits(key, fitness.shape, jnp.uint32)
        allowance = state.temperature * jnp.log((jnp.float32(bits >> 8) + 1) / 2**24)
        moves = fence(scored & (fitness >= state.fitness + allowance))
        improves = fence(scored & (fitness > state.best_fitness))
        return AnnealingState(
            *where(moves, (genomes, fitness), (state.genomes, state.fitness)),
            *where(improves, (genomes, fitness), (state.best, state.best_fitness)),
            steps=state.steps + scored,
            temperature=state.temperature * self.cooling,
        )


def resample(
    rng: np.random.Generator, scores: np.ndarray, islands: list[np.ndarray], pressure: float
) -> np.ndarray:
    """Whom each chain continues from: one of its island, with weight exp(pressure * score).

    The draws are evenly spaced, so that equal chains all survive.
    """
    parents, scores = [], np.nan_to_num(scores, neginf=0)
    for members in islands:
        weights = np.cumsum(
            np.exp(pressure * (scores[members] - scores[members].max()), dtype=float)
        )
        marks = (np.arange(len(members)) + rng.random()) / len(members) * weights[-1]
        parents.append(members[np.searchsorted(weights, marks)])
    return np.concatenate(parents)
