"""The board family's metrics, and the goals of its default search."""

from jaxgames.design.family import Trial
from jaxgames.envs.board.env import BoardEnv
from jaxgames.envs.board.rules import BoardRules
from jaxgames.metrics import design, entertainment
from jaxgames.metrics.measure import Known, Scores
from jaxgames.metrics.quality import Goal, as_metric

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
METRICS: Known = {
    **entertainment.METRICS,
    **design.METRICS,
    **design.ON_A_BOARD,
    "quality": as_metric(GOALS),
}


def score_rules(rules: BoardRules, trial: Trial) -> Scores:
    return trial.measure(BoardEnv(), rules, METRICS)
