"""The solver against values that it did not produce: published ones, and plain minimax."""

import copy
import dataclasses
import functools
import json
import random
import re

import jax
import numpy as np
import placement_reference
import pytest

import jaxgames
from jaxgames.backend.arrays import stack
from jaxgames.solving import ledger, prover

slow = pytest.mark.slow


def connect_four(size):
    text = jaxgames.load_games("connect-four")[0].to_text()
    return jaxgames.placement.from_text(text.replace("7x6", size))


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def check(record, values):
    assert record["values"] == values, record
    assert record["value"] == max(values.values()) == values[record["best"]], record


@pytest.mark.parametrize("large", [False, pytest.param(True, marks=slow)])
def test_every_first_move_of_sixty_games(data, large):
    known = lines_of(data / "solved_vectors.jsonl")
    known = [own for own in known if (own["searched"] > 100_000) == large]
    games = [jaxgames.placement.from_text(own["rules"]) for own in known]
    for own, record in zip(known, jaxgames.solve(games, all_moves=True), strict=True):
        check(record, own["first_moves"])
        assert record["value"] == own["value"]


@pytest.mark.parametrize("game", ["connect-four", "reversi"])
def test_every_move_of_positions_from_real_games(cli, data, tmp_path, game):
    known = [own for own in lines_of(data / "solved_positions.jsonl") if own["game"] == game]
    (path := tmp_path / "moves.txt").write_text("\n".join(own["moves"] for own in known))
    code, out, _ = cli("solve", game, "--moves-file", path, "--all-moves", "--json")
    assert code == 0
    for own, line in zip(known, out.splitlines(), strict=True):
        check(json.loads(line), own["values"])
    # Alone, a position's best move comes from the search itself.
    for own, record in zip(known, jaxgames.solve(game, moves_file=path), strict=True):
        assert record["value"] == own["value"] == own["values"][record["best"]]


@pytest.mark.parametrize(
    "known",
    [
        {"4x4": 0, "5x4": 0},
        pytest.param({"6x4": -1, "5x5": 0, "7x4": 0, "6x5": 0}, marks=slow),
    ],
)
def test_connect_four_has_tromps_values(known):
    records = jaxgames.solve(map(connect_four, known))
    assert [record["value"] for record in records] == list(known.values())


def test_the_two_middle_games_that_the_searchers_get_wrong(data):
    names = "connect-four-middle.toml", "reversi-ten-empty.toml"
    four, reversi = jaxgames.solve([data / "positions" / name for name in names], all_moves=True)
    assert {move for move, value in four["values"].items() if value >= 0} == {"a4"}
    assert {move for move, value in reversi["values"].items() if value > 0} == {"h5"}
    assert (four["best"], reversi["best"], reversi["values"]["h8"]) == ("a4", "h5", 0)


def minimax_values(text, played):
    """Each move's value by the plain-Python rules. Nothing is left out of its own key."""
    known = {}

    def after(game, action):
        child = copy.copy(game)
        child.stones, child.captured = [set(own) for own in game.stones], list(game.captured)
        child.play(action)
        return child

    def payoff(game):
        if game.result is not None:
            return game.result
        name = *map(frozenset, game.stones), *game.captured, game.turns, game.placed, game.moves
        if name not in known:
            best, sign = -1, 1 - 2 * game.player
            for action in game.actions():
                if (best := max(best, sign * payoff(after(game, action)))) == 1:
                    break
            known[name] = sign * best
        return known[name]

    game = functools.reduce(after, played, placement_reference.Game(text))
    return {named(a): (1 - 2 * game.player) * payoff(after(game, a)) for a in game.actions()}


def named(action):
    return action if isinstance(action, str) else placement_reference.name_of(action)


@functools.cache
def late_positions(count):
    """Random rules, the moves up to a few before a random game's end, and the values there."""
    found = []
    for rng in map(random.Random, range(count)):
        text = placement_reference.random_rules(rng, 2, 4)
        if "move_limit" not in text and ("remove" in text or rng.random() < 0.2):
            text = f"move_limit = {rng.randint(4, 14)}\n{text}"
        if rng.random() < 0.3:  # for more passes
            text = re.sub("placing = .*", 'placing = "next to own"', text)
            text = re.sub("stuck = .*", 'stuck = "passes"', text)
        game, played = placement_reference.Game(text), []
        while actions := game.actions():
            played.append(rng.choice(actions))
            game.play(played[-1])
        cut = rng.randint(3, 6)
        played, passes = played[:-cut], "pass" in played[-cut:]
        left = len(game.cells) - len(played)
        if left <= 8 and (values := minimax_values(text, played)):
            found.append((text, " ".join(map(named, played)), passes, values))
    return found


def check_late_positions(**settings):
    cases = late_positions(800)
    games = [jaxgames.placement.from_text(text) for text, *_ in cases]
    positions = [
        jaxgames.load_positions(g, case[1])[0] for g, case in zip(games, cases, strict=True)
    ]
    env, rules, states = (
        games[0].env,
        games[0].batch_rules(games),
        stack([p.state for p in positions]),
    )
    every = jaxgames.solve_batch(env, rules, states, all_moves=True, **settings)
    alone = jaxgames.solve_batch(env, rules, states, **settings)
    for row, (position, (text, *_, values)) in enumerate(zip(positions, cases, strict=True)):
        legal = position.game.legal_moves(position.state)
        assert {name: every["values"][row, a] for name, a in legal.items()} == values, text
        assert (
            alone["value"][row] == every["values"][row, alone["best"][row]] == max(values.values())
        )
    return cases


def test_random_rules_agree_with_plain_minimax():
    cases = check_late_positions()
    assert len(cases) > 150 and sum(len(set(values.values())) > 1 for *_, values in cases) > 30
    assert sum(passes for _, _, passes, _ in cases) > 5
    for rule in "move_limit", "remove", "flip", "swap = true", "stones = 2", "captured":
        assert any(rule in text for text, *_ in cases)


def test_a_receding_horizon_and_impatience_change_no_value(monkeypatch):
    monkeypatch.setattr(ledger, "_SHORT", 0)
    monkeypatch.setattr(ledger, "_PATIENCE", 1)
    monkeypatch.setattr(prover, "_ROUNDS", 64)
    check_late_positions()


@slow
def test_a_table_far_too_small_changes_no_value(data):
    known = [own for own in lines_of(data / "solved_vectors.jsonl") if own["searched"] < 150_000]
    games = [jaxgames.placement.from_text(own["rules"]) for own in known]
    records = jaxgames.solve(games, table_mib=1)
    assert sum(record["positions"] for record in records) > 50 * 2**20 // 32
    assert [record["value"] for record in records] == [own["value"] for own in known]


def test_time_runs_out_on_the_hard_game_alone_and_the_table_stays_as_it_is(monkeypatch):
    sizes = []

    def advance(self, usual=prover.Prover.advance):
        usual(self)
        sizes.append(sum(array.nbytes for array in jax.live_arrays()))

    monkeypatch.setattr(prover.Prover, "advance", advance)
    hard, easy = jaxgames.solve(["reversi", "tic-tac-toe"], seconds=1, all_moves=True)
    assert (hard["value"], hard["best"], set(hard["values"].values())) == (None, None, {None})
    assert easy["value"] == 0 and hard["positions"] > 0
    assert max(sizes) < sizes[0] + 2**20


def test_two_runs_give_the_same_records():
    first, second = (jaxgames.solve([connect_four("5x4"), "tic-tac-toe"]) for _ in range(2))
    assert first == second


def test_a_finished_game_has_a_value_and_no_move():
    (won,) = jaxgames.solve("tic-tac-toe", moves="a1 a2 b1 b2 c1", all_moves=True)
    assert (won["to_move"], won["value"], won["best"], won["values"]) == ("White", -1, None, {})


@slow
def test_a_family_of_ones_own_and_lines_too_long_for_the_pool(take_away, monkeypatch):
    """Who must take one counter at a time wins if they are odd. Many such lines jam the frames."""

    @dataclasses.dataclass(frozen=True)
    class Long(take_away.TakeAwayEnv):
        def _legal_actions(self, rules, position):
            return (np.arange(6) == 0) & (position.counters > 0)

    def note(self, answers, usual=prover.Prover._note):
        jams.append(answers.is_jammed.any())
        usual(self, answers)

    jams = []
    monkeypatch.setattr(prover.Prover, "_note", note)
    counters = np.arange(60, 160)
    rules = take_away.Rules(counters, np.ones((100, 6), bool))
    found = jaxgames.solve_batch(Long(), rules, table_mib=1)
    assert (found["value"] == np.where(counters % 2, 1, -1)).all() and any(jams)
    beyond = jaxgames.solve_batch(
        Long(), take_away.Rules(np.int32(1100), np.ones(6, bool)), table_mib=1
    )
    assert np.isnan(beyond["value"]).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("uno", "chance or hidden cards"),
        ("tic-tac-toe --seconds 0", "a number above 0"),
        ("tic-tac-toe --seconds nan", "a number above 0"),
        ("tic-tac-toe --table-mib 0", "from 1 to 8,192"),
        ("tic-tac-toe --moves a1 --moves-file a.txt", "one of the two"),
    ],
)
def test_refusals(cli, words, message):
    code, out, error = cli("solve", *words.split())
    assert (code, out) == (2, "") and message in error


def test_the_table_for_people_and_a_maze_among_games(cli):
    _, out, _ = cli("solve", "tic-tac-toe", "--moves", "b2 b1", "--all-moves")
    assert "Black to move wins, by" in out and "draws: b3" in out
    (whole,) = jaxgames.solve("maze-6x6-short")
    (rest,) = jaxgames.solve("maze-6x6-short", moves=whole["solution"][:3])
    assert (whole["length"], rest["length"]) == (10, 7)
    mixed = jaxgames.solve(["tic-tac-toe", "maze-6x6-short", "tic-tac-toe"])
    assert mixed[1] == whole and mixed[0]["value"] == mixed[2]["value"] == 0
