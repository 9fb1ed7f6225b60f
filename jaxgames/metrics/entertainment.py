"""The measures of Halim, Baig and Zafar, for two players with pieces on a grid."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxgames.core.metric import Block, MetricTable, Sampled
from jaxgames.metrics.dynamism import DynamismRecorder
from jaxgames.metrics.measure import AGAINST_RANDOM, AT_RANDOM, Recorded, lead_wins

_DURATION_BY_TENS = np.array([0, 0.2, 0.5, 0.8, 1, 1, 0.8, 0.5, 0.2, 0])
_DURATION_BY_MOVES = np.concatenate([[0], _DURATION_BY_TENS.repeat(10)])

PAPER_METRICS = ("duration", "intelligence", "dynamism", "usability")
MOVES = Sampled("Length in moves, under random play", Recorded("moves"), AT_RANDOM)
INTELLIGENCE = Sampled(
    "How often greedy play, or your agent, beats random play", lead_wins, AGAINST_RANDOM
)


def _duration(block: Block) -> np.ndarray:
    moves = block.values["moves"].astype(np.int32)
    return block.xp.take(_DURATION_BY_MOVES, moves.T, mode="clip").T  # the host sums by columns


def metrics(
    cells: Callable[[Any], Any], first: str = "the first player", second: str = "the second player"
) -> MetricTable:
    """`cells` counts those that batched rules start with, as [N, 1] or as one number."""
    return {
        "moves": MOVES,
        "duration": Sampled(
            "1 for 41 to 60 moves, falling to 0 at 10 and at 91", _duration, AT_RANDOM
        ),
        "intelligence": INTELLIGENCE,
        "dynamism": Sampled(
            "Actions of a piece for each move that it lives",
            Recorded("dynamism"),
            AT_RANDOM,
            (DynamismRecorder(),),
        ),
        "usability": Sampled(
            "Arrivals on a cell, on average",
            lambda b: b.values["actions"] / cells(b.rules),
            AT_RANDOM,
        ),
        "first_wins": Sampled(
            f"Share won by {first}", lambda b: b.values["return_0"] > 0, AT_RANDOM
        ),
        "second_wins": Sampled(
            f"Share won by {second}", lambda b: b.values["return_1"] > 0, AT_RANDOM
        ),
        "draws": Sampled("Share drawn", lambda b: b.values["return_0"] == 0, AT_RANDOM),
    }
