"""A Flax network learns checkers from random games. Every checkpoint is scored, on one program."""

from typing import Any

import flax.linen as nn
import jax
import jax.numpy as jnp
import optax
from flax import struct
from flax.training.train_state import TrainState

import jaxgames

env, rules = jaxgames.load("checkers")
network = nn.Sequential([nn.Dense(16), nn.relu, nn.Dense(1), nn.tanh])


def worth(params: Any, view: jax.Array) -> jax.Array:
    """The payoff that a player expects, from how many pieces of each kind are on each rank."""
    return network.apply(params, view.sum(axis=1).ravel() / 4)[0]


@struct.dataclass
class Player:
    """A pytree, so its parameters are arguments of the program that plays it."""

    params: Any

    def __call__(self, env: jaxgames.Env, rules: Any, state: Any, key: jax.Array) -> jax.Array:
        def outlook(rules: Any, after: jaxgames.State, seat: jax.Array) -> jax.Array:
            return worth(self.params, env.observe(rules, after, seat))

        return env.best_action(rules, state, key, outlook)


def example(key: jax.Array) -> tuple[jax.Array, jax.Array]:
    """A position from a random game as one player sees it, and that player's payoff."""

    def turn(state: jaxgames.State, key: jax.Array) -> tuple[jaxgames.State, jaxgames.State]:
        state = env.step(rules, state, jaxgames.random_agent(env, rules, state, key), key)
        return state, state

    states = jax.lax.scan(turn, env.init(rules, key), jax.random.split(key, 120))[1]
    moment, seat = jax.random.randint(key, (2,), 0, jnp.array([60, 2]))
    state = jax.tree.map(lambda leaf: leaf[moment], states)
    return env.observe(rules, state, seat), states.rewards[:, seat].sum()


@jax.jit
def train(trained: TrainState, key: jax.Array) -> TrainState:
    views, payoffs = jax.vmap(example)(jax.random.split(key, 256))

    def loss(params: Any) -> jax.Array:
        return optax.l2_loss(jax.vmap(worth, (None, 0))(params, views), payoffs).mean()

    return trained.apply_gradients(grads=jax.grad(loss)(trained.params))


params = network.init(jax.random.key(0), jnp.zeros(8 * 14))
trained = TrainState.create(apply_fn=network.apply, params=params, tx=optax.adam(0.01))
for checkpoint in range(6):
    agent, key = Player(trained.params), jax.random.key(0)
    mean, stderr = jaxgames.score(
        env, rules, key, metrics="intelligence", agent=agent, playouts=400
    )
    rate, error = mean["intelligence"][0], stderr["intelligence"][0]
    print(f"after {trained.step} steps it beats random play {rate:.2f} ± {error:.2f}")
    for key in jax.random.split(jax.random.key(checkpoint + 1), 30):
        trained = train(trained, key)
