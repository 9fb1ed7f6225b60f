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
    def loss(weights: Weights) -> jax.Array:
        payoffs, chances = jax.vmap(play, (None, 0))(weights, jax.random.split(key, GAMES))
        return -((payoffs - payoffs.mean()) * chances).mean()

    change, moments = optimiser.update(jax.grad(loss)(weights), moments)
    return optax.apply_updates(weights, change), moments


@jax.jit
def win_rate(weights: Weights) -> jax.Array:
    keys = jax.random.split(jax.random.key(UPDATES + 1), 4096)  # deals that training never sees
    return (jax.vmap(play, (None, 0))(weights, keys)[0] > 0).mean()


first = 0.1 * jax.random.normal(jax.random.key(0), (*env.observation_shape, WIDTH))
untrained = weights = first, jnp.zeros((WIDTH, env.num_actions))
moments = optimiser.init(weights)
for step in range(UPDATES):
    weights, moments = update(weights, moments, jax.random.key(step + 1))
print(f"win rate: {win_rate(untrained):.2f} at first, {win_rate(weights):.2f} at last")
