"""`evolve placement`, the games that it found, and the referee that judges them."""

import json

import pytest

import jaxgames
from jaxgames.envs.placement import kinship

BUILT_IN = [game for game in jaxgames.builtin_games() if game.family == "placement"]
BEGINNINGS = {True: "holds up", None: "undecided", False: "fails"}
EVOLVED = [game for game in BUILT_IN if game.name.startswith("evolved")]


@pytest.mark.slow
def test_a_small_search_returns_new_games_with_verdicts(tmp_path, weak_searchers):
    weak_searchers(2000)
    settings = {"side": 5, "population": 256, "generations": 1, "keep": 3, "playouts": 16}
    run = jaxgames.evolve("placement", out=tmp_path, **settings)
    ideas = {kinship.idea(game) for game in run.games}
    assert len(ideas) == 3 and not ideas & set(map(kinship.idea, BUILT_IN))
    assert [g.to_text() for g in jaxgames.load_games(tmp_path)] == [g.to_text() for g in run.games]
    for game, record in zip(run.games, run.records, strict=True):
        assert max(game.extent) <= 5 and record["edge_2000"] > 0.5 and record["contest"] > 40
        assert record["verdict"].startswith(BEGINNINGS[record["holds_up"]])
    assert "Searchers of 2,000 positions a move" in (tmp_path / "report.html").read_text()


def test_the_evolved_games_are_new_and_take_three_sentences():
    others = {kinship.idea(game) for game in BUILT_IN if game not in EVOLVED}
    assert len(set(map(kinship.idea, EVOLVED)) - others) == 3
    for game in EVOLVED:
        assert sum(rule.text.count(".") for rule in game.rule_sheet()) <= 3


@pytest.mark.slow
def test_the_referee_knows_the_rules(referee, data):
    vectors = map(json.loads, (data / "placement_vectors.jsonl").read_text().splitlines())
    pairs = [(vector, jaxgames.placement.from_text(vector["rules"])) for vector in vectors]
    vectors, games = zip(*(pair for pair in pairs if pair[1].env.side == 8), strict=True)
    at_random = referee(games, (1, 1), 2000)  # one simulation tries one random action
    assert at_random.perft.tolist() == [vector["perft"][2] for vector in vectors]
    for vector, moves in zip(vectors, at_random.moves.mean(axis=1), strict=True):
        assert abs(moves - vector["moves"]) <= 0.1 * vector["moves_sd"] + 1e-3, vector["name"]


@pytest.mark.slow
def test_the_referee_draws_tic_tac_toe_once_its_budget_is_in_simulations(referee):
    games = jaxgames.load_games("tic-tac-toe")
    assert not referee(games, (2000, 2000), 10, harder=True).result.any()
    in_positions, in_simulations = (
        (referee(games, (200, 200), 400, harder=harder).result == 0).mean()
        for harder in (False, True)
    )
    assert in_positions + 0.2 < in_simulations


@pytest.mark.slow
def test_the_evolved_games_are_fair_and_decisive_for_the_referee(referee):
    played = referee(EVOLVED, (2000,) * 2, 60, harder=True)
    assert abs(played.gap).max() <= 0.25 and (played.result == 0).mean(axis=1).max() <= 0.3
    assert played.moves.mean(axis=1).min() >= 20
