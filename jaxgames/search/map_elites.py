"""MAP-Elites for noisy scores."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from jaxgames.backend.arrays import batch_size, namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.metric import Columns
from jaxgames.core.space import Space
from jaxgames.search import populations
from jaxgames.search.populations import joined, rows_of
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_whole, not_one_of


class Axis(NamedTuple):
    """One direction of the map.

    Args:
      metric: The name of a score.
      edges: Rising values that part its cells. The first and last cells are open-ended.
    """

    metric: str
    edges: Sequence[float]


class MapElitesState(NamedTuple):
    """An archive of K slots, the best first. The empty ones come last.

    Args:
      genomes: [K, ...].
      scores: For each name float[K, ...], the mean over the genome's tests.
      tests: int[K], how many those were; 0 for an empty slot.
      merit: float[K], the fitness less its likely luck; -inf for an empty slot.
      places: int[K], 0 for the elite of a cell, 1 for its runner-up, and so on.
    """

    genomes: Any
    scores: dict[str, Any]
    tests: Any
    merit: Any
    places: Any


@dataclasses.dataclass(frozen=True, eq=False)
class MapElites:
    """Keeps the best genomes of each kind, in the cells of a map.

    Scores from playouts are noisy. So a cell keeps a few genomes, its elite is tested again and
    again, scores are pooled, and a little-tested one counts for less. A lucky newcomer then neither
    holds a cell for long nor throws out the genome that deserves it.

    Args:
      space: How genomes are bred.
      axes: Of the map.
      fitness: The name of the score to maximise, or `(genomes, scores) -> float[N]`, which gets
        the pooled scores.
      population: The children of a generation.
      retests: The elites that are tested again in each generation.
      depth: The genomes that a cell keeps.
      noise: The standard error of the fitness after one test.
    """

    space: Space
    axes: Sequence[Axis]
    _: dataclasses.KW_ONLY
    fitness: str | Callable[..., Any] = "fitness"
    population: int = 256
    retests: int = 0
    depth: int = 3
    noise: float = 0

    def __post_init__(self) -> None:
        check_whole("population", self.population, 1, limits.POPULATION)
        check_whole("depth", self.depth, 1, limits.POPULATION)
        check_whole("retests", self.retests, 0, self.capacity)
        for metric, edges in self.axes:
            if not (np.diff(edges) > 0).all():
                raise InputError(f"axes, {metric}: found {list(edges)}; allowed: rising edges")

    @property
    def capacity(self) -> int:
        """K: the cells times the depth."""
        return math.prod(len(edges) + 1 for _, edges in self.axes) * self.depth

    def init(
        self, key: Array, genomes: Numbers, scores: Mapping[str, np.ndarray]
    ) -> MapElitesState:
        """An archive of the first genomes.

        Args:
          key: Unused, since filing is not random.
          genomes: [N, ...].
          scores: For each name float[N, ...], such as the `mean` of `jaxgames.score`.
        """
        populations.check_rows(genomes, scores)
        once = namespace(scores).ones(batch_size(genomes), np.int32)
        return self._filed(genomes, populations.floats(dict(scores)), once)

    def ask(self, key: Array, state: MapElitesState) -> tuple[Any, MapElitesState]:
        """The genomes to score, [retests + population, ...], and the state.

        Args:
          key: A random key.
          state: The archive.
        """
        choosing, breeding = jax.random.split(key)
        # The better of two, so that all may breed and the good breed more.
        drawn = populations.uniform(choosing, (2, 2, self.population), state.merit)
        first, second = (drawn * (state.tests > 0).sum()).astype(np.int32)
        is_better = rows_of(state.merit, first) >= rows_of(state.merit, second)
        mothers, fathers = namespace(first).where(is_better, first, second)
        parents = rows_of(state.genomes, mothers), rows_of(state.genomes, fathers)
        children = self.space.breed(breeding, *parents)
        return joined(rows_of(state.genomes, self.due(state)), children), state

    def tell(
        self, key: Array, genomes: Numbers, scores: Mapping[str, Any], state: MapElitesState
    ) -> MapElitesState:
        """The archive with the new scores in it.

        Args:
          key: Unused, since filing is not random.
          genomes: Those of `ask`. After the first `retests`, any may be dropped or added.
          scores: With the names that `init` got, and a row for each genome.
          state: The archive that was asked.
        """
        populations.check_rows(genomes, scores)
        if scores.keys() != state.scores.keys():
            raise InputError(f"scores: found {sorted(scores)}; allowed: {sorted(state.scores)}")
        xp, due = namespace(scores, state.merit), self.due(state)
        scores, new = populations.floats(dict(scores)), slice(len(due), None)
        pooled, tests = state.scores, state.tests
        if len(due):
            is_row = xp.arange(len(tests))[:, None] == due
            is_due, row = is_row.any(axis=1), is_row.argmax(axis=1)
            tests = tests + is_due
            step = 1 / populations.floats(xp.maximum(tests, 1))
            moved = {
                k: old + ((rows_of(scores[k], row) - old).T * step).T for k, old in pooled.items()
            }
            pooled = populations.where(is_due, moved, pooled)
        return self._filed(
            joined(state.genomes, rows_of(genomes, new)),
            joined(pooled, rows_of(scores, new)),
            joined(tests, xp.ones(batch_size(genomes) - len(due), np.int32)),
        )

    def cells(self, scores: Mapping[str, Any]) -> Any:
        """int[N]: the cell of each row of scores, counted with the last axis running fastest."""
        xp, cell = namespace(scores), 0
        for metric, edges in self.axes:
            values = populations.floats(_column(scores, metric))
            place = (values[:, None] >= np.asarray(edges, values.dtype)).sum(axis=1)
            cell = cell * (len(edges) + 1) + place
        return cell + xp.zeros(batch_size(scores), np.int32)

    def due(self, state: MapElitesState) -> Any:
        """int[retests]: the slots that `ask` tests again. The least tested elites come first."""
        keys = -state.merit, state.tests, state.places
        return namespace(keys).lexsort(keys)[: self.retests]

    def _filed(self, genomes: Numbers, scores: dict[str, np.ndarray], tests: Any) -> MapElitesState:
        xp = namespace(scores, tests)
        is_named = isinstance(self.fitness, str)
        fitness = _column(scores, self.fitness) if is_named else self.fitness(genomes, scores)  # type: ignore[arg-type, operator]
        luck = self.noise / xp.sqrt(populations.floats(xp.maximum(tests, 1)))
        merit = populations.usable(xp.asarray(fitness) - luck)
        places = places_in_cells(xp.where(tests > 0, self.cells(scores), -1), merit)
        stays = (tests > 0) & (places < self.depth)
        slots = np.arange(self.capacity)
        order = xp.lexsort((-merit, ~stays))[np.minimum(slots, len(tests) - 1)]
        is_filled = stays[order] & (slots < len(tests))
        return MapElitesState(
            genomes=rows_of(genomes, order),
            scores=rows_of(scores, order),
            tests=xp.where(is_filled, tests[order], 0).astype(np.int32),
            merit=xp.where(is_filled, merit[order], -xp.inf),
            places=xp.where(is_filled, places[order], self.depth).astype(np.int32),
        )


def places_in_cells(cells: Numbers, merit: Numbers) -> np.ndarray:
    """0 for each cell's best, 1 for its runner-up, and so on."""
    xp = namespace(cells, merit)
    order = xp.lexsort((-merit, cells))
    return (xp.arange(len(cells)) - xp.searchsorted(cells[order], cells[order]))[xp.argsort(order)]


def most_promising(
    cells: np.ndarray, fitness: Numbers, held: np.ndarray, held_fitness: Numbers, count: int
) -> np.ndarray:
    """The children who do best against the elites of their cells; no cell gets them all."""
    bars = np.zeros(max(cells.max(), held.max(initial=0)) + 1)
    np.maximum.at(bars, held, held_fitness)
    crowding = 0.01 * places_in_cells(cells, fitness)
    return np.argsort(bars[cells] / 2 + crowding - fitness, kind="stable")[:count]


def _column(scores: Columns, name: str) -> np.ndarray:
    if name not in scores:
        raise InputError(f"the fitness or an axis: {not_one_of(name, scores)}")
    return scores[name]
