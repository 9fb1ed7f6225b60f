"""The measures of skilled play, of the opening and of the rules; racing; and the verdict."""

import maze_reference
import numpy as np
import pytest
from board_reference import Reference

import jaxgames
from jaxgames import Goal, InputError
from jaxgames.agents.searcher import Searcher
from jaxgames.backend.devices import Workers
from jaxgames.board import from_genomes, random_genomes
from jaxgames.core.match import match_of
from jaxgames.core.moments import Moments
from jaxgames.envs.board import genome
from jaxgames.envs.board.simple import simple_genomes
from jaxgames.judging.early_stop import EarlyStopping
from jaxgames.metrics import ladder
from jaxgames.metrics.measure import AT_RANDOM


def lone_piece(movement, slides):
    return from_genomes([1] + [0] * 23 + [movement] * 6 + [slides] * 6 + [0] * 14)[0]


ROOKS, BISHOPS = lone_piece(5, 1), lone_piece(2, 1)  # White takes at once; they can never meet


@pytest.mark.slow
def test_the_opening_and_the_rules_agree_with_the_plain_rules():
    simple = simple_genomes(np.random.default_rng(0), 100, jaxgames.board.space())
    games = from_genomes(np.concatenate([simple, random_genomes(50)]))
    names = "first_moves,forced_opening,types,rule_length"
    records = jaxgames.evaluate(games, metrics=names).records()
    for game, record in zip(games, records, strict=True):
        start, is_forced = Reference(game.genes), False
        for action in start.actions().values():
            after = start.copy()
            after.play(*action)
            replies = after.actions().values() if after.result is None else []
            is_forced |= game.must_capture and any(one[2] for one in [action, *replies])
        pieces = game.pieces_in_play()
        clauses = sum(3 + piece.converts for piece in pieces) + game.must_capture + start.at_risk[0]
        clauses += sum(len(set(rank) - {0}) for rank in game.genes[:24].reshape(3, 8))
        expected = [len(start.actions()), is_forced, len(pieces), clauses]
        assert [record[name] for name in names.split(",")] == expected
    assert 10 < sum(record["forced_opening"] for record in records) < 100
    assert max(record["types"] for record in records[:100]) == 3
    checkers = jaxgames.evaluate("checkers", metrics=names).mean
    assert [values[0] for values in checkers.values()] == [7, 0, 2, 11]


@pytest.mark.slow
def test_any_budget_has_its_metrics():
    names = "bias_50,balance_50,completion_50,draws_50,moves_50,edge_300"
    found = jaxgames.evaluate([ROOKS, BISHOPS], metrics=names, playouts=16).mean
    expected = [[1, 0], [0, np.nan], [1, 0], [0, 1], [1, 100], [0.5, 0.5]]
    np.testing.assert_array_equal(list(found.values()), expected)
    edge = jaxgames.evaluate("checkers", metrics=["Edge_200", "bias_200"], playouts=128).mean
    assert edge["edge_200"] > 0.7 and abs(edge["bias_200"]) < 0.25
    assert jaxgames.evaluate(ROOKS, metrics="depth", playouts=2).mean["depth"] == 0


def actions(games, agent):
    rules = games[0].batch_rules(games)
    return jaxgames.rollout(games[0].env, rules, agents=[agent] * 2, playouts=4)["actions"].tolist()


@pytest.mark.slow
def test_searchers_that_share_a_program_play_as_they_would_alone():
    games = from_genomes(random_genomes(8))
    alone, shared = (actions(games, Searcher(200, shares=shares)) for shares in (False, True))
    assert alone == shared and len(np.unique(alone)) > 10


@pytest.mark.slow
def test_a_plain_searcher_counts_pieces_and_stops_at_its_horizon():
    genomes = random_genomes(32)  # many run to the limit, where their length tells nothing
    genomes[:24, :24] = genomes[:24, :24] > 0  # with one type, any way to value pieces is the same
    genomes[:24, genome.CONVERTS_TO] = 0
    agents = Searcher(200, plain=True), jaxgames.AlphaBetaAgent(4, 200, quiescence=False)
    counting, weighing = (actions(from_genomes(genomes), agent) for agent in agents)
    assert counting[:24] == weighing[:24] and len(np.unique(counting[:24])) > 10
    assert counting[24:] != weighing[24:]


def test_depth_counts_the_steps_that_pay():
    mean = dict(zip(ladder.LADDER, np.array([[1, 0.9], [1, 0.75], [1, 0.4]]), strict=True))
    assert ladder.named(["depth"])["depth"].of(mean, mean)[0] == pytest.approx([3, 1.3])


@pytest.mark.parametrize(
    ("game", "name", "message"),
    [
        ("checkers", "balance_5", "balance_5: found 5; allowed: a whole number from 10"),
        ("checkers", "balanse_2000", "did you mean 'balance_2000'"),
        ("uno", "balance_200", "metrics: found 'balance_200'"),
        ("maze-6x6-short", "depth", "metrics: found 'depth'"),
    ],
)
def test_bad_budgets(game, name, message):
    with pytest.raises(InputError, match=message):
        jaxgames.evaluate(game, metrics=name)


def test_a_match_plays_on_only_while_the_answer_is_open():
    # At random the first is a forced win, the second is always drawn, and checkers is fair.
    games = [lone_piece(6, 0), BISHOPS, *jaxgames.load_games("checkers")]
    rules, env = games[0].batch_rules(games), games[0].env
    match = match_of(env, rules, [jaxgames.random_agent] * 2)

    def summary(block):
        return {"bias": Moments.of(block.values["return_0"])}

    def race(bar):
        runner = EarlyStopping(Workers.local(), first_batch=8, bars={"bias": bar}, least_batch=1)
        return runner.moments(match, rules, 200, AT_RANDOM, summary)[0]["bias"]

    found = race(Goal(-0.05, 0.05))
    assert found.size.tolist() == [8, 64, 200] and found.mean[:2].tolist() == [1, 0]
    assert abs(found.mean[2]) < 0.2 and found.stderr()[2] == pytest.approx(0.07, abs=0.01)
    assert race(Goal(-0.9, 0.9)).size[2] <= 16


def test_forks_agree_with_a_plain_search():
    space = jaxgames.maze.space("6x5")
    genomes = space.size.random_genomes(1500, np.random.default_rng(0), walls=0.3)
    built_in = [game for game in jaxgames.builtin_games() if game.name.startswith("maze-6x6")]
    mazes, names = [*built_in, *space.games(genomes)], "forks,losing_forks,lures,retreats,laps"
    records = {r["name"]: r for r in jaxgames.evaluate(mazes, metrics=names).records()}
    for maze, solved in zip(mazes, jaxgames.maze.solve(mazes), strict=True):
        expected = dict.fromkeys(names.split(","), 0)
        if solved["solvable"]:
            expected = maze_reference.of(maze).choices(solved["solution"])
        assert {name: records[maze.name][name] for name in expected} == pytest.approx(expected)
    assert sum(record["lures"] > 0 for record in records.values()) > 20
    assert [records[f"maze-6x6-forks-{n}"]["losing_forks"] for n in (1, 2, 3)] == [23, 21, 20]
    corridor = records["maze-6x6-hard"]
    assert (corridor["forks"], corridor["losing_forks"]) == (6, 1)
