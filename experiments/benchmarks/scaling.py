"""Each family's heavy job on one core and on all, and at ten times its usual size. Linux only."""

import multiprocessing
import os
import re
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import jaxgames
from jaxgames.text.terminal import print_table

Job = Callable[[], Any]


def board(count: int) -> Job:
    games = jaxgames.board.from_genomes(jaxgames.board.random_genomes(count))
    return lambda: jaxgames.evaluate(games, metrics="duration,dynamism,intelligence,usability")


def maze(count: int) -> Job:
    rng = np.random.default_rng(0)
    theseus, minotaur, exit_cell = rng.integers(0, 6, (3, count, 2), np.int8)
    south, east = (rng.integers(0, 10, (count, *shape), np.int8) < 3 for shape in [(5, 6), (6, 5)])
    env, rules = jaxgames.maze.from_walls(
        south=south, east=east, theseus=theseus, minotaur=minotaur, exit=exit_cell
    )
    return lambda: jaxgames.maze.solve_batch(env, rules)


def chess(count: int) -> Job:
    return lambda: jaxgames.generate("chess", count=count)


def cards(count: int) -> Job:
    games = jaxgames.cards.random_games(count)
    return lambda: jaxgames.evaluate(games, metrics="turns,draws")


def learning(count: int) -> Job:
    return lambda: jaxgames.learn("checkers", method="coevolution", repeats=count, generations=3)


JOBS = {
    "evaluate {:,} board games": (board, 1000),
    "solve {:,} random mazes": (maze, 250_000),
    "generate {:,} chess variants": (chess, 500),
    "evaluate {:,} card games": (cards, 1000),
    "co-evolve {:,} populations": (learning, 2),
}


def confine(cores: set[int], cache: str) -> None:
    """Before JAX starts, so that none of its threads gets another core."""
    os.sched_setaffinity(0, cores)
    import jax

    jax.config.update("jax_compilation_cache_dir", cache)


def measure(make: Callable[[int], Job], count: int) -> tuple[float, float]:
    """Seconds, and this process's peak memory so far in megabytes."""
    job, began = make(count), time.perf_counter()
    job()
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return time.perf_counter() - began, int(peak) / 1024


def row_of(make: Callable[[int], Job], usual: int, rounds: int, cache: str) -> list[str]:
    cores, spawn = os.sched_getaffinity(0), multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(1, spawn, confine, (cores, cache)) as every,
        ProcessPoolExecutor(1, spawn, confine, ({min(cores)}, cache)) as one,
    ):
        turns = [
            [pool.submit(measure, make, usual).result() for pool in (every, one)]
            for _ in range(1 + rounds)  # the first compiles
        ]
        large, large_peak = every.submit(measure, make, 10 * usual).result()
    seconds = statistics.median(fast for (fast, _), _ in turns[1:])
    gain = statistics.median(slow / fast for (fast, _), (slow, _) in turns[1:])
    return [
        f"{turns[0][0][0] - seconds:.0f} s",
        f"{seconds:.2f} s",
        f"{gain:.2f}",
        f"{turns[-1][0][1]:,.0f} MB",
        f"{large:.1f} s",
        f"{large_peak:,.0f} MB",
    ]


def run(rounds: int) -> None:
    if not hasattr(os, "sched_setaffinity"):
        print("Scaling is measured on Linux only.\n")
        return
    gain = f"gain of {len(os.sched_getaffinity(0))} cores over 1"
    rows = [["Scaling", "compile", "time", gain, "memory", "time at 10x", "memory at 10x"]]
    with tempfile.TemporaryDirectory() as cache:
        for name, (make, usual) in JOBS.items():
            rows.append([name.format(usual), *row_of(make, usual, rounds, cache)])
    print_table(rows)
    print()
