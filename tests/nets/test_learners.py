"""The pure learners, with a user's own module and optimiser."""

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxgames
from jaxgames.nets import Coevolution, SelfPlay, selfplay

KEY = jax.random.key(0)


class Table(nn.Module):
    """A value for each size of the heap."""

    @nn.compact
    def __call__(self, views):
        sizes = jax.nn.one_hot(jnp.int32(views.sum(axis=1)), 31)
        return nn.tanh(nn.Dense(1, use_bias=False, kernel_init=nn.initializers.zeros)(sizes))


def heaps(take_away, *most):
    """Games of 13 counters, in which whoever leaves a multiple of `most + 1` wins."""
    return take_away.Rules(np.full(len(most), 13, np.int32), np.arange(6) < np.c_[list(most)])


@pytest.mark.slow
def test_self_play_finds_each_games_known_values_under_vmap_and_scan(take_away):
    env, rules = take_away.TakeAwayEnv(), heaps(take_away, 2, 3, 4)
    learner = SelfPlay(env, Table(), optimiser=optax.sgd(2.0), lanes=16, steps=32, minibatches=4)

    def trained(rules, key):
        def generation(state, key):
            return learner.update(state, rules, key), None

        return jax.lax.scan(generation, learner.init(rules, key), jax.random.split(key, 60))[0]

    over_repeats = jax.vmap(trained, (None, 0))
    states = jax.jit(jax.vmap(over_repeats, (0, None)))(rules, jax.random.split(KEY, 2))
    values = np.asarray(states.params["Dense_0"]["kernel"])[..., 1:9, 0]
    wins = np.arange(1, 9) % np.c_[[3, 4, 5]] == 0
    assert ((values > 0) == wins[:, None]).all() and (values[:, 0] != values[:, 1]).any()
    assert (states.played > 1000).all()

    params, game = (
        jax.tree.map(lambda x: x[1, 0], states.params),
        jax.tree.map(lambda x: x[1], rules),
    )
    perfect = jaxgames.AlphaBetaAgent(depth=12, nodes=10**6)
    payoffs = learner.test(params, game, KEY, opponents=[perfect], playouts=4)
    assert payoffs.tolist() == [[1, -1, 1, -1]]  # the first player wins from 13
    assert learner.agent(params)(env, game, env.init(game, KEY), KEY) == 0  # takes one


def test_coevolution_takes_any_module_and_reports_both_readings(take_away):
    rules = heaps(take_away, 3)
    learner = Coevolution(take_away.TakeAwayEnv(), Table(), "observation")
    state = learner.init(rules, KEY)
    update, hasty = jax.jit(learner.update), -np.arange(31, dtype=np.float32) / 31
    # All take three, and so the first player takes the last of 13.
    alike = state._replace(parents=np.tile(hasty, (15, 1)), steps=0 * state.steps)
    after = update(alike, rules, KEY)
    assert (after.generation, after.swept, after.mastered, after.played) == (1, 1, -1, 150)
    assert update(after, rules, KEY).swept == 1
    # Of 12 the second player does.
    assert update(alike, rules._replace(counters=rules.counters - 1), KEY).swept == -1


@pytest.mark.parametrize(
    ("zero_sum", "expected"),
    [
        (False, [0.99 * (0.7 + 0.3 * 0.5), -1, 1]),
        (True, [-0.99 * (0.7 * -0.99 * 0.85 + 0.3 * 0.25), -0.99 * 0.85, 1]),
    ],
)
def test_returns(zero_sum, expected):
    """They follow each player's own moves, or in a zero-sum game the very next."""
    steps = selfplay._Step(
        inputs=None,
        acted=np.array([1, 1, 1, 0, 1], bool),
        mover=np.array([0, 1, 0, 1, 0]),
        best=np.float32([0, 0.25, 0.5, 0, 0]),
        ended=np.array([0, 0, 1, 0, 0], bool),
        rewards=np.float32([[0, 0], [0, 0], [1, -1], [0, 0], [0, 0]]),
    )
    found = selfplay.lambda_returns(steps, 0.7, 0.99, zero_sum=zero_sum)
    np.testing.assert_allclose(found, [*expected, np.nan, np.nan], rtol=1e-6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"module": Table}, "module: found"),
        ({"view": "feature"}, "did you mean 'features'"),
        ({"view": "types"}, "view: found"),
        ({"optimiser": optax.adam}, "optimiser: found"),
        ({"minibatches": 7}, "a divisor"),
        ({"temperatures": (0, 1)}, "above 0"),
        ({"module": nn.BatchNorm(use_running_average=True)}, "`params` alone"),
        ({"module": nn.Dense(3)}, "one number for each row"),
    ],
)
def test_bad_learners_are_refused(take_away, settings, message):
    with pytest.raises(jaxgames.InputError, match=message):
        learner, rules = SelfPlay(take_away.TakeAwayEnv(), **settings), heaps(take_away, 3)
        jax.eval_shape(lambda: learner.update(learner.init(rules, KEY), rules, KEY))


@pytest.mark.parametrize(
    "searcher", [jaxgames.AlphaBetaAgent(depth=2), jaxgames.MCTSAgent(16, horizon=1)], ids=str
)
def test_a_searcher_judges_by_an_evaluation_whose_weights_may_be_traced(take_away, searcher):
    env, counters = take_away.TakeAwayEnv(), np.int32([25, 26, 27, 29, 30])
    rules = heaps(take_away, *[3] * 5)._replace(counters=counters)

    @jax.jit
    def taken(weight):
        def evaluation(env, rules, state):
            ahead = jnp.where(state.position.counters % 4 == 0, -weight, weight)
            return jnp.where(jnp.arange(2) == state.current_player, ahead, -ahead)

        agent = searcher.judging_by(evaluation)
        return 1 + jax.vmap(lambda r: agent(env, r, env.init(r, KEY), KEY))(rules)

    assert taken(0.9).tolist() == (counters % 4).tolist() != taken(-0.9).tolist()
    one = jax.tree.map(lambda leaf: leaf[0], rules)
    with pytest.raises(jaxgames.InputError, match="one number a seat"):
        searcher.judging_by(lambda *given: 0.5)(env, one, env.init(one, KEY), KEY)
