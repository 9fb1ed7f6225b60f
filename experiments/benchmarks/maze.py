"""Solving 6x6 mazes whose optimum is 30 to 60 moves, beside the tests' plain-Python search."""

import sys
import time
from pathlib import Path

import numpy as np
from benchmarks import peers
from benchmarks.timing import Contestant, Work, race, timed

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.envs.maze import annealing
from jaxgames.envs.maze.layout import Size

SIZE, LENGTHS, EACH, REPEATS = Size(6, 6), range(30, 61), 128, 64


def hard_mazes() -> np.ndarray:
    """As many distinct genomes of each length, from separate annealing chains, in random order."""
    rng, workers = np.random.default_rng(0), Workers.available()
    genomes, alone = SIZE.random_genomes(2048, rng), list(np.arange(2048)[:, None])
    found = genomes[:0]
    while True:
        genomes, best, _ = annealing.advance(
            rng, SIZE, "length", genomes, alone, workers, done=0.5, longest=60
        )
        found = rng.permutation(np.unique(np.concatenate([found, best]), axis=0))
        length = jaxgames.maze.solve_batch(jaxgames.maze.MazeEnv(6), SIZE.rules(found))["length"]
        chosen = np.concatenate([found[length == wanted][:EACH] for wanted in LENGTHS])
        if len(chosen) == EACH * len(LENGTHS):
            return rng.permutation(chosen)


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

    def ours(paths: bool) -> Work:
        return timed(lambda: len(jaxgames.maze.solve_batch(env, rules, paths=paths)["length"]))

    contestants = [
        Contestant(
            "Plain Python: length and visited",
            peers.on_every_core(plain_python_rate, genomes[:512]),
            False,
        ),
        Contestant("jaxgames: length and visited", ours(paths=False), False),
        Contestant("jaxgames: paths and all measures", ours(paths=True), False, is_alike=False),
    ]
    race("6x6 mazes", "mazes", contestants, rounds)
    mean = jaxgames.maze.solve_batch(env, SIZE.rules(genomes))["length"].mean()
    print(f"Mean optimum: {mean:.1f} moves. Compiling the solver: {compiling:.1f} s.\n")
