"""A family of the user's own, which gets the measures that need no more than the contract."""

from jaxgames.design.family import Family, played_by
from jaxgames.metrics import design, entertainment
from jaxgames.metrics.measure import Known, Metric, meanings, returns

METRICS: Known = {
    "moves": entertainment.METRICS["moves"],
    "draws": Metric("Share that nobody wins", lambda block: returns(block).max(axis=-1) <= 0),
    "intelligence": entertainment.METRICS["intelligence"],
    **design.METRICS,
}


FAMILY = Family(
    builtins=None,
    files=(),
    metrics=meanings(METRICS),
    on_request=design.ON_REQUEST,
    score=lambda games, trial: trial.measure_games(games, METRICS),
    demonstrate=played_by("Random players"),
)
