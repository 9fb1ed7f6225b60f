"""Playouts and searches in other engines, each on every core."""

import functools
import multiprocessing
import statistics
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from benchmarks.timing import Work, timed

from jaxgames.backend.devices import Workers, cores

_BATCH_ON_A_GPU = 32_768  # as in Ludax's published plots
_FASTEST_BATCH = 1024  # for placement games; 256 is slower or within a sixth


def on_every_core(rate: Callable[..., float], *args: Any, processes: int | None = None) -> Work:
    """The summed rates of one process a core, whatever device we use. Starting is not timed."""
    count = processes or cores()
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))
    return lambda: sum(job.result() for job in [pool.submit(rate, *args) for _ in range(count)])


def jax_on_every_core(make_work: Callable[..., Work], *args: Any) -> Work:
    """For a peer in JAX, whose own threads keep few cores busy. On a GPU it is one process."""
    return on_every_core(_kept_rate, make_work, *args, processes=None if _on_cpu() else 1)


def _on_cpu() -> bool:
    return Workers.local().on_cpu


def _batch(on_cpu: int) -> int:
    return on_cpu if _on_cpu() else _BATCH_ON_A_GPU


def _kept_rate(make_work: Callable[..., Work], *args: Any) -> float:
    return _kept(make_work, *args)()


@functools.cache
def _kept(make_work: Callable[..., Work], *args: Any) -> Work:
    return make_work(*args)


def open_spiel_rate(name: str, with_chance: bool = False) -> float:
    """The players' actions a second, so each jump of a chain counts; or each card dealt too."""
    import pyspiel

    game = pyspiel.load_game(name)
    bots = [pyspiel.make_uniform_random_bot(seat, seat) for seat in range(game.num_players())]
    began, moves, first = time.perf_counter(), 0, []
    while time.perf_counter() - began < 2:
        state = game.new_initial_state()
        pyspiel.evaluate_bots(state, bots, moves)
        moves += state.move_number()
        first += [state] * (len(first) < 500)
    rate = moves / (time.perf_counter() - began)
    by_players = [step.player >= 0 for state in first for step in state.full_history()]
    return rate if with_chance else rate * sum(by_players) / len(by_players)


def open_spiel_mcts_rate(simulations: int) -> float:
    """Simulations a second of its C++ `MCTSBot` at the start of checkers, each a full playout."""
    import pyspiel

    game, playouts = pyspiel.load_game("checkers"), pyspiel.RandomRolloutEvaluator(1, 0)
    bot = pyspiel.MCTSBot(game, playouts, 2**0.5, simulations, 1000, False, 0, False)
    began, done = time.perf_counter(), 0
    while time.perf_counter() - began < 2:
        done += bot.mcts_search(game.new_initial_state()).explore_count
    return done / (time.perf_counter() - began)


def mctx_checkers(simulations: int, batch: int = 32) -> Work:
    """Simulations a second at the start of our checkers, each judged by material."""
    import jax
    import mctx

    import jaxgames
    from jaxgames.adapters.mctx import recurrent_fn, root_fn

    env, rules = jaxgames.load("checkers")
    batch *= 1 if _on_cpu() else 64  # its trees hold every action at every node, so no more

    @jax.jit
    def search(key: jax.Array) -> jax.Array:
        states = jax.vmap(env.init, (None, 0))(rules, jax.random.split(key, batch))
        illegal = ~jax.vmap(env.legal_actions, (None, 0))(rules, states)
        root, step = root_fn(env, rules)((), key, states), recurrent_fn(env, rules)
        found = mctx.muzero_policy((), key, root, step, simulations, invalid_actions=illegal)
        return found.search_tree.summary().visit_counts.sum()

    return timed(lambda: int(search(jax.random.key(0))))


def engine_perft_rate(engine: str, depth: int) -> float:
    """Move paths a second from the start of chess, by a UCI engine that has started already."""
    with subprocess.Popen(
        [engine], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as uci:

        def answer(question: str, start: str) -> str:
            print(question, file=uci.stdin, flush=True)
            return next(line for line in uci.stdout if line.startswith(start))

        answer("isready", "readyok")
        return timed(lambda: int(answer(f"go perft {depth}", "Nodes searched").split()[-1]))()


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


def pgx_chess() -> Work:
    import pgx

    return _mask_and_sample(pgx.make("chess"))


def ludax_draughts() -> Work:
    from ludax import LudaxEnvironment, games

    return _mask_and_sample(LudaxEnvironment(game_str=games.english_draughts))


def pgx_game(name: str, steps: int) -> Work:
    import pgx

    return _for_a_second(_mask_and_sample(pgx.make(name), _FASTEST_BATCH, steps))


def ludax_game(name: str, steps: int) -> Work:
    from ludax import LudaxEnvironment, games

    env = LudaxEnvironment(game_str=getattr(games, name))
    return _for_a_second(_mask_and_sample(env, _FASTEST_BATCH, steps))


def _for_a_second(work: Work) -> Work:
    """The mean rate of many short calls, so that the cores' processes run at the same time."""

    def repeated() -> float:
        began, rates = time.perf_counter(), []
        while time.perf_counter() - began < 1:
            rates.append(work())
        return statistics.harmonic_mean(rates)

    return repeated


def cax_life(side: int, batch: int = 1024, steps: int = 32) -> Work:
    """Cell updates a second."""
    import jax
    from cax.cs.life import Life
    from flax import nnx

    birth, survival = Life.birth_survival_from_string("B3/S23")
    life = Life(birth=birth, survival=survival, rngs=nnx.Rngs(0))
    grids = jax.random.bernoulli(jax.random.key(0), 0.5, (_batch(batch), side, side, 1)).astype(
        float
    )
    play = nnx.jit(nnx.vmap(lambda life, grid: life(grid, num_steps=steps), in_axes=(None, 0)))
    return timed(lambda: jax.block_until_ready(play(life, grids)).size * steps)


def _mask_and_sample(env: Any, batch: int = 256, steps: int = 40) -> Work:
    """The first steps of each game, while nearly all are live, which favours the peer."""
    import jax
    import jax.numpy as jnp

    batch = _batch(batch)

    @jax.jit
    def play(key: jax.Array) -> jax.Array:
        def step(state: Any, key: jax.Array) -> tuple[Any, jax.Array]:
            action = jax.random.categorical(key, jnp.where(state.legal_action_mask, 0, -jnp.inf))
            return jax.vmap(env.step)(state, action), (~state.terminated).sum()

        start = jax.vmap(env.init)(jax.random.split(key, batch))
        return jax.lax.scan(step, start, jax.random.split(key, steps))[1].sum()

    return timed(lambda: int(play(jax.random.PRNGKey(0))))
