"""Solves any number of mazes, in a trace or on all devices, and gives the paper's measures."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgames.backend.arrays import floats, namespace, take
from jaxgames.backend.devices import Workers
from jaxgames.core import catalog
from jaxgames.core.game import batches
from jaxgames.core.runners import Chunked, Runner
from jaxgames.envs.maze import depth_first, sets, solver
from jaxgames.envs.maze.env import MazeEnv
from jaxgames.envs.maze.game import Maze
from jaxgames.envs.maze.rules import ACTIONS, MazeRules
from jaxgames.envs.maze.solver import Solution
from jaxgames.text.errors import check_choice

_USUAL_LENGTH = 128


def solve(
    mazes: catalog.Sources, *, method: str = "bfs", devices: int | None = None
) -> list[dict[str, Any]]:
    """A record for each maze, as `jaxgames solve --json` prints it.

    Args:
      mazes: A built-in name, a file, a maze, or any number of them. Sizes may be mixed.
      method: "bfs" finds the shortest solution, and "dfs" seldom does.
      devices: Use only this many cores or accelerators.
    """
    parts = solve_in_parts(catalog.Games(mazes), method, devices)
    return [record for part in parts for record in part]


def solve_in_parts(
    games: catalog.Games, method: str, devices: int | None
) -> Iterator[list[dict[str, Any]]]:
    method = check_choice("method", method, ["bfs", "dfs"])
    games.only("solve", [Maze.family])
    runner = Chunked(Workers.available(devices))
    batch: Any
    for batch in catalog.like_batches(games):
        yield solve_mazes(batch, method, runner)


def solve_batch(
    env: MazeEnv, rules: MazeRules, *, paths: bool = True, devices: int | None = None
) -> dict[str, np.ndarray]:
    """Solves N mazes given as arrays, from the host. Inside `jax.jit`, use `jaxgames.score`.

    Args:
      env: Their environment.
      rules: Batched, as `from_walls` or a space gives them.
      paths: Without them it is three times as quick, and returns only `solvable`, `length` and
        `visited`.
      devices: Use only this many cores or accelerators.

    Returns:
      The measures as [N] arrays, with `length` 0 where there is no solution, and `actions`,
      uint8[N, longest], in which each row begins with its maze's solution.
    """
    rules, runner = jax.device_get(rules), Chunked(Workers.available(devices))
    if not paths:
        length, visited = runner.map(_Optimum(env.side), rules, **_sizes(env.side, runner))
        return {"solvable": length > 0, "length": length, "visited": visited}
    found = solve_rules(rules, env.side, runner, whole_paths=True)
    return measures(found, rules.height * rules.width) | {"actions": found.path}


def difficulty(solution: Solution, area: Any) -> Any:
    """For NumPy or JAX arrays."""
    length, visited, steps = map(floats, solution[:3])
    weighted = 200 / 6 * length + 100 / 24 * visited + 200 / 5 * steps
    return weighted / area**0.5 * (length > 0)


def measures(solution: Solution, area: Any) -> dict[str, Any]:
    """Lengths and steps are 0 for unsolvable mazes."""
    return {
        "solvable": solution.length > 0,
        "length": solution.length,
        "visited": solution.visited,
        "minotaur_moves": solution.minotaur_moves,
        "difficulty": difficulty(solution, floats(namespace(solution.length).asarray(area))),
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

    def __call__(self, shared: None, rows: tuple[MazeRules, Array]) -> tuple[Array, ...]:
        return solver.trace(rows[0], self.columns, rows[1], self.capacity)


@dataclasses.dataclass(frozen=True)
class _DeadEnds:
    columns: int

    def __call__(self, shared: None, rules: MazeRules) -> Array:
        return solver.dead_ends(rules, self.columns)


def _sizes(columns: int, runner: Runner) -> dict[str, int]:
    return {"lanes": lanes_for(columns, runner.workers), "groups": 64 if columns <= 8 else 1}


def prepare_solver(rules: MazeRules, columns: int, runner: Runner) -> None:
    """Has both halves of the solver compile side by side, in the background."""
    sizes = _sizes(columns, runner)
    runner.prepare_map(_Optimum(columns), rules, **sizes)
    runner.prepare_map(_Trace(columns, _USUAL_LENGTH), (rules, rules.exit), **sizes)


def solve_rules(
    rules: MazeRules, columns: int, runner: Runner, *, whole_paths: bool = False
) -> Solution:
    """Solves batched rules whose mazes have at most `columns` columns.

    `whole_paths` is for the host alone, since their length decides a shape.
    """
    prepare_solver(rules, columns, runner)
    sizes, capacity = _sizes(columns, runner), _USUAL_LENGTH
    length, visited = runner.map(_Optimum(columns), rules, **sizes)
    longest = int(length.max()) if whole_paths else 0
    while capacity < longest:  # in few sizes, since each compiles
        capacity *= 16
    # Mazes that are searched in step wait for the longest, so like lengths go together.
    xp = namespace(length)
    order = xp.argsort(xp.minimum(length, 2**15 - 1).astype(np.int16), stable=True)  # a radix sort
    ordered = jax.tree.map(lambda leaf: xp.take(leaf, order, axis=0), (rules, length))
    steps, path, waits, traps = runner.map(_Trace(columns, capacity), ordered, **sizes)
    places = _inverse(order)
    path = xp.take(path[:, :longest], places, axis=0)
    return Solution(length, visited, steps[places], path, waits[places], traps[places])


def _inverse(order: Any) -> Any:
    if isinstance(order, Array):
        return order.argsort()
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def dead_ends(rules: MazeRules, columns: int, runner: Runner) -> Any:
    return runner.map(_DeadEnds(columns), rules, **_sizes(columns, runner))


def solve_mazes(mazes: Sequence[Maze], method: str, runner: Runner) -> list[dict[str, Any]]:
    """A record for each maze, as `jaxgames solve --json` prints it. Sizes may be mixed."""
    records = {}
    for env, places, rules in batches(mazes):
        found = (
            solve_rules(rules, env.side, runner, whole_paths=True)
            if method == "bfs"
            else _depth_first(rules)
        )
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
