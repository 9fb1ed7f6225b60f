import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxgames
from jaxgames.board import from_genomes, random_genomes
from jaxgames.envs.board.game import BoardGame


def test_every_metric_agrees_with_the_vectors(board_vectors):
    games = from_genomes([vector["genes"] for vector in board_vectors])
    found = jaxgames.evaluate(games, playouts=5000)
    for name in board_vectors[0]["mean_and_sd"]:
        mean, sd = np.array([vector["mean_and_sd"][name] for vector in board_vectors]).T
        error = np.hypot(sd / 10_000**0.5, found.stderr[name]) + 1e-5  # vectors have 5 decimals
        z = (found.mean[name] - mean) / error
        assert np.abs(z).max() < 3.8, (name, np.abs(z).argmax())
        assert np.sqrt((z**2).mean()) < 1.5, name
        assert np.median(found.stderr[name] * 5000**0.5) == pytest.approx(np.median(sd), rel=0.15)


def test_checkers_has_the_known_values():
    found = jaxgames.evaluate("checkers", playouts=10_000).records()[0]
    known = {"duration": 0.63, "dynamism": 0.10, "intelligence": 0.41}
    assert {name: found[name] for name in known} == pytest.approx(known, abs=0.02)


def test_new_rule_sets_compile_nothing(compilations):
    jaxgames.evaluate("checkers")
    compilations.clear()
    jaxgames.evaluate(from_genomes(random_genomes(1500, seed=1)), playouts=3, seed=4)
    jaxgames.evaluate(["halim-1", "halim-2"], playouts=777, metrics="dynamism,drama")
    assert compilations == []
    jax.jit(lambda x: x + 1)(0)
    assert compilations  # the listener does hear


def test_a_score_depends_on_the_seed_alone():
    alone = jaxgames.evaluate("halim-2", playouts=300, seed=9, devices=1).records()[0]
    crowd = [from_genomes(random_genomes(200)), "halim-2", "checkers"]
    assert jaxgames.evaluate(crowd, playouts=300, seed=9).records()[200] == alone
    assert jaxgames.evaluate("halim-2", playouts=300, seed=10).records()[0] != alone


@pytest.mark.slow
def test_more_devices_and_x64_give_the_same_scores(python):
    call = "jaxgames.evaluate(['halim-1', 'checkers'], playouts=101, metrics='moves,dynamism')"
    setup = "jax.config.update('jax_num_cpu_devices', 3); jax.config.update('jax_enable_x64', True)"
    printed = python(f"import jax, jaxgames; {setup}; print({call}.records())")
    assert printed.strip() == str(eval(call).records())


def test_only_the_needed_playouts_run():
    found = jaxgames.evaluate("checkers", metrics=["moves"], playouts=50)
    assert found.moves_played == round(50 * found.mean["moves"][0])


def test_a_game_that_is_over_at_the_start():
    blocked = [0] * 23 + [1] + [6] * 6 + [0] * 20
    game = from_genomes(blocked)[0]
    game.setup[31] = -1  # h4, in front of White's only piece, which now must jump but cannot
    game.setup[39], game.genes[36] = -1, 1
    found = jaxgames.evaluate(game, playouts=4).records()[0]
    assert (found["moves"], found["second_wins"], found["dynamism"]) == (0, 1, 0)
    assert found["intelligence"] == 0.5


@pytest.mark.slow
def test_a_users_own_agent_takes_each_seat_in_turn():
    def resigner(env, rules, state, key):
        return jnp.argsort(env.legal_actions(rules, state))[0]  # an illegal action

    env, rules = jaxgames.load("checkers")
    found = jaxgames.rollout(env, rules, agents=[resigner, jaxgames.random_agent], playouts=4)
    assert found["illegal"].all() and found["moves"].tolist() == [[0, 1, 0, 1]]
    assert found["returns"].tolist() == [[[-1, 1]] * 4]
    scores = jaxgames.evaluate("checkers", agent=resigner, metrics="intelligence")
    assert scores.mean["intelligence"].tolist() == [0]


def test_a_large_table_scores_as_its_games_do_without_making_them(monkeypatch):
    table = from_genomes(np.c_[random_genomes(1500), np.arange(1500) % 2])
    expected, made = jaxgames.evaluate(list(table[::50]), playouts=100).records(), []
    start = BoardGame.__init__
    monkeypatch.setattr(BoardGame, "__init__", lambda *a, **k: made.append(start(*a, **k)))
    assert jaxgames.evaluate(table, playouts=100).records()[::50] == expected and len(made) < 10
