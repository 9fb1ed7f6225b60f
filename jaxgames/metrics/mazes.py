"""Solves any number of mazes on all devices, and gives the paper's measures of them."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxgames.envs.arrays import take
from jaxgames.envs.maze import depth_first, sets, solver
from jaxgames.envs.maze.game import Maze
from jaxgames.envs.maze.rules import ACTIONS, MazeRules
from jaxgames.envs.maze.solver import Solution
from jaxgames.runs.devices import Workers
from jaxgames.runs.rows import map_rows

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
    return (
        64 // np.dtype(sets.word_for(columns)).itemsize
        if workers.on_cpu
        else max(16, 2**22 // columns**3)
    )


@dataclasses.dataclass(frozen=True)
class _Solve:
    columns: int
    capacity: int

    def __call__(self, shared: None, rules: MazeRules) -> Solution:
        return solver.solve(rules, self.columns, capacity=self.capacity)


def solve_rules(
    rules: MazeRules, columns: int, workers: Workers, *, whole_paths: bool = True
) -> Solution:
    """Solves batched rules whose mazes have at most `columns` columns."""

    def run(rules: MazeRules, capacity: int) -> Solution:
        groups = 64 if columns <= 8 else 1
        lanes = lanes_for(columns, workers)
        return map_rows(_Solve(columns, capacity), None, rules, workers, lanes=lanes, groups=groups)

    found = run(rules, _USUAL_LENGTH)
    longest = int(found.length.max())
    if not whole_paths or longest <= _USUAL_LENGTH:
        return found
    long = np.flatnonzero(found.length > _USUAL_LENGTH)
    path = np.pad(found.path, ((0, 0), (0, longest - _USUAL_LENGTH)))
    path[long] = run(take(rules, long), max(4096, 1 << longest.bit_length())).path[:, :longest]
    return found._replace(path=path)


def solve_mazes(mazes: Sequence[Maze], method: str, workers: Workers) -> list[dict[str, Any]]:
    """A record for each maze, as `jaxgames solve --json` prints it. Sizes may be mixed."""
    records = {}
    for env in dict.fromkeys(maze.env for maze in mazes):
        places = [i for i, maze in enumerate(mazes) if maze.env == env]
        rules = Maze.batch_rules([mazes[i] for i in places])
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
