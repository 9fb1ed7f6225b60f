"""Ways to compare individuals on several metrics at once. Scores are float[N, M]."""

import numpy as np


def rank_fitness(scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted sum of each individual's ranks, from 1 for the worst to N. Ties share."""
    from scipy.stats import rankdata  # slow to import

    return np.asarray(rankdata(scores, axis=0) @ weights)


def beats_by_ratio(children: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Whether the ratios of child to parent sum to more than the number of metrics.

    Over a parent's 0, a child's 0 counts as 1 and anything more as 2.
    """
    ratios = np.divide(children, parents, out=1.0 + (children > 0), where=parents > 0)
    return np.asarray(ratios.sum(axis=-1) > children.shape[-1] + 1e-9)  # rounding is no gain


def best_first(fitness: np.ndarray) -> np.ndarray:
    """Indices along the last axis; ties keep their order."""
    return np.argsort(-fitness, axis=-1, kind="stable")


def finite_mean(values: np.ndarray) -> float:
    """Without the void games' NaN or -inf. It is NaN if there are no others."""
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else np.nan
