"""MAP-Elites for noisy scores.

A cell keeps a few individuals, not one. Their scores are means over all their tests, the leaders
are tested again and again, and an untried score counts for a little less. So a lucky newcomer
neither holds a cell for long nor throws out the one who deserves it.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

Scores = dict[str, np.ndarray]


class Axis(NamedTuple):
    metric: str
    edges: Sequence[float]  # between its cells; the first and last cells are open-ended


class Archive(NamedTuple):
    genomes: np.ndarray  # [K, ...]
    scores: Scores  # each [K, ...]
    tests: np.ndarray  # int[K]

    def select(self, rows: np.ndarray) -> "Archive":
        return Archive(
            self.genomes[rows], {k: v[rows] for k, v in self.scores.items()}, self.tests[rows]
        )

    def tested(self, again: np.ndarray, newcomers: np.ndarray, scores: Scores) -> "Archive":
        """`scores` has a row for each of the rows `again`, and then one for each newcomer."""
        pooled, tests = {}, self.tests.copy()
        tests[again] += 1
        for name, new in scores.items():
            old = self.scores.get(name, new[:0]).astype(float)
            old[again] += ((new[: len(again)] - old[again]).T / tests[again]).T
            pooled[name] = np.concatenate([old, new[len(again) :]])
        genomes = np.concatenate([self.genomes, newcomers])
        return Archive(genomes, pooled, np.append(tests, np.ones(len(newcomers), int)))


def cells_of(axes: Sequence[Axis], metrics: Mapping[str, np.ndarray]) -> np.ndarray:
    places = [np.searchsorted(axis.edges, metrics[axis.metric], side="right") for axis in axes]
    return np.asarray(np.ravel_multi_index(places, [len(axis.edges) + 1 for axis in axes]))


def places_in_cells(cells: np.ndarray, merit: np.ndarray) -> np.ndarray:
    """0 for each cell's best, 1 for its runner-up, and so on."""
    order = np.lexsort((-merit, cells))
    places = np.empty(len(cells), int)
    places[order] = np.arange(len(cells)) - np.searchsorted(cells[order], cells[order])
    return places


def merit_of(fitness: np.ndarray, tests: np.ndarray, noise: float) -> np.ndarray:
    """Fitness less its likely luck, where one test's error is `noise`."""
    return np.asarray(fitness - noise / np.sqrt(tests))


def parents(rng: np.random.Generator, merit: np.ndarray, count: int) -> np.ndarray:
    """The better of two, so that all may breed and the good breed more."""
    pairs = rng.integers(len(merit), size=(2, count))
    return np.where(merit[pairs[0]] >= merit[pairs[1]], pairs[0], pairs[1])


def due_for_a_test(
    places: np.ndarray, merit: np.ndarray, tests: np.ndarray, count: int
) -> np.ndarray:
    """Cells' leaders: the least tested first, and of those the best."""
    leaders = np.flatnonzero(places == 0)
    return leaders[np.lexsort((-merit[leaders], tests[leaders]))][:count]


def most_promising(
    cells: np.ndarray, fitness: np.ndarray, held: np.ndarray, held_fitness: np.ndarray, count: int
) -> np.ndarray:
    """The children who do best against the leaders of their cells; no cell gets them all."""
    bars = np.zeros(max(cells.max(), held.max(initial=0)) + 1)
    np.maximum.at(bars, held, held_fitness)
    crowding = 0.01 * places_in_cells(cells, fitness)
    return np.argsort(bars[cells] / 2 + crowding - fitness, kind="stable")[:count]
