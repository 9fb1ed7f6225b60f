"""Searches over a space, each as pure `init`, `ask` and `tell`. They know no game.

A search is a frozen dataclass of its parameters, and its state is a pytree. With a space that works
on the device, a whole search can be one `jax.lax.scan`. Each also takes NumPy arrays, and then
keeps its state in NumPy.
"""

from jaxgames.core.space import GeneSpace, Space
from jaxgames.search.annealing import Annealing, AnnealingState
from jaxgames.search.evolution_strategy import EvolutionStrategy, EvolutionStrategyState
from jaxgames.search.genetic_algorithm import GeneticAlgorithm, GeneticAlgorithmState
from jaxgames.search.map_elites import Axis, MapElites, MapElitesState

__all__ = [
    "Annealing",
    "AnnealingState",
    "Axis",
    "EvolutionStrategy",
    "EvolutionStrategyState",
    "GeneSpace",
    "GeneticAlgorithm",
    "GeneticAlgorithmState",
    "MapElites",
    "MapElitesState",
    "Space",
]
