"""The board family's metrics, on chess variants."""

from collections.abc import Sequence

import numpy as np

from jaxgames.design.family import Trial
from jaxgames.envs.chess.game import ChessVariant
from jaxgames.metrics import design, entertainment
from jaxgames.metrics.measure import Known, Scores
from jaxgames.metrics.quality import Goal, as_metric
from jaxgames.runs.playouts import Block


def _usability(block: Block) -> np.ndarray:
    solid_cells = np.bitwise_count(block.rules.board.solid).sum(axis=1, keepdims=True)
    return np.asarray(block.values["actions"] / solid_cells)


GOALS = {  # for random play, which seldom mates on any board
    "balance": Goal.at_least(1, 0.1),
    "completion": Goal.at_least(0.9, 0.5),
    "draws": Goal(0, 0.5, 0.3, weight=2),
    "captures": Goal.at_least(0.8, 0.2),
    "coverage": Goal.at_least(0.95, 0.1),
    "lead_changes": Goal.at_least(4, 2),
}
METRICS: Known = {
    **entertainment.METRICS,
    **design.METRICS,
    **design.ON_A_BOARD,
    "quality": as_metric(GOALS),
    "usability": entertainment.METRICS["usability"]._replace(value=_usability),
    "first_wins": entertainment.METRICS["first_wins"]._replace(meaning="Share won by White"),
    "second_wins": entertainment.METRICS["second_wins"]._replace(meaning="Share won by Black"),
}


def score(games: Sequence[ChessVariant], trial: Trial) -> Scores:
    return trial.measure_games(games, METRICS)
