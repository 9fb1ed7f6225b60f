"""Answers what a designer asks next, with the time that a game's trial has left."""

import statistics

import numpy as np

from jaxgames.agents.replay import against_a_script
from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.core import stepping
from jaxgames.core.metric import Sampled
from jaxgames.core.scripts import Script, geometry_of
from jaxgames.judging import exploits, verdict
from jaxgames.judging.ladder import EXPLOIT, FAIR_LEAD
from jaxgames.judging.trial import Trial
from jaxgames.metrics.measure import Recorded
from jaxgames.text.records import Record

_MAPPING, _RETESTING = 93, 94  # streams of random numbers
_LEAST_SHARE, _MOST_SHARE = 0.1, 0.6  # of a game's whole time, for its first moves
_FEWEST_GAMES, _MOST_GAMES = 8, 1024  # for one first move
_RETESTED = 3
_LEAD = "lead"


def answers(trial: Trial, row: int, record: Record, *, in_full: bool) -> Record:
    """Only `in_full` does it play more matches."""
    if not trial.ladder:
        return {}
    leads = [
        {"budget": budget, "lead": record[name], "stderr": record["stderr"][name]}
        for budget in trial.ladder.budgets
        if record.get(name := trial.ladder.metric("bias", budget)) is not None
    ]
    found: Record = {"unit": trial.ladder.unit, "leads": leads}
    found["strategies"] = len(exploits.plans_for(trial.games[row]))
    found["exploit"] = _exploit(trial, row, record)
    if in_full:
        found |= _first_moves(trial, row)
        found["has_swap"] = trial.design.has_swap(trial.games[row])
    return found


def look_deeper(trial: Trial, row: int) -> None:
    """For a game that failed before it met deeper search, to show how its lead grows."""
    assert trial.ladder
    if not any(series.looks[row] for series in trial.deeper.values()):
        for budget, series in reversed(trial.deeper.items()):
            if budget <= trial.ladder.deepest and trial.purse.affords(
                row, 2 * trial.next_cost(row, series)
            ):
                trial.look(series, np.array([row]))
                series.is_over[row] = True
                return


def _exploit(trial: Trial, row: int, record: Record) -> Record | None:
    game, plan = trial.games[row], trial.plans[row]
    weaknesses = verdict.weaknesses(trial.design.criteria, record)
    if not plan or EXPLOIT not in (weakness.metric for weakness in weaknesses):
        return None
    moves, actions = against_a_script(game, plan.script, trial.runner.seed[0])
    return {"strategy": record["strategy"], "moves": " ".join(moves), "actions": actions}


def _first_moves(trial: Trial, row: int) -> Record:
    """Each one's lead. Some are near 0 by luck, so the fairest few play a second match."""
    game, ladder, geometry = trial.games[row], trial.ladder, geometry_of(trial.env)
    assert ladder
    start = stepping.started(trial.env, game.batch_rules([game]), Workers.local())
    names = {a: name for name, a in game.legal_moves(take(start.states, 0)).items()}
    like = {a: min(geometry.twins(game, a)) if geometry else a for a in names}
    if not (kinds := sorted({*like.values()})):
        return {"first_moves": {}, "fair_openings": [], "first_moves_at": ladder.usual}
    least, most = (share / trial.purse.share_taken(row, 1) for share in (_LEAST_SHARE, _MOST_SHARE))
    seconds = min(max(trial.purse.work_left(row), least), most)

    def games_at(budget: int, moves: int) -> int:
        each = trial.cost(row, trial.between(budget, 0), max(moves, 1))
        return min(int(seconds / 2 / max(each, 1e-9)), _MOST_GAMES)

    def leads(actions: list[int], stream: int) -> dict[int, Record]:
        rules = exploits.scripted(trial.rules, [row] * len(actions), [Script(a) for a in actions])
        metrics = {_LEAD: Sampled("", Recorded("return_0"), trial.between(budget, stream))}
        series = trial.series_of(metrics, rules, max(games_at(budget, len(actions)), _FEWEST_GAMES))
        series.play(np.arange(len(actions)))
        series.is_over[:] = True
        mean, stderr = (part[_LEAD].tolist() for part in series.measures()[:2])
        each = zip(actions, mean, stderr, strict=True)
        return {action: {_LEAD: lead, "stderr": error} for action, lead, error in each}

    budgets = ladder.usual, ladder.usual // 2, ladder.usual // 5
    fits = (own for own in budgets if games_at(own, len(kinds)) >= 4 * _FEWEST_GAMES)
    budget = next(fits, ladder.weak)
    found = leads(kinds, _MAPPING)
    again = leads(sorted(kinds, key=lambda a: abs(found[a][_LEAD]))[:_RETESTED], _RETESTING)
    fair = [action for action, own in again.items() if _is_fair(own, among=1)]
    fair += [a for a, own in found.items() if a not in again and _is_fair(own, among=len(found))]
    return {
        "first_moves": {names[a]: (found | again)[like[a]] for a in names},
        "fair_openings": [names[a] for a in names if like[a] in fair],
        "first_moves_at": budget,
    }


def _is_fair(move: Record, among: int) -> bool:
    """Among many moves, each needs a wider interval (Bonferroni's rule)."""
    errors = statistics.NormalDist().inv_cdf(1 - 0.025 / among)
    return bool(abs(move[_LEAD]) + errors * move["stderr"] <= FAIR_LEAD)
