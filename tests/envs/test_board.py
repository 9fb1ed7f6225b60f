"""The board engine against the plain-Python reference, the vectors and published counts."""

import collections
import functools

import jax
import numpy as np
import pytest
from board_reference import Reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

import jaxgames
from jaxgames.envs.board import genome
from jaxgames.envs.board.game import BoardGame
from jaxgames.metrics.dynamism import DynamismRecorder

ENV = jaxgames.board.BoardEnv()
DRAWS = 512


# Optimised, since it runs at every position.
@functools.partial(jax.jit, compiler_options={"xla_backend_optimization_level": 3})
def greedy_draws(rules, state):
    keys = jax.random.split(jax.random.key(1), DRAWS)
    return jax.vmap(ENV.greedy_action, in_axes=(None, None, 0))(rules, state, keys)


def random_game(seed, density, scattered):
    """Scattered setups put pieces on far ranks and give one side a piece of honor alone."""
    rng = np.random.default_rng(seed)
    genes = genome.random_genomes(1, rng)[0]
    if scattered:
        setup = rng.integers(-6, 7, 64) * (rng.random(64) < density)
        setup[rng.permutation(64)[:2]] = genes[genome.HONOR] or 1, -rng.integers(1, 7)
    else:
        genes[:24] *= rng.random(24) < density
        setup = genome.whole_setup(genome.repair(genes[None], rng)[0])
    return BoardGame("random", genes, setup.astype(np.int8), int(rng.choice([7, 100, 100]))), rng


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.sampled_from([0.1, 0.3, 1.0]), st.booleans())
def test_agrees_with_the_reference_action_by_action(seed, density, scattered):
    game, rng = random_game(seed, density, scattered)
    rules, key = jax.device_put(game.rules), jax.random.key(0)
    state, reference = ENV.init(rules, key), Reference(game.genes, game.setup, game.move_limit)
    while reference.result is None:
        actions = reference.actions()
        assert not state.terminated
        assert (state.current_player, state.moves) == (reference.player, reference.moves)
        assert np.flatnonzero(ENV.legal_actions(rules, state)).tolist() == sorted(actions)
        drawn, choices = set(greedy_draws(rules, state).tolist()), reference.greedy_choices()
        assert drawn == choices if len(choices) < 25 else drawn <= choices
        action = rng.choice(sorted(actions))
        state = ENV.step(rules, state, np.int32(action), key)
        reference.play(*actions[action])
        assert ENV.board(state).tolist() == reference.signed_board()
    assert state.terminated and not state.illegal and state.moves == reference.moves
    assert state.rewards.tolist() == [reference.result, -reference.result]


@pytest.mark.parametrize("name", ["checkers", "halim-2"])
def test_dynamism_agrees_with_the_reference(name):
    game, recorder, key = jaxgames.load_games(name)[0], DynamismRecorder(), jax.random.key(0)
    rules, rng = game.rules, np.random.default_rng(3)
    state, reference = ENV.init(rules, key), Reference(game.genes, game.setup)
    tally, update = recorder.start(ENV, rules, state), jax.jit(recorder.update, static_argnums=0)
    while reference.result is None:
        action = rng.choice(sorted(reference.actions()))
        before, state = state, ENV.step(rules, state, np.int32(action), key)
        tally = update(ENV, rules, tally, before, state, True)
        reference.play(*reference.actions()[action])
    assert recorder.finish(ENV, rules, tally, state)["dynamism"] == pytest.approx(
        reference.dynamism()
    )


def test_greedy_breaks_ties_uniformly():
    game = jaxgames.load_games("halim-3")[0]
    rules = jax.device_put(game.rules)
    counts = collections.Counter(greedy_draws(rules, ENV.init(rules, jax.random.key(0))).tolist())
    assert set(counts) == Reference(game.genes).greedy_choices() and len(counts) > 5
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_perft_of_checkers():
    assert jaxgames.perft("checkers", 8) == [7, 49, 302, 1469, 7361, 36768, 179740, 845931]


@pytest.mark.slow
def test_perft_of_every_vector(board_vectors):
    for vector in board_vectors:
        (game,) = jaxgames.board.from_genomes(vector["genes"])
        assert jaxgames.perft(game, 4) == vector["perft"], vector["name"]


def test_each_player_sees_the_board_from_its_own_side():
    env, rules = jaxgames.load("halim-3")
    state = env.init(rules, jax.random.key(0))
    first, second = (np.asarray(env.observe(rules, state, player)) for player in (0, 1))
    np.testing.assert_array_equal(first, second)  # the setup is mirrored
    assert first[0, 0].tolist() == [1] + [0] * 13  # its own type 1 on a1
    assert first[7, 3].tolist() == [0] * 8 + [1] + [0] * 5  # the opponent's type 3 on d8


def test_rules_can_be_made_inside_jit():
    genomes = jaxgames.board.random_genomes(5)
    traced = jax.jit(jaxgames.board.rules_from_genomes)(genomes)
    jax.tree.map(np.testing.assert_array_equal, traced, jaxgames.board.rules_from_genomes(genomes))
