import pickle
import sys
import typing

import chex
import gymnasium
import jax
import jax.numpy as jnp
import mctx
import numpy as np
import pgx
import pytest
from flax import serialization
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import api_test, render_test, seed_test

import jaxgames
from jaxgames.adapters.gymnasium import GymnasiumEnv
from jaxgames.adapters.mctx import recurrent_fn, root_fn
from jaxgames.adapters.pettingzoo import PettingZooEnv
from jaxgames.adapters.pgx import PgxEnv
from jaxgames.envs.maze import drawing


@pytest.mark.filterwarnings("ignore::UserWarning")  # advice that PettingZoo's own games are spared
@pytest.mark.parametrize(
    "name",
    [
        "checkers",
        pytest.param("generated-chess-3", marks=pytest.mark.slow),
        pytest.param("texas-holdem", marks=pytest.mark.slow),
        "reversi",
    ],
)
def test_pettingzoo(name):
    env = PettingZooEnv(name, render_mode="svg")
    api_test(env, num_cycles=60)
    env.reset(seed=0)
    start = env.render()
    assert not env.observe("player_1")["action_mask"].any()
    env.step(env.observe("player_0")["action_mask"].argmax())
    assert env.render().startswith("<svg") and env.render() != start


def test_gymnasium():
    check_env(env := GymnasiumEnv("maze-6x6-short"), skip_render_check=True)
    env.reset()
    solution = jaxgames.maze.solve("maze-6x6-short")[0]["solution"]
    outcomes = [env.step("NESW-".index(letter))[1:4] for letter in solution]
    assert outcomes == [(0, False, False)] * (len(solution) - 1) + [(1, True, False)]
    with pytest.raises(jaxgames.InputError, match="allowed: one"):
        GymnasiumEnv("checkers")


def test_pgx_style_resets_by_itself():
    env, key = PgxEnv("maze-6x6-short", auto_reset=True), jax.random.key(0)
    solution = jaxgames.maze.solve("maze-6x6-short")[0]["solution"]
    actions = jnp.int32(["NESW-".index(letter) for letter in solution * 2])

    def step(state, action):
        return (env.step(state, action, key),) * 2

    last, states = jax.lax.scan(step, first := env.init(key), actions)
    wins = [len(solution) - 1, 2 * len(solution) - 1]
    assert (
        np.flatnonzero(states.terminated).tolist()
        == wins
        == np.flatnonzero(states.rewards).tolist()
    )
    chex.assert_trees_all_equal(last.observation, first.observation)
    chex.assert_trees_all_equal(last.legal_action_mask, first.legal_action_mask)
    assert first.observation.shape == env.observation_shape


TWO_STONES = """format = 1
family = "placement"
board = "square 5x1"
first = ["a1"]
second = ["d1"]
stones = 2
ends = [{when = "line", size = 3}]
"""


@pytest.mark.slow
@pytest.mark.parametrize("family", ["board", "placement"])
def test_mctx_wins_by_two_actions_of_one_turn(data, tmp_path, family):
    """A jump chain, or two stones. A value that always changed sign would lose."""
    chain = (data / "chain.toml").read_text().replace("mandatory_capture = true", "")
    text = chain if family == "board" else TWO_STONES
    (tmp_path / "free.toml").write_text(text)
    env, rules = jaxgames.load(tmp_path / "free.toml")
    key = jax.random.key(0)

    @jax.jit
    def search(state):
        states = jax.tree.map(lambda leaf: leaf[None], state)
        root = root_fn(env, rules)(None, key, states)
        illegal = ~env.legal_actions(rules, state)[None]
        found = mctx.gumbel_muzero_policy(None, key, root, recurrent_fn(env, rules), 12, illegal)
        return found.action[0], found.search_tree.summary().qvalues[0, found.action[0]]

    state = env.init(rules, key)
    for _ in range(2):
        action, value = search(state)
        state = env.step(rules, state, action, key)
        assert value > 0.6
    assert state.rewards.tolist() == [1, -1]


BRIEF = jaxgames.board.space(move_limit=3).games(
    jaxgames.board.space().encode(jaxgames.load_games("evolved-board-1"))
)[0]


@pytest.mark.parametrize(
    "name",
    [
        "maze-6x6-short",
        pytest.param("checkers", marks=pytest.mark.slow),
        pytest.param("texas-holdem", marks=pytest.mark.slow),
        pytest.param("connect-four", marks=pytest.mark.slow),
    ],
)
def test_pgxs_own_check(name, monkeypatch):
    """The sampler of Pgx 2.6 wants a batch, so its check fails on Pgx's own games too."""

    def sampled(key, mask):
        return jax.random.categorical(key, jnp.where(mask, 0, -jnp.inf))

    checks = sys.modules["pgx._src.api_test"]
    monkeypatch.setattr(checks, "act_randomly", jax.jit(sampled))
    monkeypatch.setattr(checks, "EnvId", typing.Literal[name])  # it knows a fixed list of ids
    pgx.api_test(PgxEnv(name), 1)


def test_a_pgx_state_shows_where_the_minotaur_stands():
    env = PgxEnv("maze-6x6-short")
    state = env.step(env.init(jax.random.key(0)), 4)
    assert drawing.minotaur((5, 3)) in state.to_svg()  # two steps east of its start


def test_pgx_states_draw_stack_and_pickle():
    envs, key = [PgxEnv("checkers"), PgxEnv(BRIEF)], jax.random.key(0)
    starts = [env.init(key) for env in envs]
    assert starts[0].to_svg() == envs[0].game.svg() and starts[1].env_id == BRIEF.name
    after = envs[0].step(starts[0], starts[0].legal_action_mask.argmax())
    assert after.to_svg() == envs[0].game.svg([starts[0].inner, after.inner])
    both = jax.tree.map(lambda *leaves: jnp.stack(leaves), *starts)
    assert all(env.game.svg() in both.to_svg() for env in envs)
    chex.assert_trees_all_equal(pickle.loads(pickle.dumps(after)), after.replace())
    assert envs[0].step(after, -1).inner.illegal
    with pytest.raises(jaxgames.InputError, match="one integer"):
        envs[0].step(after, 2.7)


def test_a_move_limit_that_the_players_see_is_a_rule():
    key, zoo = jax.random.key(0), PettingZooEnv(BRIEF)
    plain, resetting = PgxEnv(BRIEF), PgxEnv(BRIEF, auto_reset=True)
    first, state, again = plain.init(key), plain.init(key), resetting.init(key)
    zoo.reset()
    while not state.terminated:
        action = state.legal_action_mask.argmax()
        state, again = plain.step(state, action), resetting.step(again, action, key)
        zoo.step(action)
    assert state.inner.moves == 3 and plain.env.hit_limit(plain.rules, state.inner)
    assert not (state.truncated or again.truncated) and again.terminated
    assert zoo.last()[2:4] == (True, False) and again._step_count == 0
    assert (again.final_observation == state.observation).all()
    assert (again.observation == first.observation).all()


def test_a_mazes_move_limit_truncates_since_no_clock_is_shown(tmp_path):
    (walled := tmp_path / "a.maze").write_text("+-+-+\n|T|M|\n+-+-+\n|E  |\n+-+-+")
    gym, env = GymnasiumEnv(walled), PgxEnv(walled, auto_reset=True)
    gym.reset()
    assert [gym.step(4)[1:4] for _ in range(16)][-2:] == [(0, False, False), (0, False, True)]
    key = jax.random.key(0)
    states = jax.lax.scan(lambda s, _: (env.step(s, 4, key),) * 2, env.init(key), length=33)[1]
    assert np.flatnonzero(states.truncated).tolist() == [15, 31]


def test_the_key_decides_which_player_moves_first():
    env, keys = PgxEnv(BRIEF), jax.random.split(jax.random.key(0), 200)
    states = jax.vmap(env.init)(keys)
    assert 70 < states.current_player.sum() < 130 and not states.inner.current_player.any()
    assert (jax.vmap(env.observe)(states, states.current_player) == states.observation).all()
    after = jax.vmap(env.step)(states, np.full(200, -1))  # whoever plays that loses
    assert (after.rewards[np.arange(200), states.current_player] == -1).all()


def test_a_truncated_state_is_frozen():
    env = PgxEnv("maze-6x6-short")
    state = env.init(jax.random.key(0)).replace(truncated=jnp.bool_(True))
    chex.assert_trees_all_equal(env.step(state, 4), state)


@pytest.mark.parametrize("name", ["checkers", "texas-holdem"])
def test_pettingzoo_renders_and_repeats(name):
    render_test(lambda **mode: PettingZooEnv(name, **mode))
    seed_test(lambda: PettingZooEnv(name), num_cycles=5)


@pytest.mark.parametrize("action", [2.7, None, np.array([2]), "2", np.nan, np.inf, np.float32(0.5)])
def test_an_action_is_a_whole_number(action):
    for env in GymnasiumEnv("maze-6x6-short"), PettingZooEnv("checkers"):
        env.reset()
        with pytest.raises(jaxgames.InputError, match="allowed: one whole number"):
            env.step(action)
        for fine in 4.0, np.int8(4), jnp.int32(4), 10**30:
            env.reset()
            env.step(fine)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("mode", ["sync", "async"])
@pytest.mark.slow
def test_gymnasiums_vectors(mode):
    """JAX is running by the time that the asynchronous one forks."""
    one = gymnasium.make("jaxgames/Game-v0", game="maze-6x6-short", render_mode="rgb_array")
    check_env(one.unwrapped, skip_close_check=True)
    name = "jaxgames.adapters.gymnasium:jaxgames/maze-6x6-short-v0"
    many = gymnasium.make_vec(name, 2, mode, render_mode="rgb_array")
    one.reset(), many.reset()
    assert (many.render()[1] == one.render()).all() and one.render().std() > 20
    for letter in jaxgames.maze.solve("maze-6x6-short")[0]["solution"]:
        views, rewards, ended, *_ = many.step(np.full(2, "NESW-".index(letter)))
        assert (views == one.step("NESW-".index(letter))[0]).all()
    assert rewards.tolist() == [1, 1] and ended.all()
    many.close()


def test_flax_serializes_states_rules_and_networks():
    trees = [PgxEnv("maze-6x6-short").init(jax.random.key(0)), jaxgames.load_generalist("board")]
    for name in "checkers", "maze-6x6-short", "chess", "uno", "reversi":
        env, rules = jaxgames.load(name)
        shapes = jax.eval_shape(env.deal, rules, jax.random.key(0))
        trees += [rules, jax.tree.map(lambda leaf: np.ones(leaf.shape, leaf.dtype), shapes)]
    blank = jax.tree.map(np.zeros_like, trees)
    chex.assert_trees_all_equal(
        serialization.from_bytes(blank, serialization.to_bytes(trees)), trees
    )
