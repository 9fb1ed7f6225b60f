import numpy as np
import pytest
from scipy.stats import rankdata

from jaxgames.search import archive, ranking, strategy
from jaxgames.search.strategy import Population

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


def test_rank_fitness_agrees_with_scipy():
    weights = np.array([1, 2, 0.5, 3])
    assert ranking.rank_fitness(TABLE_2, weights) == pytest.approx(
        rankdata(TABLE_2, axis=0) @ weights
    )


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
    assert strategy.best_on_each_island(fitness, 2).tolist() == [1, 5, 8, 7, 4]


def test_the_archive_holds_distinct_genomes():
    candidates = Population(
        np.array([[1], [1], [2], [3]]), np.array([[9, 0], [8, 0], [7, 1], [0, 2]])
    )
    assert archive.best_per_metric(candidates, 2, tuple).genomes.ravel().tolist() == [1, 2, 3, 2]


def test_genes_are_redrawn_at_the_rate():
    genomes, highest = np.zeros((20_000, 2), np.int8), np.int8([1, 6])
    mutants = strategy.redraw_genes(np.random.default_rng(0), genomes, highest * 0, highest, 0.3)
    assert (mutants != 0).mean(axis=0) == pytest.approx([0.3 / 2, 0.3 * 6 / 7], abs=0.01)
    assert mutants.max(axis=0).tolist() == [1, 6]
