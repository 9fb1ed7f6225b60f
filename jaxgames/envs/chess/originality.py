"""Drops boards that are too like others."""

import numpy as np

from jaxgames.envs.chess import boards

_PAIRS_AT_ONCE = 2**14  # which fit in the cache


def is_original(new: np.ndarray, accepted: np.ndarray, distance: int) -> np.ndarray:
    """bool[N]: more than `distance` cells differ from each accepted or earlier board of that size.

    Both sides start alike, so any reflection, half turn or swap of colours that leaves White at
    the bottom gives the board itself or its left-right mirror image. Both are compared.
    """
    everything = np.concatenate([accepted, new])
    width, height = boards.sizes(everything)
    size, original = width * 32 + height, np.ones(len(everything), bool)
    for group in (np.flatnonzero(size == one) for one in np.unique(size[len(accepted) :])):
        alike = everything[group]
        straight, mirrored = _bits(alike), _bits(boards.flipped(alike, files=True))
        first, step = np.searchsorted(group, len(accepted)), max(1, _PAIRS_AT_ONCE // len(group))
        for start in range(first, len(group), step):
            stop = min(start + step, len(group))
            rows, others = np.arange(start, stop), straight[..., :stop]
            apart = np.minimum(*(_cells_apart(b[..., rows], others) for b in (straight, mirrored)))
            is_earlier = np.arange(stop) < rows[:, None]
            original[group[rows]] = ~((apart <= distance) & is_earlier).any(axis=1)
    return original[len(accepted) :]


def _bits(batch: np.ndarray) -> np.ndarray:
    """uint64[words, digits, N]: a bit a cell, for each binary digit of what the cells hold."""
    digits = (batch.reshape(len(batch), 1, -1) >> np.arange(5, dtype=np.int8)[:, None]) & 1
    return np.ascontiguousarray(np.packbits(digits, axis=-1).view(np.uint64).T)


def _cells_apart(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    differing = np.bitwise_or.reduce(some[..., None] ^ others[..., None, :], axis=1)
    return np.asarray(np.bitwise_count(differing).sum(axis=0, dtype=np.int16))
