"""Checkers and chess under random play, for a report to show beside new games."""

from typing import Any

from jaxgames import catalog
from jaxgames.design.family import Trial
from jaxgames.metrics import design
from jaxgames.metrics.measure import records_of
from jaxgames.runs.devices import Workers

_PLAYOUTS = 500
_METRICS = (
    *("moves", "duration", "dynamism", "usability", "first_wins", "second_wins", "draws"),
    *(
        name
        for name in design.METRICS | design.ON_A_BOARD
        if name[0] != "_" and name not in design.ON_REQUEST
    ),
)


def baselines(workers: Workers) -> list[dict[str, Any]]:
    records = []
    for game in catalog.Games(["checkers", "chess"]):
        scores = catalog.family(game.family).score(
            [game], Trial(_METRICS, _PLAYOUTS, (0,), workers.alone())
        )
        records += records_of([game.name], scores.mean, scores.stderr)
    return records
