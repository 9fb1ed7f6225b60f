"""The conformance test. It runs on the first built-in game of every family."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxgames

GAMES = list({game.family: game for game in reversed(jaxgames.builtin_games())}.values())
KEY = 0


@pytest.fixture(scope="module", params=GAMES, ids=lambda game: game.family)
def played(request):
    """An environment, its rules, and the states of one random playout."""
    env, rules = jaxgames.load(request.param)
    rng, key = np.random.default_rng(0), jax.random.key(KEY)
    states = [env.init(rules, key)]
    while not states[-1].terminated:
        action = rng.choice(np.flatnonzero(env.legal_actions(rules, states[-1])))
        states.append(env.step(rules, states[-1], np.int32(action), key))
    return env, rules, states


def test_states_keep_their_shapes_and_hold_no_key(played):
    env, _, states = played
    chex.assert_trees_all_equal_shapes_and_dtypes(*states)
    assert states[0].rewards.shape == (env.num_players,)
    assert all(0 <= state.current_player < env.num_players for state in states)
    assert not any(jnp.issubdtype(x.dtype, jax.dtypes.prng_key) for x in jax.tree.leaves(states[0]))
    assert not any(state.illegal or state.rewards.any() for state in states[:-1])


def test_counting_and_indexing_agree_with_the_mask(played):
    env, rules, states = played
    for state in states[:: 5 + len(states) // 20]:
        mask = env.legal_actions(rules, state)
        assert mask.shape == (env.num_actions,) and mask.dtype == bool
        count = int(env.count_actions(rules, state))
        listed = [int(env.nth_action(rules, state, jnp.int32(n))) for n in range(count)]
        assert sorted(listed) == np.flatnonzero(mask).tolist()


def test_a_finished_game_absorbs_steps(played):
    env, rules, states = played
    assert not env.legal_actions(rules, states[-1]).any()
    for action in 0, -1:
        after = env.step(rules, states[-1], np.int32(action), jax.random.key(KEY))
        chex.assert_trees_all_equal(after.position, states[-1].position)
        assert after.terminated and not after.illegal and not after.rewards.any()


def test_exactly_the_masked_actions_are_legal_and_others_lose(played):
    env, rules, states = played
    actions = jnp.int32([*range(env.num_actions), -1, env.num_actions, 2**31 - 1, -(2**31)])
    step_all = jax.jit(jax.vmap(env.step, in_axes=(None, None, 0, None)))
    for state in states[: -1 : 1 + len(states) // 100]:
        after = jax.device_get(step_all(rules, state, actions, jax.random.key(KEY)))
        legal = np.pad(env.legal_actions(rules, state), (0, 4))
        np.testing.assert_array_equal(after.illegal, ~legal)
        assert after.terminated[~legal].all()
        assert (after.rewards[~legal, state.current_player] == -1).all()
    assert env.step(rules, states[0], 2**70, jax.random.key(KEY)).illegal


def test_legacy_keys_and_x64_change_nothing(played):
    env, rules, states = played

    def opening(make_key):
        state = states[0]
        for seed in range(min(6, len(states))):
            action = jaxgames.random_agent(env, rules, state, make_key(seed))
            state = env.step(rules, state, action, make_key(seed))
        return jax.device_get((state, env.observe(rules, state, 0)))

    expected = opening(jax.random.key)
    with jax.enable_x64():
        found = opening(jax.random.PRNGKey)
    chex.assert_trees_all_equal(found, expected, strict=True)


def test_importing_and_loading_leave_jax_alone(python):
    python(
        "import jax; before = dict(jax.config.values)\n"
        "import jaxgames\n"
        "[getattr(jaxgames, name) for name in jaxgames.__all__]\n"
        "[jaxgames.load(game) for game in jaxgames.builtin_games()]\n"
        "from jax._src import xla_bridge\n"
        "assert not xla_bridge.backends_are_initialized()\n"
        "assert all(jax.config.values[name] == value for name, value in before.items())"
    )
