import json
from collections import Counter

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.nets import coevolution, programs
from jaxgames.nets.cohort import Cohort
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
    assert learnt["learnability"] > 0.2


def test_mastery_means_beating_every_other_network(tiptoe):
    game, model = jaxgames.load_games(tiptoe)[0], Model()
    test = programs.Test(programs.CoevolutionRecipe(game.env, selects=True), (), None, 1)
    learner = Cohort(test, game.batch_rules([game] * 9), Workers.available())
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


def test_a_screen_tells_games_apart_whatever_their_company(cli, take_away, tmp_path):
    forced, free = (take_away.TakeAway(f"heap-{n}", 22, tuple(range(1, n + 1))) for n in (1, 3))
    run = jaxgames.learn([forced, free] * 5, preset="screen", out=tmp_path)
    nothing, much = run.records[:2]
    assert nothing["learnability"] == 0 < nothing["stderr"]["learnability"]
    assert much["learnability"] > 0.15 and much["learnability"] > 2 * much["stderr"]["learnability"]
    assert much["learnability"] == pytest.approx(much["score_after"] - much["score_before"])
    assert much["win_rate_after"] > much["against_searcher"]
    assert jaxgames.Learnability()([free, forced]).tolist() == [much["learnability"], 0]
    assert "games, highest first" in run.report.read_text()

    heaps = [take_away.TakeAway("heap", size, (1, 2, n)) for size in range(10, 30) for n in (3, 4)]
    runs = (jaxgames.learn(heaps, preset="screen", control=True, seed=seed) for seed in (0, 1))
    records = [record for run in runs for record in run.records]
    gains, errors = np.array([[r["learnability"], r["stderr"]["learnability"]] for r in records]).T
    assert gains.any() and (abs(gains) < 2 * errors).mean() >= 0.9
    assert abs(gains.mean()) < 3 * gains.std() / len(gains) ** 0.5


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


def test_learnability_can_steer_a_search(take_away):
    fitness = jaxgames.Learnability()
    run = jaxgames.evolve("take-away", fitness=fitness, population=8, generations=0, keep=1)
    (record,) = jaxgames.learn(run.games, preset="screen").records
    assert run.history["fitness_leader"][0] == pytest.approx(record["learnability"]) != 0
