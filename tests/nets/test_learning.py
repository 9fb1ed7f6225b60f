import json
from collections import Counter

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.nets import coevolution, selfplay
from jaxgames.nets.models import Model, WindowNet, windows

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def tiptoe(data):
    return data / "tiptoe.toml"


def test_the_networks_shape_and_windows():
    model, sizes = Model(), Counter(windows().sum(axis=0).tolist())
    assert sizes == {9: 36, 16: 25, 25: 16, 36: 9, 49: 4, 64: 1}
    for window in windows().T.reshape(91, 8, 8):
        ranks, files = np.nonzero(window)
        assert (np.ptp(ranks) + 1) ** 2 == (np.ptp(files) + 1) ** 2 == window.sum()
    assert model.size == 5046 + 854 + 6  # Chellapilla and Fogel's, the light cells, piece values
    ours = jax.device_get(model.parameters(np.arange(1.0, model.size + 1)))
    flaxs = jax.eval_shape(WindowNet().init, jax.random.key(0), np.zeros(64))["params"]
    assert jax.tree.map(np.shape, ours) == jax.tree.map(np.shape, flaxs)
    assert ((ours["Dense_0"]["kernel"] != 0) == windows()).all()
    assert len(np.unique(np.concatenate(jax.tree.leaves(jax.tree.map(np.ravel, ours))))) == 5907


def test_the_piece_difference_feeds_the_output():
    weights, board = np.zeros(Model().size, np.float32), np.zeros(64, np.float32)
    weights[-6:], board[:3] = [0.5, 0.125, 0, 0, 0, 0], [1, 1, -2]
    assert Model().score(Model().parameters(weights), board) == pytest.approx(np.tanh(0.875))


def test_mutation_keeps_its_bounds_and_its_rate():
    weights, steps = np.full((15, 5052), 1.9, np.float32), np.full((15, 5052), 3, np.float32)
    children, new_steps = coevolution.mutated(weights, steps, jax.random.key(0))
    assert (children.min(), children.max()) == (-2, 2)
    assert np.log(new_steps / steps).std() == pytest.approx(0.0839, abs=0.001)


@pytest.mark.parametrize(("method", "generations"), [("coevolution", 12), ("selfplay", 4)])
def test_both_methods_learn_a_known_game_and_a_control_does_not(tiptoe, method, generations):
    settings = {"method": method, "generations": generations, "repeats": 4}
    learnt = jaxgames.learn(tiptoe, **settings).records[0]
    control = jaxgames.learn(tiptoe, control=True, **settings).records[0]
    assert learnt["win_rate_before"] == control["win_rate_before"] < 0.7
    assert learnt["win_rate_after"] > 0.9 and control["win_rate_after"] < 0.7


def test_mastery_means_beating_every_other_network(tiptoe):
    game, model = jaxgames.load_games(tiptoe)[0], Model()
    learner = coevolution.Coevolution(
        game.env, game.batch_rules([game] * 9), model, Workers.available(), control=False
    )
    state = learner.begin(seeds := np.arange(18, dtype=np.uint32).reshape(9, 2))

    def walker(pace):
        """A network that likes its own piece near its home, or far from it."""
        weights, places = np.zeros(model.size), model.parameters(np.arange(model.size))
        first, second, third, last = (np.int32(places[f"Dense_{i}"]["kernel"]) for i in range(4))
        weights[first[:, 90]] = np.outer(np.arange(8) * pace, np.arange(8) == 0).ravel()
        weights[first[:, 90]] += np.outer(np.arange(8) * pace, np.arange(8) == 7).ravel() / 2
        weights[[second[90, 0], third[0, 0], last[0, 0]]], weights[-6:] = 1, 1
        return weights

    state["parents"][:], state["steps"][:] = walker(0.05), 0
    # A careful network beats all the hasty ones, but its own double only from the second seat.
    state["parents"][1:, 0] = walker(-0.05)
    after = learner.advance(state, 7, seeds)
    assert after["mastered"][0] == coevolution.CENSORED
    assert set(after["mastered"][1:]) == {7, coevolution.CENSORED}
    assert np.allclose(after["weights"][1:], walker(-0.05), atol=1e-6)


def test_returns_follow_each_players_own_moves():
    steps = selfplay._Step(
        inputs=np.zeros(5),
        acted=np.array([1, 1, 1, 0, 1], bool),
        mover=np.array([0, 1, 0, 1, 0]),
        best=np.float32([0, 0, 0.5, 0, 0]),
        ended=np.array([0, 0, 1, 0, 0], bool),
        rewards=np.float32([[0, 0], [0, 0], [1, -1], [0, 0], [0, 0]]),
    )
    expected = [0.99 * (0.7 + 0.3 * 0.5), -1, 1, np.nan, np.nan]
    np.testing.assert_allclose(selfplay.lambda_returns(steps), expected, rtol=1e-6)


def test_a_study_resumes_saves_an_agent_and_compiles_once(cli, tiptoe, tmp_path, compilations):
    flags = "--method", "coevolution", "--repeats", 2, "--interval", 4, "--json", "--out"
    whole = cli("learn", tiptoe, *flags, tmp_path / "whole", "--generations", 12)[1]
    compilations.clear()
    cli("learn", tiptoe, *flags, tmp_path / "parts", "--generations", 5)
    assert (
        cli("learn", tiptoe, *flags, tmp_path / "parts", "--generations", 12, "--resume")[1]
        == whole
    )
    assert len(json.loads(whole)["generations"]) == 2
    assert "How networks learn tiptoe" in (tmp_path / "parts/report.html").read_text()
    assert "studied" in cli("learn", "checkers", *flags, tmp_path / "parts", "--resume")[2]
    jaxgames.learn(["halim-2", tiptoe], method="coevolution", generations=1, repeats=1)
    assert not compilations


def test_a_stored_network_of_format_1_plays(cli, data, tiptoe, tmp_path):
    path, key = data / "format-1/tiptoe.npz", jax.random.key(0)
    agent, (env, rules) = jaxgames.load_network(path), jaxgames.load(tiptoe)
    state = env.init(rules, key)
    boards = np.zeros((7, 64), np.float32)
    boards[range(7), range(8, 64, 8)], boards[:, 63] = 1, -1
    best = agent.model.score(agent.model.parameters(agent.weights), boards).argmax()
    after = env.step(rules, state, agent(env, rules, state, key), key)
    assert env.board(after).ravel().tolist() == boards[best].tolist()
    assert (
        "found a network for"
        in cli("evaluate", "chess", "--agent", path, "--metrics", "intelligence")[2]
    )
    (tmp_path / "cut.npz").write_bytes(path.read_bytes()[:999])
    assert "damaged" in cli("evaluate", "checkers", "--agent", tmp_path / "cut.npz")[2]


def test_learnability_can_steer_a_search(tiptoe):
    fitness = jaxgames.Learnability(method="coevolution", generations=1)
    run = jaxgames.evolve(
        "board",
        fitness=fitness,
        method="classic",
        population=2,
        generations=0,
        keep=1,
        move_limit=6,
    )
    record = jaxgames.learn(run.games, **fitness.settings).records[0]
    assert run.history["fitness_leader"][0] == record["win_rate_after"] - record["win_rate_before"]
