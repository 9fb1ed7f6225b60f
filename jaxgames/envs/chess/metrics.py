"""The chess family's metrics, which are those of pieces on a grid, and its goals."""

import numpy as np

from jaxgames.backend.arrays import namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.metric import Goal, MetricTable
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.metrics import entertainment, grid
from jaxgames.metrics.quality import as_metric


def _solid_cells(rules: ChessRules) -> Numbers:
    counts = namespace(rules).bitwise_count(rules.board.solid)
    return counts.sum(axis=1, keepdims=True, dtype=np.int32)


GOALS = {  # for random play, which seldom mates on any board
    "balance": Goal.at_least(1, 0.1),
    "completion": Goal.at_least(0.9, 0.5),
    "draws": Goal(0, 0.5, 0.3, weight=2),
    "captures": Goal.at_least(0.8, 0.2),
    "coverage": Goal.at_least(0.95, 0.1),
    "lead_changes": Goal.at_least(4, 2),
}
METRICS: MetricTable = {
    **entertainment.metrics(_solid_cells, "White", "Black"),
    **grid.METRICS,
    "quality": as_metric(GOALS),
}
