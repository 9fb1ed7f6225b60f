"""The map of elites, as the report's template wants it."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxgames.core.job import Atlas
from jaxgames.text.records import Record


def laid_out(atlas: Atlas) -> Record:
    """Rows of cells, the second axis running upwards. A cell is None or describes its elite."""
    across, up = atlas.axes
    finite = atlas.fitness[np.isfinite(atlas.fitness)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 0)
    digits = 2 if max(-low, high) <= 1 and high - low > 0.2 else 3  # enough to tell cells apart
    grid: list[list[Any]] = [[None] * (len(across.edges) + 1) for _ in range(len(up.edges) + 1)]
    for index, (cell, game, fitness) in enumerate(
        zip(atlas.cells, atlas.games, atlas.fitness, strict=True)
    ):
        column, row = divmod(int(cell), len(up.edges) + 1)
        share = float(np.clip((fitness - low) / (high - low or 1), 0, 1))
        grid[row][column] = {
            "game": game,
            "fitness": f"{fitness:.{digits}g}",
            "lightness": round(95 - 62 * share),
            "is_best": index == atlas.fitness.argmax(),
            "metrics": {
                name: f"{values[index]:.3g}".replace("nan", "not played")
                for name, values in atlas.metrics.items()
            },
        }
    return {
        "across": across.metric,
        "up": up.metric,
        "columns": _labels(across.edges),
        "rows": list(zip(_labels(up.edges), grid, strict=True))[::-1],
    }


def _labels(edges: Sequence[float]) -> list[str]:
    """Each cell goes from its number up to the next one's."""
    return [
        f"<{edges[0]:g}",
        *(f"{low:g}" for low, _ in itertools.pairwise(edges)),
        f"{edges[-1]:g}+",
    ]
