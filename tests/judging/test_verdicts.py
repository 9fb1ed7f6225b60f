"""Verdicts, strengths and weaknesses follow from one list of criteria, and cannot disagree."""

import math

import numpy as np
import pytest

from jaxgames.core import registry
from jaxgames.judging import common
from jaxgames.judging.criteria import required_ranges
from jaxgames.judging.defaults import design_of
from jaxgames.judging.rounds import metrics_of
from jaxgames.judging.verdict import puzzle_verdict, strengths, summary, verdict, weaknesses
from jaxgames.metrics.tables import table_of


def criteria_of(family):
    return design_of(registry.family(family)).criteria


BOARD = criteria_of("board")
BARELY = {
    "first_moves": 6,
    "forced_opening": 0,
    "bias_2000": -0.25,
    "draws_2000": 0.3,
    "completion_2000": 0.7,
    "moves_2000": 20,
    "edge_2000": 0.7,
    "bias_20000": 0.5,
}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"first_moves": 5}, "too few first moves (5)"),
        ({"forced_opening": 1}, "it can open with a compulsory capture"),
        ({"bias_2000": -0.26}, "the second seat leads by 26%"),
        ({"draws_2000": 0.31, "moves_2000": 19.5}, "31% are drawn; it lasts only 19.5 moves"),
        ({"completion_2000": 0.69, "bias_20000": math.nan}, "the move limit stops 31%"),
        ({"edge_2000": 0.69}, "ten times the search scores only 69%"),
        ({"edge_2000": 0.699}, "ten times the search scores only 69%"),
        ({"draws_2000": 0.301, "moves_2000": 19.999}, "31% are drawn; it lasts only 19.99 moves"),
        ({"bias_20000": 0.51}, "the first seat leads by 51% with deeper search"),
        ({"bias_20000": math.nan}, "bias_20000 is not measured"),
    ],
)
def test_a_verdict_says_why(change, words):
    good, bad = verdict(BOARD, BARELY), verdict(BOARD, BARELY | change)
    assert good == {"holds_up": True, "verdict": "holds up"}
    assert bad == {"holds_up": False, "verdict": f"fails: {words}"}
    assert summary([good, bad]).startswith("1 of the 2 holds up")
    assert summary([bad, bad]).startswith("None of the 2 holds up")


def test_a_game_that_fails_for_its_lead_is_not_praised_for_fairness():
    even = BARELY | {"bias_2000": 0.0, "bias_20000": 0.0}
    assert (common.FAIR, "bias_2000") in strengths(BOARD, even)
    assert common.FAIR not in dict(strengths(BOARD, even | {"bias_20000": 0.6}))
    assert common.FAIR not in dict(strengths(BOARD, even | {"bias_2000": 0.2}))


@pytest.mark.parametrize("family", registry.built_in)
def test_findings_never_contradict_each_other_or_the_verdict(family):
    criteria, rng = criteria_of(family), np.random.default_rng(0)
    ends = {c.metric: [e for e in (c.low, c.high) if math.isfinite(e)] for c in criteria}
    praised = 0
    for _ in range(300):
        scores = {name: rng.choice(own) + rng.normal(0, 0.3) for name, own in ends.items()}
        good, bad = strengths(criteria, scores), weaknesses(criteria, scores)
        assert not {finding.metric for finding in good} & {finding.metric for finding in bad}
        reasons = [text for text, metric in bad if metric in required_ranges(criteria)]
        expected = "fails: " + "; ".join(reasons) if reasons else "holds up"
        assert verdict(criteria, scores).get("verdict", expected) == expected
        praised += bool(good)
    assert praised


@pytest.mark.parametrize("family", registry.built_in)
def test_a_design_names_only_metrics_that_exist_and_its_bars_are_inside_its_criteria(family):
    design = design_of(own := registry.family(family))
    names = {*(c.metric for c in design.criteria), *metrics_of(design.matches(8))}
    assert names <= table_of(own, names).keys()
    bars = design.evolution.bars if design.evolution else {}
    for name, limit in required_ranges(design.criteria).items():
        assert limit.low <= bars.get(name, limit).low <= bars.get(name, limit).high <= limit.high


@pytest.mark.parametrize(
    ("scores", "words"),
    [
        ({"solvable": 0, "losing_forks": 0}, "there is no way out"),
        ({"solvable": 1, "losing_forks": 4}, "few chances to go wrong"),
        ({"solvable": 1, "losing_forks": 5, "laps": 0.9}, "full of wrong turns"),
    ],
)
def test_a_mazes_verdict(scores, words):
    assert puzzle_verdict(criteria_of("maze"), scores) == {"verdict": words}
