import chex
import jax
import jax.numpy as jnp
import mctx
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import api_test

import jaxgames
from jaxgames.adapters.gymnasium import GymnasiumEnv
from jaxgames.adapters.mctx import recurrent_fn, root_fn
from jaxgames.adapters.pettingzoo import PettingZooEnv
from jaxgames.adapters.pgx import PgxEnv


@pytest.mark.filterwarnings("ignore::UserWarning")  # advice that PettingZoo's own games are spared
@pytest.mark.parametrize("name", ["checkers", "generated-chess-3", "texas-holdem"])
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


def test_mctx_wins_through_a_jump_chain(data, tmp_path):
    """The win is two of White's actions away, so a value that always changed sign would lose."""
    text = (data / "chain.toml").read_text().replace("mandatory_capture = true", "")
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
