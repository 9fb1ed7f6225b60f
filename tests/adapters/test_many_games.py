"""`PgxEnv` over a space or a list."""

import pickle

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.adapters.pgx import PgxEnv
from jaxgames.backend.arrays import take
from jaxgames.core.holdout import Holdout

KEYS = jax.random.split(jax.random.key(0), 64)


def same(a, b):
    return all(np.array_equal(*pair) for pair in zip(*map(jax.tree.leaves, (a, b)), strict=True))


def test_each_reset_draws_a_game_from_the_list():
    names = ["maze-6x6-short", "maze-6x6-easy", "maze-6x6-hard"]
    env = PgxEnv(names, auto_reset=True)
    first = jax.vmap(env.init)(KEYS)
    illegal = np.where(np.arange(64) < 32, 99, 4)  # which ends a game; the others wait
    after = jax.vmap(env.step)(first, illegal, KEYS)
    changed = np.asarray(after.game_number != first.game_number)
    assert set(first.game_number.tolist()) == {0, 1, 2} and (after.rewards[:32] == -1).all()
    assert changed[:32].any() and not changed[~after.terminated].any()
    alone = [PgxEnv(name).init(KEYS[0]) for name in names]
    for row in range(32):
        state = pickle.loads(pickle.dumps(take(after, row)))
        expected = alone[state.game_number]
        assert same(state.observation, expected.observation) and state.to_svg() == expected.to_svg()


def test_no_episode_is_over_at_its_start():
    env = PgxEnv(jaxgames.maze.space("6x6"), split="test", auto_reset=True)
    numbers, key = np.arange(env.num_games), jax.random.key(0)
    is_over = jax.vmap(lambda n: env.env.init(env._games.rules(n), key).terminated)(numbers)
    states = jax.jit(jax.vmap(env.init))(jax.random.split(key, 4096))
    assert is_over.any() and set(states.game_number.tolist()) == set(numbers[~is_over].tolist())


def test_a_list_of_games_may_be_wrapped_inside_jit():
    def number(key):
        return PgxEnv(["maze-6x6-short", "maze-6x6-long"]).init(key).game_number

    assert set(jax.jit(jax.vmap(number))(KEYS).tolist()) == {0, 1}


@pytest.mark.slow
def test_a_spaces_splits_share_no_game():
    space = jaxgames.board.space()
    held, train, test = Holdout(space), PgxEnv(space, count=20_000), PgxEnv(space, split="test")
    assert (train.num_games, test.num_games, train.observation_shape) == (20_000, 256, (8, 8, 19))
    assert same(test.game_of(7).genes, held.test()[0][7])
    for env in train, test:
        states = jax.jit(jax.vmap(env.init))(KEYS)
        assert (held.is_held_out(states.rules) == (env is test)).all()
        assert len(set(states.game_number.tolist())) > 50
        assert same(env.game_of(states.game_number[5]).rules, take(states.rules, 5))


@pytest.mark.parametrize(
    ("games", "settings", "message"),
    [
        (["checkers", "chess"], {}, "games of one family"),
        ([], {}, "at least one"),
        ("checkers", {"split": "test"}, "allowed: with a space"),
        (jaxgames.board.space(), {"split": "tests"}, "did you mean 'test'"),
        (jaxgames.board.space(), {"count": 0}, "count: found 0"),
        ("uno", {"view": "rules"}, "no view of the rules"),
    ],
)
def test_bad_input(games, settings, message):
    with pytest.raises(jaxgames.InputError, match=message):
        PgxEnv(games, **settings)
