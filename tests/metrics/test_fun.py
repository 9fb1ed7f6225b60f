"""The metric `fun`, its experiment, and the other metrics of placement games."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.core import registry
from jaxgames.core.runners import Chunked
from jaxgames.envs.placement.metrics import METRICS
from jaxgames.metrics import fun, host, tables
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
def test_the_error_of_contest_covers_its_luck():
    game = in_a_row("5x5", 4)
    true = jaxgames.evaluate(game, metrics="contest", playouts=20_000).mean["contest"]
    small = [jaxgames.evaluate(game, metrics="contest", seed=seed) for seed in range(1, 41)]
    misses = np.array([abs(one.mean["contest"] - true) / one.stderr["contest"] for one in small])
    assert (misses < 1.96).mean() >= 0.9 and misses.mean() > 0.3


def test_every_game_with_an_opponent_has_fun_by_name():
    def has_fun(name, asked):
        return "fun" in tables.table_of(registry.family(name), asked)

    assert [has_fun(name, ["fun"]) for name in ("board", "chess", "cards", "maze")] == [1, 1, 1, 0]
    assert has_fun("placement", []) and not has_fun("board", [])


@pytest.mark.slow
def test_fun_of_a_family_without_a_novice():
    metrics = "fun,contest,novice_edge,intelligence"
    found = jaxgames.evaluate("checkers", metrics=metrics, playouts=400).mean
    assert np.isnan(found["fun"]) and 40 < found["contest"] < 70
    assert found["novice_edge"] > 2 * found["intelligence"] - 1.1


def is_rated(game):
    rules = game.batch_rules([game])
    return METRICS[fun.IS_RATED].of(game.env, rules, None)[fun.IS_RATED].item()


def test_only_plain_k_in_a_row_is_of_the_rated_kind():
    assert [
        game.name
        for game in jaxgames.builtin_games()
        if game.family == "placement" and is_rated(game)
    ] == ["gomoku", "tic-tac-toe"]
    assert is_rated(in_a_row("5x2", 3, "opening = [2, 1]"))
    changes = "swap = true", 'holes = ["a1"]', 'first = ["a1"]', "stones = 2", "move_limit = 9"
    changes += 'capture = "flip"', 'at_end = "most stones"', 'stuck = "wins"', 'placing = "drop"'
    changes += ('[[ends]]\nwhen = "line"\nsize = 3\nresult = "loses"',)
    assert not any(is_rated(in_a_row("5x5", 4, change)) for change in changes)


@pytest.mark.slow
def test_a_game_without_choices_has_no_fun_and_one_without_wins_no_balance(cli, data):
    files = (data / f"cases/{name}.toml" for name in ("no-choice-matters", "line-too-long"))
    metrics = "--metrics", "fun,balance,novice_balance,quality"
    out = cli("evaluate", *files, "tic-tac-toe", *metrics, "--json")[1]
    forced, drawn, noughts = map(json.loads, out.splitlines())
    assert forced["fun"] is None and forced["stderr"]["fun"] is None and forced["balance"] == 0
    assert 30 < noughts["fun"] < 40 and 8 < noughts["stderr"]["fun"] < 9
    assert drawn["balance"] is drawn["novice_balance"] is drawn["stderr"]["balance"] is None
    assert drawn["quality"] < noughts["quality"] and drawn["stderr"]["quality"] >= 0


def test_ratings_are_read_as_spreadsheets_save_them(tmp_path):
    header = ";".join(EXPERIMENT["COLUMNS"]).title()
    path = tmp_path / "ratings.csv"
    path.write_text(f"Ratings\n\n{header}\n5.0;4;3;3;All;diagonal;wins;1;2;59,5\n", "utf-16")
    (game,), ratings = EXPERIMENT["rated_games"](path)
    assert game.board == "square 5x4" and ratings.tolist() == [59.5]
    path.write_text(f"{header}\nfive;4;3;3;all;all;wins;1;2;59\n")
    with pytest.raises(jaxgames.InputError, match="line 2, files: found 'five'"):
        EXPERIMENT["rated_games"](path)


def test_a_length_beyond_the_rated_ones_counts_as_the_longest():
    mean = {"_novice_wins": np.full((2, 2), 0.5), "novice_moves": np.array([100, 5000])}
    terms = fun.terms(mean | {"_random_draws": np.zeros(2), "novice_edge": np.ones(2)})
    assert all(values[0] == values[1] for values in terms.values())


@pytest.mark.slow
@pytest.mark.skipif(not RATINGS.exists(), reason="the ratings are not part of this repository")
def test_fun_agrees_with_people():
    games, ratings = EXPERIMENT["rated_games"](RATINGS)
    found = jaxgames.evaluate(games, metrics="fun", playouts=256)
    assert len(games) == 79 and EXPERIMENT["r_squared"](found.mean["fun"], ratings) > 0.7

    family, runner = registry.family("placement"), Chunked(Workers.local())
    parts = METRICS["contest"].needs
    terms = fun.terms(host.measure_games(games, tables.table_of(family), parts, 256, runner).mean)
    unseen = EXPERIMENT["predictions"]({(): np.column_stack(list(terms.values()))}, ratings)
    assert 0.92 < (abs(unseen - ratings) < 1.96 * found.stderr["fun"]).mean() < 0.98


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
        "tie_break": [0, 0, 1],
        "rule_length": [1, 3, 4],
        "first_moves": [9, 1, 4],
        "forced_opening": [0, 0, 1],
    }
    found = jaxgames.evaluate(games, metrics=list(expected)).mean
    for name, values in expected.items():
        np.testing.assert_allclose(found[name][: len(values)], values, rtol=1e-6, err_msg=name)
