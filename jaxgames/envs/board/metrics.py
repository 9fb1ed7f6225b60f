"""The board family's metrics, and the goals of its default search."""

from jaxgames.core.metric import Exact, Given, Goal, MetricTable
from jaxgames.envs.board import shape
from jaxgames.envs.board.env import BoardEnv
from jaxgames.metrics import entertainment, grid
from jaxgames.metrics.quality import as_metric
from jaxgames.search.map_elites import Axis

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
    "rule_length": Goal(0, 0, 10, weight=3),  # out of reach, so that the best games do not tie
}
AXES = Axis("pieces", range(6, 23, 2)), Axis("branching", (6, 7, 8, 9, 10, 11.5, 13, 15, 18))

ENTERTAINMENT = entertainment.metrics(lambda rules: BoardEnv.num_cells)
METRICS: MetricTable = {
    **ENTERTAINMENT,
    **grid.METRICS,
    "quality": as_metric(GOALS),
    "pieces": Exact("", shape.size),  # of a side, at the start
    "types": Exact("Types of piece that can come into play", shape.size),
    "rule_length": Exact("Clauses that the rules and the setup take", shape.size),
    "first_moves": Exact("Legal actions at the start", shape.opening, Given.WITH_ALL),
    "forced_opening": Exact(
        "1 if either side's first move may have to capture", shape.opening, Given.WITH_ALL
    ),
}
