"""Random board games that a person could learn in a minute, for a search to begin with."""

import numpy as np

from jaxgames.core.space import Space
from jaxgames.envs.board import genome

_TYPES_IN_AN_ARMY = {1: 0.15, 2: 0.5, 3: 0.35}
_EMPTY_RANKS = 0.05, 0.1, 0.55  # the chance of each, from the home rank
_PLAIN_RANK, _GAP = 0.5, 0.25  # a rank all of one type; otherwise, a cell left empty
_CONVERTS, _HONOR, _MUST_CAPTURE = 0.35, 0.6, 0.2


def simple_genomes(rng: np.random.Generator, count: int, space: Space) -> np.ndarray:
    """int8[count, G]: at most three types, in a setup whose left mirrors its right."""
    genomes = genome.random_genomes(count, rng)
    types = rng.choice(list(_TYPES_IN_AN_ARMY), count, p=list(_TYPES_IN_AN_ARMY.values()))

    def one_of(most: np.ndarray, *shape: int, chance: float = 1) -> np.ndarray:
        drawn = rng.integers(1, most + 1, (*shape[::-1], count)).T
        return np.asarray(drawn * (rng.random(drawn.shape) < chance))

    is_plain = rng.random((count, 3, 1)) < _PLAIN_RANK
    left = np.where(is_plain, one_of(types, 3, 1), one_of(types, 3, 4, chance=1 - _GAP))
    left *= (rng.random((count, 3)) >= _EMPTY_RANKS)[..., None]
    left[~left.any(axis=(1, 2)), 0] = 1
    genomes[:, genome.SETUP] = np.concatenate([left, left[..., ::-1]], axis=2).reshape(count, 24)
    genomes[:, genome.CONVERTS_TO] = one_of(np.minimum(types + 1, 3), 6, chance=_CONVERTS)
    genomes[:, genome.HONOR] = one_of(types, chance=_HONOR)
    genomes[:, genome.MUST_CAPTURE] = rng.random(count) < _MUST_CAPTURE
    return np.pad(genomes, [(0, 0), (0, len(space.low) - genome.NUM_GENES)])
