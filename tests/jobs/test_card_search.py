import json

import numpy as np
import pytest

import jaxgames
from jaxgames.cards import from_text


@pytest.mark.slow
def test_mcts_beats_random_players_in_the_seed_games():
    for name, playouts in ("texas-holdem", 200), ("blackjack", 400), ("uno", 100):
        found = jaxgames.evaluate(name, playouts=playouts, metrics="wins,mcts_win").records()[0]
        error = np.hypot(found["stderr"]["mcts_win"], found["stderr"]["wins"][0])
        assert found["mcts_win"] - found["wins"][0] > 3 * error, name


@pytest.mark.slow
def test_evaluate_gives_the_papers_fitness_or_null(cli, tmp_path):
    drawn = "Stage 0\nif DRAW then NEXT\nif SUM > 999 then WIN\n"
    drawn += "Ranking\nWinning conditions\n1 point for each token."
    (tmp_path / "drawn.cards").write_text(drawn)
    ant, dull = map(
        json.loads,
        cli("evaluate", "ant-and-grasshopper", tmp_path / "drawn.cards", "--json")[1].splitlines(),
    )
    parts = (
        ant["wingap"] - 25,
        ant["turns"] - 30,
        ant["useless_turns"] - 9,
        25 * (1 - ant["mcts_win"]),
    )
    assert abs(ant["fitness"] - sum(map(abs, parts))) < 1e-9 and ant["unused_rules"] == 2
    assert abs(ant["wingap"] - 100 * (max(ant["wins"]) - min(ant["wins"]))) < 1e-9
    assert dull["fitness"] is None and dull["draws"] == 1 and dull["unused_rules"] == 1
    sheet = cli("show", tmp_path / "drawn.cards")[1]
    assert "Draw a card" in sheet and "999" not in sheet
    assert "999" in str(from_text(drawn).rule_sheet())


@pytest.mark.slow
def test_the_papers_search_resumes_to_the_same_games(tmp_path, monkeypatch, weak_searchers):
    monkeypatch.setattr("jaxgames.envs.cards.classic._FINAL_PLAYOUTS", 40)
    settings = {"preset": "paper", "population": 12, "playouts": 20, "move_limit": 30, "target": -1}
    whole = jaxgames.evolve("cards", generations=2, keep=1, **settings)
    jaxgames.evolve("cards", generations=1, keep=1, out=tmp_path, **settings)
    resumed = jaxgames.evolve("cards", generations=2, out=tmp_path, resume=True)
    assert resumed.records == whole.records
    assert jaxgames.load_games(tmp_path)[0].text == whole.games[0].text
    assert "Stage" in resumed.report.read_text()


@pytest.mark.slow
def test_different_games_of_equal_fitness_are_no_twins(weak_searchers):
    settings = {"preset": "paper", "population": 40, "generations": 1, "playouts": 8, "keep": 2}
    run = jaxgames.evolve("cards", fitness=lambda genomes, _: [1] * len(genomes), **settings)
    assert len({game.to_text() for game in run.games}) == 2
