"""The board family's metrics, on chess variants."""

from collections.abc import Sequence

import numpy as np

from jaxgames.design.family import Trial
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.game import ChessVariant
from jaxgames.metrics import entertainment
from jaxgames.metrics.measure import Scores
from jaxgames.runs.playouts import Block


def _usability(block: Block) -> np.ndarray:
    solid_cells = np.bitwise_count(block.rules.board.solid).sum(axis=1, keepdims=True)
    return np.asarray(block.values["actions"] / solid_cells)


METRICS = entertainment.METRICS | {
    "usability": entertainment.METRICS["usability"]._replace(value=_usability),
    "first_wins": entertainment.METRICS["first_wins"]._replace(meaning="Share won by White"),
    "second_wins": entertainment.METRICS["second_wins"]._replace(meaning="Share won by Black"),
}


def score(games: Sequence[ChessVariant], trial: Trial) -> Scores:
    return trial.measure(ChessEnv(), ChessVariant.batch_rules(games), METRICS)
