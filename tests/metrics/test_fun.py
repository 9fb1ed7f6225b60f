"""The metric `fun`, its experiment, and the other metrics of placement games."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import jaxgames
from jaxgames.core import registry
from jaxgames.metrics import fun, tables
from jaxgames.placement import from_text

RATINGS = Path(__file__).parents[3] / "shared" / "data" / "fun_ratings.csv"
EXPERIMENT = runpy.run_path(str(Path(__file__).parents[2] / "experiments/fun.py"))


def in_a_row(board, size, more=""):
    return from_text(f'board = "square {board}"\n{more}\n[[ends]]\nwhen = "line"\nsize = {size}')


@pytest.mark.slow
def test_fun_orders_a_contest_above_a_sure_win_and_a_sure_draw():
    games = [in_a_row("8x8", 4), in_a_row("5x5", 2), in_a_row("3x3", 4)]
    found = jaxgames.evaluate(games, metrics="fun,novice_moves,novice_draws,novice_edge").mean
    assert found["fun"][0] > 50 and max(found["fun"][1:]) < 20
    assert found["novice_moves"][1:].tolist() == [3, 9]
    assert found["novice_draws"][1:].tolist() == [0, 1]
    assert found["novice_edge"][0] > 0.9 and found["novice_edge"][2] == 0


@pytest.mark.slow
def test_the_error_of_fun_covers_its_luck():
    game = in_a_row("5x5", 4)
    true = jaxgames.evaluate(game, metrics="fun", playouts=20_000).mean["fun"]
    small = [jaxgames.evaluate(game, metrics="fun", seed=seed) for seed in range(1, 41)]
    misses = np.array([abs(one.mean["fun"] - true) / one.stderr["fun"] for one in small])
    assert (misses < 1.96).mean() >= 0.9 and misses.mean() > 0.3


def test_every_game_with_an_opponent_has_fun_by_name():
    def has_fun(name, asked):
        return "fun" in tables.table_of(registry.family(name), asked)

    assert [has_fun(name, ["fun"]) for name in ("board", "chess", "cards", "maze")] == [1, 1, 1, 0]
    assert has_fun("placement", []) and not has_fun("board", [])


@pytest.mark.slow
def test_fun_of_a_family_without_a_novice():
    found = jaxgames.evaluate("checkers", metrics="fun,novice_edge,intelligence", playouts=400).mean
    assert 40 < found["fun"] < 70 and found["novice_edge"] > 2 * found["intelligence"] - 1.1


def test_a_length_beyond_the_rated_ones_counts_as_the_longest():
    mean = {"_novice_wins": np.full((2, 2), 0.5), "novice_moves": np.array([100, 5000])}
    terms = fun.terms(mean | {"_random_draws": np.zeros(2), "novice_edge": np.ones(2)})
    assert all(values[0] == values[1] for values in terms.values())


@pytest.mark.slow
@pytest.mark.skipif(not RATINGS.exists(), reason="the ratings are not part of this repository")
def test_fun_agrees_with_people():
    games, ratings = EXPERIMENT["rated_games"](RATINGS)
    found = jaxgames.evaluate(games, metrics="fun", playouts=256).mean["fun"]
    assert len(games) == 79 and EXPERIMENT["r_squared"](found, ratings) > 0.7


@pytest.mark.slow
def test_choosing_a_form_inside_the_folds_finds_nothing_in_noise():
    rng = np.random.default_rng(0)
    designs = {form: np.c_[np.ones(30), rng.normal(size=(30, 2))] for form in range(150)}
    noise = rng.normal(50, 5, 30)
    assert max(EXPERIMENT["left_out"](design, noise) for design in designs.values()) > 0.05
    assert EXPERIMENT["cross_validated"](designs, noise).mean() < 0.05
    assert EXPERIMENT["cross_validated"](designs, noise + 20 * designs[7][:, 1]).mean() > 0.8


@pytest.mark.slow
def test_the_design_metrics_of_games_that_can_be_worked_out():
    idle = '[[ends]]\nwhen = "captured"\nsize = 1\nresult = "loses"'
    games = [
        in_a_row("3x3", 4),
        from_text(
            'board = "square 3x1"\nfirst = ["a1"]\nsecond = ["b1"]\ncapture = "remove"\n' + idle
        ),
        jaxgames.load_games("reversi")[0],
    ]
    expected = {
        "dynamism": [1 / 9, 1],
        "usability": [1, 1 / 3],
        "captures": [0, 1 / 3],
        "coverage": [1, 1],
        "exhaustion": [1, 0, 1],
        "idle_rules": [1, 0, 0],
        "avoidance": [0, 1, 0],
        "rule_length": [1, 3, 4],
        "first_moves": [9, 1, 4],
        "forced_opening": [0, 0, 1],
    }
    found = jaxgames.evaluate(games, metrics=list(expected)).mean
    for name, values in expected.items():
        np.testing.assert_allclose(found[name][: len(values)], values, rtol=1e-6, err_msg=name)
