"""Random playouts in other engines, each on every core."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from benchmarks.timing import Work, timed


def on_every_core(rate: Callable[..., float], *args: Any) -> Work:
    """The summed rates of one process a core. Starting the processes is not timed."""
    from jaxgames.backend.devices import Workers

    cores = Workers.available().threads
    pool = ProcessPoolExecutor(cores, multiprocessing.get_context("spawn"))
    return lambda: sum(job.result() for job in [pool.submit(rate, *args) for _ in range(cores)])


def open_spiel_rate(name: str) -> float:
    """Actions a second, so each jump of a chain counts for OpenSpiel as a move."""
    import pyspiel

    game = pyspiel.load_game(name)
    bots = [pyspiel.make_uniform_random_bot(seat, seat) for seat in range(game.num_players())]
    began, moves = time.perf_counter(), 0
    while time.perf_counter() - began < 2:
        state = game.new_initial_state()
        pyspiel.evaluate_bots(state, bots, moves)
        moves += state.move_number()
    return moves / (time.perf_counter() - began)


def rlcard_uno_rate() -> float:
    """Steps a second. Moves are drawn straight from the legal ones, without an agent's overhead."""
    import random

    import rlcard

    env, began, steps = rlcard.make("uno"), time.perf_counter(), 0
    while time.perf_counter() - began < 2:
        state, _ = env.reset()
        while not env.is_over():
            state, _ = env.step(random.choice(list(state["legal_actions"])))
            steps += 1
    return steps / (time.perf_counter() - began)


def mctx_overhead(actions: int, batch: int = 256, simulations: int = 16) -> Work:
    """Simulations a second in a game that costs nothing to play, with eight legal actions."""
    import jax
    import jax.numpy as jnp
    import mctx

    logits, zeros = (
        jnp.where(jnp.arange(actions) < 8, 0, -1e9) * jnp.ones((batch, 1)),
        jnp.zeros(batch),
    )

    def step(params: Any, key: Any, action: Any, embedding: Any) -> Any:
        value = jnp.sin(embedding + action)
        found = mctx.RecurrentFnOutput(
            reward=zeros, discount=zeros - 1, prior_logits=logits, value=value
        )
        return found, embedding + action

    root = mctx.RootFnOutput(prior_logits=logits, value=zeros, embedding=zeros)
    search = jax.jit(lambda key: mctx.muzero_policy((), key, root, step, simulations).action)
    return timed(lambda: jax.block_until_ready(search(jax.random.key(0))).size * simulations)


def pgx_chess() -> Work:
    import pgx

    return _mask_and_sample(pgx.make("chess"))


def ludax_draughts() -> Work:
    from ludax import LudaxEnvironment, games

    return _mask_and_sample(LudaxEnvironment(game_str=games.english_draughts))


def cax_life(side: int, batch: int = 1024, steps: int = 32) -> Work:
    """Cell updates a second."""
    import jax
    from cax.cs.life import Life
    from flax import nnx

    birth, survival = Life.birth_survival_from_string("B3/S23")
    life = Life(birth=birth, survival=survival, rngs=nnx.Rngs(0))
    grids = jax.random.bernoulli(jax.random.key(0), 0.5, (batch, side, side, 1)).astype(float)
    play = nnx.jit(nnx.vmap(lambda life, grid: life(grid, num_steps=steps), in_axes=(None, 0)))
    return timed(lambda: jax.block_until_ready(play(life, grids)).size * steps)


def _mask_and_sample(env: Any, batch: int = 256, steps: int = 40) -> Work:
    """The first steps of each game, while nearly all are live, which favours the peer."""
    import jax
    import jax.numpy as jnp

    @jax.jit
    def play(key: jax.Array) -> jax.Array:
        def step(state: Any, key: jax.Array) -> tuple[Any, jax.Array]:
            action = jax.random.categorical(key, jnp.where(state.legal_action_mask, 0, -jnp.inf))
            return jax.vmap(env.step)(state, action), (~state.terminated).sum()

        start = jax.vmap(env.init)(jax.random.split(key, batch))
        return jax.lax.scan(step, start, jax.random.split(key, steps))[1].sum()

    return timed(lambda: int(play(jax.random.PRNGKey(0))))
