"""Solves any number of mazes on all devices, and gives the paper's measures of them."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgames.envs.arrays import take
from jaxgames.envs.game import batches
from jaxgames.envs.maze import depth_first, sets, solver
from jaxgames.envs.maze.game import Maze
from jaxgames.envs.maze.rules import ACTIONS, MazeRules
from jaxgames.envs.maze.solver import Solution
from jaxgames.runs.devices import Workers
from jaxgames.runs.rows import map_rows, prepare_rows

MEANINGS = {
    "solvable": "Whether Theseus can escape",
    "length": "Moves in the shortest solution",
    "visited": "Positions that he can reach in fewer moves",
    "minotaur_moves": "Steps that the Minotaur takes along the solution",
    "difficulty": "The paper's weighted sum of the three",
}
_USUAL_LENGTH = 128


def difficulty(solution: Solution, area: Any) -> Any:
    """For NumPy or JAX arrays."""
    weighted = (
        200 / 6 * solution.length + 100 / 24 * solution.visited + 200 / 5 * solution.minotaur_moves
    )
    return weighted / area**0.5 * (solution.length > 0)


def measures(solution: Solution, area: Any) -> dict[str, np.ndarray]:
    """Lengths and steps are 0 for unsolvable mazes."""
    return {
        "solvable": solution.length > 0,
        "length": solution.length,
        "visited": solution.visited,
        "minotaur_moves": solution.minotaur_moves,
        "difficulty": difficulty(solution, area),
    }


def lanes_for(columns: int, workers: Workers) -> int:
    """How many mazes are searched in step: a 512-bit vector's worth on a CPU."""
    in_a_vector = 64 // np.dtype(sets.word_for(columns)).itemsize
    levels = 128 * columns**3 * np.dtype(sets.word_for(columns)).itemsize  # kept, and at work
    return workers.lanes(in_a_vector, most=4096, bytes_each=levels)


@dataclasses.dataclass(frozen=True)
class _Optimum:
    columns: int

    def __call__(self, shared: None, rules: MazeRules) -> tuple[Array, Array]:
        return solver.optimum(rules, self.columns)


@dataclasses.dataclass(frozen=True)
class _Trace:
    columns: int
    capacity: int

    def __call__(self, shared: None, rows: tuple[MazeRules, Array]) -> tuple[Array, Array]:
        return solver.trace(rows[0], self.columns, rows[1], self.capacity)


def prepare_solver(rules: MazeRules, columns: int, workers: Workers) -> None:
    """Has both halves of the solver compile side by side, in the background."""
    sizes = _sizes(columns, workers)
    prepare_rows(_Optimum(columns), None, rules, workers, **sizes)
    prepare_rows(_Trace(columns, _USUAL_LENGTH), None, (rules, rules.exit), workers, **sizes)


def optimum_of(rules: MazeRules, columns: int, workers: Workers) -> tuple[np.ndarray, np.ndarray]:
    """`solve_rules`'s length and visited count alone."""
    length, visited = map_rows(_Optimum(columns), None, rules, workers, **_sizes(columns, workers))
    return length, visited


def _sizes(columns: int, workers: Workers) -> dict[str, Any]:
    return {"lanes": lanes_for(columns, workers), "groups": 64 if columns <= 8 else 1}


def capacity_for(longest: int) -> int:
    """Room for paths, in few sizes, since each compiles."""
    capacity = _USUAL_LENGTH
    while capacity < longest:
        capacity *= 16
    return capacity


def solve_rules(
    rules: MazeRules, columns: int, workers: Workers, *, whole_paths: bool = True
) -> Solution:
    """Solves batched rules whose mazes have at most `columns` columns."""
    prepare_solver(rules, columns, workers)
    length, visited = optimum_of(rules, columns, workers)
    longest = int(length.max())
    capacity = capacity_for(longest if whole_paths else 0)
    # Mazes that are searched in step wait for the longest, so like lengths go together.
    order = np.argsort(
        np.minimum(length, 2**15 - 1).astype(np.int16), kind="stable"
    )  # a radix sort
    steps, path = map_rows(
        _Trace(columns, capacity),
        None,
        jax.tree.map(lambda leaf: np.take(leaf, order, axis=0), (rules, length)),
        workers,
        **_sizes(columns, workers),
    )
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return Solution(length, visited, steps[places], np.take(path, places, axis=0)[:, :longest])


def solve_mazes(mazes: Sequence[Maze], method: str, workers: Workers) -> list[dict[str, Any]]:
    """A record for each maze, as `jaxgames solve --json` prints it. Sizes may be mixed."""
    records = {}
    for env, places, rules in batches(mazes):
        found = solve_rules(rules, env.side, workers) if method == "bfs" else _depth_first(rules)
        columns = {k: v.tolist() for k, v in measures(found, rules.height * rules.width).items()}
        for row, place in enumerate(places):
            record = {"name": mazes[place].name} | {k: values[row] for k, values in columns.items()}
            record["solution"] = "".join(ACTIONS[a] for a in found.path[row][: record["length"]])
            records[place] = (
                record if record["solvable"] else record | {"length": None, "solution": None}
            )
    return [records[place] for place in range(len(mazes))]


def _depth_first(rules: MazeRules) -> Solution:
    paths, visited, steps = zip(
        *(depth_first.solve(take(rules, i)) for i in range(len(rules.exit))), strict=True
    )
    return Solution(np.array(list(map(len, paths))), np.array(visited), np.array(steps), paths)
