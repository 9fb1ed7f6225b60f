"""Solving 6x6 mazes whose optimum is 30 to 60 moves, beside the tests' plain-Python search."""

import sys
import time
from pathlib import Path

import numpy as np
from benchmarks import peers
from benchmarks.timing import Contestant, race, timed

import jaxgames
from jaxgames.design import maze_annealing
from jaxgames.envs.maze.layout import Size
from jaxgames.runs.devices import Workers

SIZE, DISTINCT, REPEATS = Size(6, 6), 4096, 64


def hard_mazes() -> np.ndarray:
    """Distinct genomes from separate, hot annealing chains, in random order."""
    rng, found = np.random.default_rng(0), np.zeros((0, 6 + SIZE.num_walls), np.int8)
    while len(found) < DISTINCT:
        genomes, alone = SIZE.random_genomes(2048, rng), list(np.arange(2048)[:, None])
        _, best, _ = maze_annealing.advance(
            rng, SIZE, "length", genomes, alone, Workers.available(), done=0, longest=60
        )
        length = jaxgames.maze.solve_batch(jaxgames.maze.MazeEnv(6), SIZE.rules(best))["length"]
        found = np.unique(np.concatenate([found, best[(length >= 30) & (length <= 60)]]), axis=0)
    return rng.permutation(found)[:DISTINCT]


def plain_python_rate(genomes: np.ndarray) -> float:
    """It finds the length and the visited count, but no path. Its set-up is not timed."""
    sys.path.append(str(Path(__file__).parents[2] / "tests"))
    import maze_reference

    references = [maze_reference.of(SIZE.layout("", genes)) for genes in genomes]
    began = time.perf_counter()
    for reference in references:
        reference.search()
    return len(references) / (time.perf_counter() - began)


def run(rounds: int) -> None:
    began = time.perf_counter()
    jaxgames.maze.solve("maze-6x6-easy")
    compiling = time.perf_counter() - began  # here, because choosing the mazes needs the solver
    genomes = hard_mazes()
    env, rules = jaxgames.maze.MazeEnv(6), SIZE.rules(np.tile(genomes, (REPEATS, 1)))
    contestants = [
        Contestant("Plain Python", peers.on_every_core(plain_python_rate, genomes[:512]), False),
        Contestant(
            "jaxgames, with paths and all measures",
            timed(lambda: len(jaxgames.maze.solve_batch(env, rules)["length"])),
            compiles=False,
        ),
    ]
    race("6x6 mazes", "mazes", contestants, rounds)
    mean = jaxgames.maze.solve_batch(env, SIZE.rules(genomes))["length"].mean()
    print(f"Mean optimum: {mean:.1f} moves. Compiling the solver: {compiling:.1f} s.\n")
