"""Solves any number of mazes, in a trace or on all devices, and gives the paper's measures."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgames.backend.arrays import floats, namespace, take
from jaxgames.backend.devices import Workers
from jaxgames.backend.sizing import Sizing
from jaxgames.backend.types import Numbers, PyTree
from jaxgames.core import catalog
from jaxgames.core.game import Game, batches
from jaxgames.core.runners import Chunked, Runner
from jaxgames.envs.maze import depth_first, forks, sets, solver
from jaxgames.envs.maze.env import MazeEnv
from jaxgames.envs.maze.rules import ACTIONS, MazeRules
from jaxgames.envs.maze.solver import Solution
from jaxgames.text.errors import check_choice
from jaxgames.text.records import Record

_USUAL_LENGTH = 128
_SETS_AT_WORK = 12  # about so many of each maze, in any search


def solve(
    mazes: catalog.Sources, *, method: str = "bfs", devices: int | None = None
) -> list[Record]:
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
) -> Iterator[list[Record]]:
    method = check_choice("method", method, ["bfs", "dfs"])
    games.only("solve", ["maze"])
    runner = Chunked(Workers.available(devices))
    batch: Any
    for batch in catalog.like_batches(games, runner.workers):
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
    env._check_fit(rules)
    rules, runner = jax.device_get(rules), Chunked(Workers.available(devices))
    if not paths:
        length, visited = runner.map(_Optimum(env.side), rules, **_sizes(rules, env.side, runner))
        return {"solvable": length > 0, "length": length, "visited": visited}
    found = solve_rules(rules, env.side, runner, whole_paths=True)
    return measures(found, rules.height * rules.width) | {"actions": found.path}


def difficulty(solution: Solution, area: Numbers | float) -> Any:
    """For NumPy or JAX arrays."""
    length, visited, steps = map(floats, solution[:3])
    weighted = 200 / 6 * length + 100 / 24 * visited + 200 / 5 * steps
    return weighted / area**0.5 * (length > 0)


def measures(solution: Solution, area: Numbers | int) -> dict[str, Any]:
    """Lengths and steps are 0 for unsolvable mazes."""
    return {
        "solvable": solution.length > 0,
        "length": solution.length,
        "visited": solution.visited,
        "minotaur_moves": solution.minotaur_moves,
        "difficulty": difficulty(solution, floats(namespace(solution.length).asarray(area))),
    }


def lanes_for(count: int, columns: int, sizing: Sizing, *, traces: bool) -> int:
    """How many of so many mazes are searched in step: a 512-bit vector's worth on a CPU."""
    word = np.dtype(sets.word_for(columns)).itemsize
    held = _SETS_AT_WORK + solver.LEVELS_KEPT * traces
    return sizing.lanes(64 // word, count, bytes_each=held * columns**3 * word)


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


@dataclasses.dataclass(frozen=True)
class _Forks:
    columns: int

    def __call__(self, shared: None, rules: MazeRules) -> dict[str, Array]:
        return forks.measures(rules, self.columns)


def _sizes(
    rules: MazeRules, columns: int, runner: Runner, *, traces: bool = False
) -> dict[str, int]:
    lanes = lanes_for(len(rules.exit), columns, runner.sizing, traces=traces)
    return {"lanes": lanes, "groups": 64 if runner.sizing.on_cpu and columns <= 8 else 1}


def prepare_solver(rules: MazeRules, columns: int, runner: Runner) -> None:
    """Has both halves of the solver compile side by side, in the background."""
    runner.prepare_map(_Optimum(columns), rules, **_sizes(rules, columns, runner))
    sizes = _sizes(rules, columns, runner, traces=True)
    runner.prepare_map(_Trace(columns, _USUAL_LENGTH), (rules, rules.exit), **sizes)


def solve_rules(
    rules: MazeRules, columns: int, runner: Runner, *, whole_paths: bool = False
) -> Solution:
    """Solves batched rules whose mazes have at most `columns` columns.

    `whole_paths` is for the host alone, since their length decides a shape.
    """
    prepare_solver(rules, columns, runner)
    length, visited = runner.map(_Optimum(columns), rules, **_sizes(rules, columns, runner))
    sizes, capacity = _sizes(rules, columns, runner, traces=True), _USUAL_LENGTH
    longest = int(length.max()) if whole_paths else 0
    while capacity < longest:  # in few sizes, since each compiles
        capacity *= 16
    trace = _Trace(columns, capacity)
    # Mazes that are searched in step wait for the longest, so like lengths go together.
    if len(length) > sizes["lanes"]:
        xp = namespace(length)
        order = xp.argsort(xp.minimum(length, 2**15 - 1).astype(np.int16), stable=True)  # by radix
        steps, path, waits, traps = runner.map(trace, _in_order((rules, length), order), **sizes)
        found = _in_order((steps, path[:, :longest], waits, traps), _inverse(order))
    else:
        steps, path, waits, traps = runner.map(trace, (rules, length), **sizes)
        found = steps, path[:, :longest], waits, traps
    return Solution(length, visited, *found)


def _in_order(tree: PyTree, order: np.ndarray) -> Any:
    return jax.tree.map(lambda leaf: namespace(order).take(leaf, order, axis=0), tree)


def _inverse(order: np.ndarray) -> np.ndarray:
    if isinstance(order, Array):
        return order.argsort()
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def dead_ends(rules: MazeRules, columns: int, runner: Runner) -> Numbers:
    return runner.map(_DeadEnds(columns), rules, **_sizes(rules, columns, runner))


def fork_measures(rules: MazeRules, columns: int, runner: Runner) -> dict[str, Numbers]:
    return dict(runner.map(_Forks(columns), rules, **_sizes(rules, columns, runner, traces=True)))


def solve_mazes(mazes: Sequence[Game], method: str, runner: Runner) -> list[Record]:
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
