"""Verdicts, strengths and weaknesses follow from one list of criteria, and cannot disagree."""

import math

import numpy as np
import pytest

from jaxgames.core import registry
from jaxgames.judging.criteria import required_ranges
from jaxgames.judging.defaults import design_of
from jaxgames.judging.ladder import BY_POSITIONS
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
        ({"bias_2000": -0.26}, "the second seat leads by 26% at 2,000 positions"),
        ({"draws_2000": 0.31, "moves_2000": 19.5}, "31% are drawn; it lasts only 19.5 moves"),
        ({"completion_2000": 0.69, "bias_20000": math.nan}, "the move limit stops 31%"),
        ({"draws_2000": 0.301, "moves_2000": 19.999}, "31% are drawn; it lasts only 19.99 moves"),
        ({"bias_20000": 0.51}, "the first seat leads by 51% at 20,000 positions"),
        (
            {"proved": -1, "proof": "a short search"},
            "the second seat can force a win, as a short search proves",
        ),
        (
            {"proved": 1, "proof": "a long search"},
            "the first seat leads by 50% at 20,000 positions; "
            "the first seat can force a win, as a long search proves",
        ),
    ],
)
def test_a_verdict_says_why(change, words):
    good, bad = verdict(BOARD, BARELY), verdict(BOARD, BARELY | change)
    assert good == {"holds_up": True, "verdict": "holds up at 20,000 positions a move"}
    assert bad == {"holds_up": False, "verdict": f"fails: {words}"}
    assert summary([good, bad, bad]) == "Of the 3, 1 holds up and 2 fail."


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"edge_2000": 0.69}, "these searchers cannot judge it, since ten times the search"),
        ({"edge_2000": 0.699}, "ten times the search scores only 69%"),
        ({"bias_20000": None}, "it has not met deeper search"),
        ({"draws_2000": None}, "there was no time for all its matches"),
        ({"draws_2000": 0.21, "stderr": {"draws_2000": 0.05}}, "the share of draws (21% ± 10%)"),
        ({"draws_2000": 0.39, "stderr": {"draws_2000": 0.05}}, "the share of draws (39% ± 10%)"),
    ],
)
def test_a_doubt_leaves_a_game_undecided(change, words):
    found = verdict(BOARD, BARELY | change)
    assert found["holds_up"] is None and found["verdict"].startswith("undecided: ")
    assert words in found["verdict"]


def test_a_win_that_players_cannot_find_is_stated_and_fails_nothing():
    found = verdict(BOARD, BARELY | {"bias_20000": 0.1, "proved": 1, "proof": "a long search"})
    assert found["holds_up"] and found["verdict"].endswith("win, as a long search proves")


@pytest.mark.parametrize(
    "change",
    [
        {"bias_20000": 0.3},
        {"bias_2000": 0.2},
        {"stderr": {"bias_2000": 0.2}},
        {"proved": 1, "proof": "strategy stealing"},
        {"exploit": 1.0, "strategy": "the second seat wins by mirroring"},
    ],
)
def test_a_game_is_praised_for_fairness_only_if_nothing_speaks_against_it(change):
    even = BARELY | {"bias_2000": 0.0, "bias_20000": 0.0}
    assert (BY_POSITIONS.fair, "bias_2000") in strengths(BOARD, even)
    assert BY_POSITIONS.fair not in dict(strengths(BOARD, even | change))


@pytest.mark.parametrize("family", registry.built_in)
def test_findings_never_contradict_each_other_or_the_verdict(family):
    criteria, rng = criteria_of(family), np.random.default_rng(0)
    fatal, seen = {c.metric for c in criteria if c.required and not c.blames_the_judge}, set()
    for _ in range(300):
        scores = {"strategy": "a strategy wins", "stderr": {}}
        for c in criteria:  # well inside, but for a few
            low, high = np.clip([c.low, c.high], min(c.high, 0) - 2, max(c.low, 0) + 100)
            is_near = rng.random() < 0.1
            scores[c.metric] = (
                rng.choice([low, high]) + rng.normal(0, 0.3) if is_near else (low + high) / 2
            )
            scores["stderr"][c.metric] = 0.1 * is_near
        good, bad = strengths(criteria, scores), weaknesses(criteria, scores)
        assert not {finding.metric for finding in good} & {finding.metric for finding in bad}
        reasons, found = [text for text, k in bad if k in fatal], verdict(criteria, scores)
        assert (found.get("holds_up") is False) == bool(reasons)
        assert all(reason in found["verdict"] for reason in reasons)
        seen.add((found.get("holds_up"), bool(good)))
    assert seen >= {(holds_up, True) for holds_up in ((True, None, False) if fatal else [None])}


@pytest.mark.parametrize("family", registry.built_in)
def test_a_design_names_only_metrics_that_exist_and_its_bars_are_inside_its_criteria(family):
    design = design_of(own := registry.family(family))
    names = {*(c.metric for c in design.criteria), *metrics_of(design.matches(8)), *design.tried}
    names -= {"exploit", "over_random"}  # which only a verdict measures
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
