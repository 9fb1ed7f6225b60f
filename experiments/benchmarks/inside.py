"""Random board playouts inside a user's `jit`, beside `evaluate`, on one core. Linux only."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

from benchmarks.timing import Contestant, race, timed

GAMES, PLAYOUTS = 1024, 256
STATISTICS = "moves,duration,dynamism,usability,first_wins,second_wins,draws"


def on_one_core(rounds: int) -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # before JAX starts its threads
    import jax

    import jaxgames

    space, genomes = jaxgames.board.space(), jaxgames.board.random_genomes(GAMES)
    games, key = space.games(genomes), jax.random.key(0)

    def contestants(metrics: str) -> list[Contestant]:
        @jax.jit
        def scores(genomes: jax.Array, key: jax.Array) -> jaxgames.Scores:
            rules = space.rules(genomes)
            return jaxgames.score(space.env, rules, key, metrics=metrics, playouts=PLAYOUTS)

        def from_the_host() -> float:
            return jaxgames.evaluate(games, playouts=PLAYOUTS, metrics=metrics).moves_played

        def inside() -> float:
            return PLAYOUTS * float(jax.device_get(scores(genomes, key)).mean["moves"].sum())

        return [
            Contestant("evaluate", timed(from_the_host)),
            Contestant("score in jit", timed(inside)),
        ]

    race("One core, length alone", "moves", contestants("moves"), rounds)
    race("One core, all statistics", "moves", contestants(STATISTICS), rounds)


def run(rounds: int) -> None:
    if not hasattr(os, "sched_setaffinity"):
        print("A single core is measured on Linux only.\n")
        return
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(on_one_core, rounds).result()
