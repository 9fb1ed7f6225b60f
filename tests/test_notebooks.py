import sys

import numpy as np
import pytest

import jaxgames


def test_to_pandas():
    found = jaxgames.Evaluation(
        ["a", "b"],
        {"moves": np.array([1.0, 2]), "wins": np.array([[0.1, 0.9], [0.3, 0.7]])},
        {"moves": np.array([0.5, 0.6]), "wins": np.array([[0.01, 0.02], [0.03, 0.04]])},
        9,
    ).to_pandas()
    assert found.index.name == "name" and found.loc["b"].to_dict() == {
        **{"moves": 2, "moves_stderr": 0.6, "wins_0": 0.3, "wins_0_stderr": 0.03},
        **{"wins_1": 0.7, "wins_1_stderr": 0.04},
    }


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        jaxgames.evaluate("maze-6x6-short").to_pandas()


def test_views_stay_short_and_keep_text_as_text():
    games = jaxgames.board.from_genomes(jaxgames.board.random_genomes(60), ["<i>"] * 60)
    pictures, table = games._repr_html_(), jaxgames.evaluate(games, metrics="moves")._repr_html_()
    assert pictures.count("<figure") == 24 and "24 of 60" in pictures
    assert table.count("<tr>") == 51 and "50 of 60" in table
    assert "<i>" not in pictures + table and "&lt;i&gt;" in table
    assert jaxgames.builtin_games()[:3]._repr_html_().count("<figure") == 3


def test_a_runs_view():
    run = jaxgames.evolve("maze", population=64, generations=1, keep=2)
    view = run._repr_html_()
    assert view.count("<figure") == 2 and run.records[0]["solution"] in view
    assert run.games._repr_html_() in view
