import numpy as np
import pytest

from jaxgames.search import archive, evolution_strategy, ranking
from jaxgames.search.archive import Population

# The paper's Table 2: duration, dynamism, intelligence, usability.
TABLE_2 = np.array(
    [
        [0.89, 0.08, 1, 21.05],
        [0.85, 0.07, 0.7, 16.78],
        [0.02, 0.18, 1, 22.07],
        [0.22, 0.17, 1, 25.87],
        [0, 0.09, 1, 23.09],
        [0, 0.07, 1, 21.03],
        [0.4, 0.07, 0.85, 84.93],
        [0.22, 0.04, 0.7, 81],
    ]
)


def test_diversity_counts_of_the_papers_archive():
    assert archive.diversity_counts(TABLE_2).tolist() == [5, 5, 4, 1, 0, 0, 6, 6]


def test_rank_fitness_shares_ties():
    scores = np.array([[1, 5], [2, 5], [3, 4]])
    assert ranking.rank_fitness(scores, np.array([1, 10])).tolist() == [26, 27, 13]


@pytest.mark.parametrize(
    ("child", "parent", "wins"),
    [
        ([1, 1, 1, 1], [1, 1, 1, 1], False),
        ([3, 0.5, 0.5, 0.5], [1, 1, 1, 1], True),
        ([0, 1, 1, 1], [0, 1, 1, 1], False),
        ([0.01, 0.1, 1, 1], [0, 1, 1, 1], True),
        ([9, 0, 1, 1], [0, 1, 1, 1], False),
    ],
)
def test_the_ratio_rule(child, parent, wins):
    assert ranking.beats_by_ratio(np.float64(child), np.float64(parent)) == wins


def test_islands_keep_their_own_best():
    fitness = np.array([1, 9, 0, 0, 5] + [8, 7, 1, 2, 4])  # noqa: RUF005
    assert evolution_strategy.best_on_each_island(fitness, 2).tolist() == [1, 5, 8, 7, 4]


def test_the_archive_holds_distinct_genomes():
    candidates = Population(
        np.array([[1], [1], [2], [3]]), np.array([[9, 0], [8, 0], [7, 1], [0, 2]])
    )
    assert archive.best_per_metric(candidates, 2, tuple).genomes.ravel().tolist() == [1, 2, 3, 2]
