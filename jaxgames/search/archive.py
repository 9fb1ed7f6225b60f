"""An archive of the best few individuals on each metric, and picking the most unlike of them."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from jaxgames.backend.arrays import namespace
from jaxgames.search.ranking import best_first


class Population(NamedTuple):
    genomes: np.ndarray  # [N, ...]
    scores: np.ndarray  # float[N, M]

    def select(self, indices: np.ndarray) -> "Population":
        return Population(self.genomes[indices], self.scores[indices])

    def join(self, other: "Population") -> "Population":
        return Population(
            *(namespace(pair).concatenate(pair) for pair in zip(self, other, strict=True))
        )


Identity = Callable[[np.ndarray], Hashable]  # equal for genomes that mean the same


def first_distinct(
    genomes: np.ndarray, order: Iterable[int], count: int, identity: Identity
) -> list[int]:
    """The first `count` indices in `order` whose genomes differ; fewer if there are not so many."""
    found: dict[Hashable, int] = {}
    for index in order:
        found.setdefault(identity(genomes[index]), int(index))
        if len(found) == count:
            break
    return list(found.values())


def unlike_first(traits: Sequence[frozenset[Hashable]], most_alike: float) -> np.ndarray:
    """An order that moves to the end each one whose traits are too like an earlier one's.

    Likeness is the share of two sets' members that are in both.
    """
    first: list[int] = []
    kin: list[int] = []
    for index, own in enumerate(traits):
        is_kin = any(len(own & traits[i]) > most_alike * len(own | traits[i]) for i in first)
        (kin if is_kin else first).append(index)
    return np.array(first + kin, int)


def best_per_metric(candidates: Population, slots: int, identity: Identity) -> Population:
    """`slots` rows for each metric in turn, best first. Earlier candidates win ties.

    If the candidates are all alike, a metric's slots repeat them.
    """
    rows = [
        np.resize(first_distinct(candidates.genomes, best_first(column), slots, identity), slots)
        for column in candidates.scores.T
    ]
    return candidates.select(np.concatenate(rows))


def diversity_counts(scores: np.ndarray, threshold: float = 0.6) -> np.ndarray:
    """For each row of an archive: how many others differ from it, on its own slot's metric, by
    at least `threshold` times that metric's maximum."""
    rows, metrics = scores.shape
    columns = scores.T[np.arange(rows) // (rows // metrics)]  # [row, other]
    gaps = np.abs(columns - columns.diagonal()[:, None])
    wide = gaps >= threshold * columns.max(axis=1, keepdims=True) - 1e-12
    return np.asarray((wide & (gaps > 0)).sum(axis=1))
