"""Learns blackjack against random players by REINFORCE, through the Pgx-style adapter."""

import jax
import jax.numpy as jnp
import optax

from jaxgames.adapters.pgx import PgxEnv, PgxState

env, optimiser = PgxEnv("blackjack"), optax.adam(0.02)
GAMES, TURNS, UPDATES, WIDTH = 128, 16, 100, 16
Weights = tuple[jax.Array, jax.Array]


def log_policy(weights: Weights, state: PgxState) -> jax.Array:
    """The network has the first seat, and the others play at random."""
    logits = jnp.tanh(state.observation @ weights[0]) @ weights[1] * (state.current_player == 0)
    return jax.nn.log_softmax(jnp.where(state.legal_action_mask, logits, -1e9))


def play(weights: Weights, key: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The network's payoff, and the log of the chance of its choices."""

    def turn(state: PgxState, key: jax.Array) -> tuple[PgxState, tuple[jax.Array, jax.Array]]:
        chances = log_policy(weights, state)
        action = jnp.searchsorted(jnp.exp(chances).cumsum(), jax.random.uniform(key, maxval=0.9999))
        after = env.step(state, action)
        return after, (after.rewards[0], chances[action] * ~state.terminated)

    deal, turns = jax.random.split(key)
    rewards, chances = jax.lax.scan(turn, env.init(deal), jax.random.split(turns, TURNS))[1]
    return rewards.sum(), chances.sum()


@jax.jit
def update(weights: Weights, moments: optax.OptState, key: jax.Array) -> tuple:
    def loss(weights: Weights) -> tuple[jax.Array, jax.Array]:
        payoffs, chances = jax.vmap(play, (None, 0))(weights, jax.random.split(key, GAMES))
        return -((payoffs - payoffs.mean()) * chances).mean(), (payoffs > 0).mean()

    gradient, win_rate = jax.grad(loss, has_aux=True)(weights)
    change, moments = optimiser.update(gradient, moments)
    return optax.apply_updates(weights, change), moments, win_rate


first = 0.1 * jax.random.normal(jax.random.key(0), (*env.observation_shape, WIDTH))
weights = first, jnp.zeros((WIDTH, env.num_actions))
moments, rates = optimiser.init(weights), []
for step in range(UPDATES):
    weights, moments, win_rate = update(weights, moments, jax.random.key(step + 1))
    rates.append(float(win_rate))
print(f"win rate: {sum(rates[:5]) / 5:.2f} at first, {sum(rates[-10:]) / 10:.2f} at last")
