"""Chooses a trial's looks, until each verdict is settled or its effort is spent.

Every match but the deep one has a first look, so that even a game that fails has its figures.
After that, only matches that leave the verdict in doubt go on. No game's course depends on others.
"""

import collections

import numpy as np

from jaxgames.judging import verdict
from jaxgames.judging.criteria import Criterion, Side
from jaxgames.judging.ladder import EXPLOIT, OVER_RANDOM
from jaxgames.judging.series import Series
from jaxgames.judging.trial import Trial
from jaxgames.text.records import Record

_SHARE_FOR_DEPTH = 0.45  # of the time, at most, for the first look at a deeper budget


def play_out(trial: Trial) -> None:
    while wanted := _next_look(trial):
        trial.look(*wanted)
    for row, record in enumerate(trial.records()):
        for series in _in_doubt(trial, record) if record["holds_up"] is None else ():
            series.is_over[row] = True


def _next_look(trial: Trial) -> tuple[Series, np.ndarray] | None:
    """With the games that take part."""
    wishes = collections.defaultdict(list)
    for row, record in enumerate(trial.records()):
        affordable = (own for own in _wishes(trial, row, record) if _can_look(trial, row, own))
        if series := next(affordable, None):
            wishes[series.looks[row], trial.series.index(series)].append(row)
    if not wishes:
        return None
    deep = {trial.series.index(series) for series in trial.deeper.values()}
    first = min(wishes, key=lambda wish: (wish[1] in deep, wish))  # others may yet join those
    return trial.series[first[1]], np.array(wishes[first])


def _can_look(trial: Trial, row: int, series: Series) -> bool:
    if trial.effort.at_one_look:
        return not series.looks[row]
    return trial.purse.affords(row, trial.next_cost(row, series))


def _wishes(trial: Trial, row: int, record: Record) -> list[Series]:
    """The most urgent first."""
    first_looks = [
        series
        for series in trial.series
        if not series.looks[row] and _is_called_for(trial, series, row, record)
    ]
    if record["holds_up"] is False:
        return first_looks
    in_doubt = sorted(_in_doubt(trial, record), key=lambda series: trial.next_cost(row, series))
    if in_doubt and trial.effort.at_one_look:  # no deeper match could make it hold up
        return first_looks
    looks_bad = [
        series
        for series in in_doubt
        for c in verdict.criteria_for(trial.design.criteria, record)
        if c.required and c.metric in series.metrics and not c.holds(record[c.metric])
    ]
    return [*first_looks, *looks_bad, *_deepening(trial, row, record), *in_doubt]


def _is_called_for(trial: Trial, series: Series, row: int, record: Record) -> bool:
    if OVER_RANDOM in series.metrics:
        assert trial.ladder
        edge = trial.ladder.metric("edge")
        return Criterion(edge, low=0.55).side(record) in (Side.ASTRIDE, Side.OUTSIDE)
    if EXPLOIT in series.metrics:
        return trial.plans[row] is not None
    return series not in trial.deeper.values()


def _deepening(trial: Trial, row: int, record: Record) -> list[Series]:
    """The deepest match that a game can afford. By the clock, one that holds up goes on."""
    if not trial.ladder:
        return []
    deeper, purse = trial.deeper, trial.purse
    costs = {budget: trial.next_cost(row, series) for budget, series in deeper.items()}
    if not (played := [budget for budget in deeper if deeper[budget].looks[row]]):
        usual = [budget for budget in deeper if budget <= trial.ladder.deepest]
        fitting = [own for own in usual if purse.share_taken(row, costs[own]) <= _SHARE_FOR_DEPTH]
        return [deeper[max(fitting * (not trial.effort.at_one_look), default=usual[0])]]
    if not (trial.effort.by_the_clock and record["holds_up"]):
        return []
    return [  # with time for a second look
        series
        for budget, series in reversed(deeper.items())
        if budget > played[-1] and purse.affords(row, 2 * costs[budget])
    ]


def _in_doubt(trial: Trial, record: Record) -> list[Series]:
    criteria = verdict.criteria_for(trial.design.criteria, record)
    names = {c.metric for c in criteria if c.required and c.side(record) == Side.ASTRIDE}
    return [series for series in trial.series if names & series.metrics.keys()]
