"""`analyse`, and the single searches behind it, against known values."""

import json

import jax
import numpy as np
import pytest
from chess_reference import Position

import jaxgames
from jaxgames import InputError, analyse
from jaxgames.agents.replay import play_one
from jaxgames.agents.searcher import LEVELS
from jaxgames.agents.single import Thinker
from jaxgames.backend.devices import Workers
from jaxgames.chess import from_fen


@pytest.mark.slow
def test_a_game_of_ones_own(take_away):
    game = jaxgames.load_games("twenty-one")[0]
    most = list(jaxgames.load_positions(game)[0].legal_moves())[-1]
    moves = " ".join([most] * 4)  # nine counters are left
    for agent in "hard", jaxgames.MCTSAgent(simulations=100_000):
        (found,) = analyse(game, moves=moves, agent=agent)
        (solved,) = jaxgames.solve(game, moves=moves, all_moves=True)
        assert found["proved"] == solved["value"] == solved["values"][found["best"]]
        assert found["line"][0] == found["best"] and list(found["values"]) == list(solved["values"])


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"agent": "hardest"}, "did you mean 'hard'"),
        ({"agent": 3}, "agent: found 3; allowed: easy, medium, hard, or a callable"),
        ({"seconds": 0}, "seconds: found 0; allowed: a number above 0"),
        ({"seed": -1}, "seed: found -1"),
    ],
)
def test_bad_input(how, message):
    with pytest.raises(InputError, match=message):
        analyse("tic-tac-toe", **how)


@pytest.mark.slow
def test_medium_keeps_nine_values_in_ten_and_proves_nothing_false(data):
    known = [json.loads(x) for x in (data / "solved_positions.jsonl").read_text().splitlines()]
    kept, proofs = 0, 0
    for own in known:
        (position,) = jaxgames.load_positions(own["game"], own["moves"])
        game, names = position.game, {a: name for name, a in position.legal_moves().items()}
        given = game.env, game.rules, position.state, Workers.local()
        found = Thinker(LEVELS["medium"]._plan(game.env), *given).thought(0)
        kept += own["values"][names[found.action]] == own["value"]
        if found.is_proved:
            assert found.value == own["value"] == own["values"][names[found.action]]
            proofs += 1
    assert kept >= 0.9 * len(known) and proofs > 40


@pytest.mark.slow
def test_the_command_line(cli):
    code, out, _ = cli("analyse", "tic-tac-toe", "--moves", "b2 a2", "--agent", "medium", "--json")
    found = json.loads(out)
    assert (code, found["proved"], found["values"][found["best"]]) == (0, 1, 1)
    assert found["best"] != "c2" and len(found["values"]) == 7
    (end,) = analyse("tic-tac-toe", moves=" ".join(["b2 a2", *found["line"]]), agent="easy")
    assert (end["to_move"], end["best"], end["proved"]) == ("White", None, -1)

    _, out, _ = cli("analyse", "tic-tac-toe", "--moves", "b2", "--seconds", "5")
    assert "a proved draw" in out and "a1 +0.00" in out and "a2 -1.00" in out
    _, out, _ = cli("analyse", "tic-tac-toe", "--moves", "a1 b1 a2 b2", "--agent", "greedy")
    assert "best    a3, worth +1.00" in out
    (maze,) = analyse("maze-6x6-short")
    assert (
        maze["proved"] == 1 and len(maze["line"]) == jaxgames.solve("maze-6x6-short")[0]["length"]
    )


@pytest.mark.slow
def test_a_seed_gives_the_same_on_any_number_of_cores_and_after_other_searches():
    def found(**how):
        return analyse("connect-four", agent=jaxgames.MCTSAgent(300_000), **how)

    assert found(devices=1) == found() != found(seed=1)


@pytest.mark.slow
def test_no_level_loses_tic_tac_toe():
    env, rules = jaxgames.load("tic-tac-toe")
    for name, level in LEVELS.items():
        for seed in range(2 if name == "hard" else 30):
            players = [jaxgames.random_agent, level][:: 1 - seed % 2 * 2]
            assert play_one(env, rules, players, seed)[-1].rewards[1 - seed % 2] >= 0, name


@pytest.mark.slow
def test_chess_mates():
    for fen in "3k4/8/2B5/6r1/R4Kp1/Q7/3n4/8 w", "6k1/2n3B1/8/6Q1/5Rr1/4K3/2p5/8 w":
        (found,) = analyse(from_fen(fen), agent="medium")
        position = Position.of(fen)
        for move in found["line"]:
            position = position.moves()[move]
        assert found["proved"] == 1 and len(found["line"]) == 3 and not position.moves()
    game = from_fen("8/8/8/4k3/8/8/8/KQ6 w")
    assert play_one(game.env, game.rules, [LEVELS["medium"]] * 2, 0)[-1].rewards[0] == 1


@pytest.mark.slow
def test_lanes_that_share_a_table_find_the_value_of_one_lane_alone():
    games = jaxgames.board.from_genomes(jaxgames.board.random_genomes(12))
    env, plan = games[0].env, jaxgames.AlphaBetaAgent(4, 10**7, False)._plan(games[0].env)
    alone = jax.jit(
        lambda rules, root: (
            jaxgames.core.search.searched(
                plan.search, env, rules, root, jax.random.key(0), plan.budget
            ).value
        )
    )
    values = []
    for game in games:
        root = jax.device_get(env.init(game.rules, jax.random.key(0)))
        if env.count_actions(game.rules, root) > 1:
            found, value = (
                Thinker(plan, env, game.rules, root, Workers.local()).thought(0),
                alone(game.rules, root),
            )
            expected = (
                np.sign(value) if found.is_proved else value / (abs(value) + env.clear_advantage)
            )
            values.append(found.value)
            assert found.value == pytest.approx(expected)
    assert len(set(values)) > 2
