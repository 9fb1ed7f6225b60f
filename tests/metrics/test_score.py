"""`score` and `simulate` inside a user's transformations."""

import functools

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames import InputError, Metric
from jaxgames.agents.searcher import Searcher
from jaxgames.core import registry, runners
from jaxgames.core.match import match_of
from jaxgames.metrics import measure, tables

KEY = jax.random.key(0)
SPACE = jaxgames.board.space()
slow = pytest.mark.slow


@pytest.fixture(scope="module")
def rules():
    return SPACE.rules(SPACE.sample(KEY, 12))


def is_kept(pairing, env):
    """Of the ladder, only its first rung, and not even that where the usual player searches."""
    is_first = pairing.lead == Searcher(32) and not env.has_secrets
    return not isinstance(pairing.lead, Searcher) or is_first


def matches_of(table, name):
    return [m.pairing for m in measure.needed(table, [name]).values() if hasattr(m, "pairing")]


def traced_at_random(match, rules, queue, *, usual=runners.play_queue, **sizes):
    """A rollout with the same results' shapes, but no searcher to trace."""
    if match.searches:
        players = [jaxgames.random_agent] * match.env.num_players
        match = match_of(match.env, rules, players, match.recorders)
    return usual(match, rules, queue, **sizes)


@pytest.mark.parametrize(
    ("names", "metrics"),
    [
        (["maze-6x6-short", "maze-6x6-long", "maze-6x6-traps-1"], "all"),
        pytest.param(["checkers", "halim-2", "evolved-board-1"], "all", marks=slow),
        pytest.param(["chess", "generated-chess-1"], None, marks=slow),
        pytest.param(["blackjack", "evolved-cards-1", "ant-and-grasshopper"], "all", marks=slow),
    ],
    ids=["maze", "board", "chess", "cards"],
)
def test_score_under_jit_agrees_with_evaluate(monkeypatch, names, metrics):
    games = [jaxgames.load_games(name)[0] for name in names]
    playouts = 32 if metrics == "all" else 128  # searchers are slow
    scored = functools.partial(jaxgames.score, games[0].env, playouts=playouts)
    rules = games[0].batch_rules(games)
    if metrics == "all":  # each of a ladder's matches would compile the same searcher again
        with monkeypatch.context() as patch:
            patch.setattr(runners, "play_queue", traced_at_random)
            shapes = jax.eval_shape(functools.partial(scored, metrics="all"), rules, KEY).mean
        assert {shape.dtype for shape in shapes.values()} == {np.dtype("float32")}
        table = tables.table_of(registry.family(games[0].family))
        pairings = {name: matches_of(table, name) for name in shapes}
        metrics = [name for name in shapes if all(is_kept(p, games[0].env) for p in pairings[name])]
    expected = jaxgames.evaluate(games, metrics=metrics, playouts=playouts)
    jitted = jax.jit(functools.partial(scored, metrics=metrics))
    found = jax.device_get(jitted(rules, KEY))
    assert found.mean.keys() == found.stderr.keys() == expected.mean.keys()
    for name, mean in expected.mean.items():
        assert (found.mean[name].shape, found.mean[name].dtype) == (mean.shape, np.float32)
        np.testing.assert_array_equal(np.isnan(found.mean[name]), np.isnan(mean), name)
        room = 4.5 * np.hypot(found.stderr[name], expected.stderr[name]) + 1e-5 * abs(mean)
        assert not (abs(found.mean[name] - mean) > room).any(), name
        assert np.nansum(found.stderr[name]) == pytest.approx(
            np.nansum(expected.stderr[name]), rel=0.6, abs=0.02
        ), name


@slow
def test_on_the_same_random_numbers_the_two_agree_exactly(rules, monkeypatch):
    def words(seed, stream=0):
        return np.asarray(jax.random.bits(jax.random.fold_in(KEY, stream), (2,), np.uint32))

    monkeypatch.setattr(runners, "seed_words", words)
    monkeypatch.setattr("jaxgames.jobs.evaluate.seed_words", words)
    metrics, games = ["moves", "balance"], SPACE.games(SPACE.sample(KEY, 12))
    expected = jaxgames.evaluate(games, metrics=metrics, playouts=30)
    found = jaxgames.score(SPACE.env, rules, KEY, metrics=metrics, playouts=30)
    for name in metrics:
        assert found.mean[name] == pytest.approx(expected.mean[name], abs=1e-4)
        assert found.stderr[name] == pytest.approx(expected.stderr[name], abs=1e-4)
    played = jaxgames.simulate(SPACE.env, rules, KEY, playouts=30)
    for name, values in jaxgames.rollout(SPACE.env, rules, playouts=30).items():
        np.testing.assert_array_equal(played[name], values, strict=True)


@pytest.fixture(scope="module")
def maze():
    """Random walks, which compile quickly."""
    space = jaxgames.maze.space("4x4")
    steps = Metric("steps", final=lambda env, rules, state: state.moves)
    scored = functools.partial(jaxgames.score, space.env, metrics=[steps], playouts=21)
    return scored, space.rules(space.sample(KEY, 10))


@pytest.mark.slow
def test_lanes_keys_and_chunks_change_no_result(maze, monkeypatch):
    scored, rules = maze
    expected = scored(rules, KEY)
    assert expected.mean["steps"].max() > 2
    same = [scored(rules, KEY, lanes=1), scored(rules, jax.random.PRNGKey(0), lanes=77)]
    with jax.enable_x64():
        same.append(scored(rules, KEY))
    monkeypatch.setattr(runners, "_PLAYOUTS_IN_A_TRACE", 70)
    same.append(scored(rules, KEY, lanes=5))
    for found in same:
        jax.tree.map(functools.partial(np.testing.assert_allclose, strict=True), found, expected)
    assert (scored(rules, jax.random.key(1)).mean["steps"] != expected.mean["steps"]).any()


@slow
def test_x64_changes_no_digit_of_a_derived_metric(maze):
    scored, rules = maze
    expected = scored(rules, KEY, metrics="quality,difficulty,wall_share")
    with jax.enable_x64():
        found = scored(rules, KEY, metrics="quality,difficulty,wall_share")
    jax.tree.map(functools.partial(np.testing.assert_array_equal, strict=True), found, expected)


@pytest.mark.slow
def test_under_vmap(maze):
    (scored, rules), keys = maze, jax.random.split(KEY, 2)
    found = jax.vmap(scored, (None, 0))(rules, keys).mean["steps"]
    np.testing.assert_array_equal(found, [scored(rules, key).mean["steps"] for key in keys])


@slow
def test_under_shard_map(python):
    python(
        """
import jax, jaxgames, numpy as np
from jax.sharding import PartitionSpec as P
jax.config.update("jax_num_cpu_devices", 2)
mesh, key = jax.sharding.Mesh(jax.devices(), ("games",)), jax.random.key(0)
space = jaxgames.maze.space("4x4")
steps = jaxgames.Metric("steps", final=lambda env, rules, state: state.moves)

def scores(genomes, key):
    rules = space.rules(genomes)
    found = jaxgames.score(space.env, rules, key, metrics=["visited", steps], playouts=5)
    return found, jaxgames.simulate(space.env, rules, key, playouts=3)

def total(genomes, key):
    return jax.lax.psum(scores(genomes, key)[1]["moves"].sum(), "games")

genomes, specs = space.sample(key, 16), {"mesh": mesh, "in_specs": (P("games"), P())}
expected = jax.jit(scores)(genomes, key)
found = jax.jit(jax.shard_map(scores, out_specs=P("games"), **specs))(genomes, key)
jax.tree.map(np.testing.assert_allclose, found, expected)
summed = jax.jit(jax.shard_map(total, out_specs=P(), **specs))(genomes, key)
assert summed == expected[1]["moves"].sum()
jax.export.export(jax.jit(jax.shard_map(total, out_specs=P(), **specs)), platforms=["cuda"])(
    genomes, key
)
"""
    )


@pytest.mark.slow
def test_own_metrics_agree_with_the_built_in_ones():
    length = Metric("length", final=lambda env, rules, state: state.moves)
    actions = Metric("actions", each=lambda env, rules, before, after: 1)
    both = Metric("draws", final=lambda *_: 1000, each=lambda env, rules, a, b: b.moves - a.moves)
    found = jaxgames.evaluate("checkers", metrics=["moves", "usability", length, actions, both])
    assert found.mean["length"] == found.mean["moves"] == pytest.approx(found.mean["draws"] - 1000)
    assert found.stderr["length"] == found.stderr["moves"]
    assert found.mean["actions"] == pytest.approx(64 * found.mean["usability"])
    assert found.mean["actions"] > found.mean["moves"]  # a chain of jumps is one move


def test_a_metric_is_never_stale_and_a_new_one_compiles_nothing(maze, compilations):
    (scored, rules), held = maze, {"value": 1.0}

    def constant():
        return Metric("constant", final=lambda *_: held["value"])

    metric = constant()
    assert scored(rules, KEY, metrics=metric).mean["constant"][0] == 1
    compilations.clear()
    assert scored(rules, KEY, metrics=constant()).mean["constant"][0] == 1 and not compilations
    held["value"] = 2.0
    assert scored(rules, KEY, metrics=metric).mean["constant"][0] == 2


def one(name="mine"):
    return Metric(name, final=lambda *_: 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"metrics": ["duratoin"]}, "did you mean 'duration'"),
        ({"metrics": []}, "metrics: found ''"),
        ({"metrics": [one(), one()]}, "two named 'mine'"),
        ({"metrics": [one("moves"), "refinement"]}, "follows from a metric that one of yours"),
        (
            {"metrics": Metric("pair", final=lambda e, r, s: s.rewards)},
            r"shape \[2\]; allowed: one",
        ),
        ({"playouts": 0}, "playouts: found 0"),
        ({"lanes": 0}, "lanes: found 0"),
        ({"key": 0}, "key: found 0"),
        ({"rules": "checkers"}, "rules: found 'checkers'"),
        ({"rules": np.zeros((3, 50), np.int8)}, "rules: found array"),
        ({"env": SPACE}, "env: found BoardSpace"),
        ({"agent": "mcts", "metrics": "intelligence"}, "agent: found 'mcts'"),
    ],
)
def test_bad_input(rules, changes, message):
    with pytest.raises(InputError, match=message):
        jaxgames.score(
            **{"env": SPACE.env, "rules": rules, "key": KEY, "metrics": "moves"} | changes
        )


@pytest.mark.parametrize("given", [{"name": "x"}, {"name": "stderr", "final": abs}, {"name": 1}])
def test_bad_metrics(given):
    with pytest.raises(InputError):
        Metric(**given)
