"""The measures of Halim, Baig and Zafar, for two-player games on a board."""

import numpy as np

from jaxgames.metrics.dynamism import Dynamism
from jaxgames.metrics.measure import AGAINST_RANDOM, Metric, lead_wins
from jaxgames.runs.playouts import Block

_DURATION_BY_TENS = np.array([0, 0.2, 0.5, 0.8, 1, 1, 0.8, 0.5, 0.2, 0])

PAPER_METRICS = ("duration", "intelligence", "dynamism", "usability")


def _duration(block: Block) -> np.ndarray:
    tens = (block.values["moves"].astype(int) - 1) // 10
    return _DURATION_BY_TENS[np.clip(tens, 0, 9)]


METRICS = {
    "moves": Metric("Length in moves, under random play", lambda b: b.values["moves"]),
    "duration": Metric("1 for 41 to 60 moves, falling to 0 at 10 and at 91", _duration),
    "intelligence": Metric("How often greedy play beats random play", lead_wins, AGAINST_RANDOM),
    "dynamism": Metric(
        "Actions of a piece for each move that it lives",
        lambda b: b.values["dynamism"],
        recorders=(Dynamism(),),
    ),
    "usability": Metric("Arrivals on a cell, on average", lambda b: b.values["actions"] / 64),
    "first_wins": Metric("Share won by the first player", lambda b: b.values["return_0"] > 0),
    "second_wins": Metric("Share won by the second player", lambda b: b.values["return_1"] > 0),
    "draws": Metric("Share drawn", lambda b: b.values["return_0"] == 0),
}
