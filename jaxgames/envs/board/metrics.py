"""The board family's metrics, and the goals of its default search."""

from typing import Any

import jax

from jaxgames.backend.arrays import namespace
from jaxgames.core.metric import Columns, Exact, Goal, MetricTable
from jaxgames.envs.board.env import BoardEnv
from jaxgames.envs.board.rules import BoardRules
from jaxgames.metrics import entertainment, grid
from jaxgames.metrics.quality import as_metric

GOALS = {  # set so that checkers meets most of them
    "balance": Goal.at_least(0.95, 0.15, weight=2),
    "completion": Goal.at_least(0.85, 0.2, weight=2),
    "draws": Goal(0, 0.03, 0.1),
    "duration": Goal.at_least(0.8, 0.3, weight=2),
    "intelligence": Goal.at_least(0.95, 0.5, weight=0.5),
    "branching": Goal(5, 14, 4, weight=1.5),
    "decisions": Goal.at_least(0.7, 0.1),
    "captures": Goal.at_least(0.75, 0.1, weight=2),
    "coverage": Goal.at_least(0.45, 0.1),
    "manoeuvre": Goal.at_least(0.75, 0.1, weight=2),
    "lead_changes": Goal.at_least(2, 1),
    "drama": Goal.at_least(0.25, 0.1),
}


def _pieces(env: BoardEnv, rules: BoardRules, runner: Any) -> Columns:
    xp = namespace(rules)
    return {
        "pieces": sum(
            xp.bitwise_count(word).astype(xp.int32) for word in jax.tree.leaves(rules.first)
        )
    }


ENTERTAINMENT = entertainment.metrics(lambda rules: BoardEnv.num_cells)
METRICS: MetricTable = {
    **ENTERTAINMENT,
    **grid.METRICS,
    "quality": as_metric(GOALS),
    "pieces": Exact("", _pieces),  # of a side, at the start
}
