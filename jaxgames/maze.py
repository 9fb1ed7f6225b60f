"""Solving Theseus-and-Minotaur mazes: the public part of the family."""

from collections.abc import Iterator
from typing import Any

import jax
import numpy as np

from jaxgames import catalog
from jaxgames.envs.maze.env import MazeEnv
from jaxgames.envs.maze.game import env_for
from jaxgames.envs.maze.layout import Size
from jaxgames.envs.maze.rules import MAX_SIDE, MazeRules
from jaxgames.errors import InputError, check_choice
from jaxgames.evaluation import like_batches
from jaxgames.metrics.mazes import measures, optimum_of, solve_mazes, solve_rules
from jaxgames.runs.devices import Workers

__all__ = ["MazeEnv", "from_walls", "solve", "solve_batch"]


def solve(
    mazes: catalog.Sources, *, method: str = "bfs", devices: int | None = None
) -> list[dict[str, Any]]:
    """A record for each maze, as `jaxgames solve --json` prints it. Sizes may be mixed."""
    return [
        record for part in solve_in_parts(catalog.Games(mazes), method, devices) for record in part
    ]


def solve_in_parts(
    games: catalog.Games, method: str, devices: int | None
) -> Iterator[list[dict[str, Any]]]:
    method = check_choice("method", method, ["bfs", "dfs"])
    games.only("solve", ["maze"])
    workers = Workers.available(devices)
    batch: Any
    for batch in like_batches(games):
        yield solve_mazes(batch, method, workers)


def solve_batch(
    env: MazeEnv, rules: MazeRules, *, paths: bool = True, devices: int | None = None
) -> dict[str, np.ndarray]:
    """Solves N mazes given as arrays.

    Returns the measures as [N] arrays, with `length` 0 where there is no solution, and `actions`,
    uint8[N, longest], in which each row begins with its maze's solution.
    Without `paths` it is twice as quick, and returns only `solvable`, `length` and `visited`.
    """
    rules = jax.device_get(rules)
    if not paths:
        length, visited = optimum_of(rules, env.side, Workers.available(devices))
        return {"solvable": length > 0, "length": length, "visited": visited}
    found = solve_rules(rules, env.side, Workers.available(devices))
    return measures(found, rules.height * rules.width) | {"actions": found.path}


def from_walls(
    *, south: Any, east: Any, theseus: Any, minotaur: Any, exit: Any
) -> tuple[MazeEnv, MazeRules]:
    """An environment and the batched rules of N mazes of one size.

    Args:
      south: bool[N, height - 1, width], a wall below each cell.
      east: bool[N, height, width - 1], a wall to the right of each cell.
      theseus, minotaur, exit: int[N, 2], a row and a column from the north-west corner.
    """
    south, east = np.asarray(south, bool), np.asarray(east, bool)
    count, height, width = (
        (len(east), east.shape[1], east.shape[2] + 1) if east.ndim == 3 else (0, 0, 0)
    )
    if south.shape != (count, height - 1, width) or not (
        count and 2 <= min(height, width) <= max(height, width) <= MAX_SIDE
    ):
        raise InputError(
            f"south and east: found shapes {list(south.shape)} and {list(east.shape)}; allowed: "
            f"[N, height - 1, width] and [N, height, width - 1], with sides from 2 to {MAX_SIDE}"
        )
    places = {
        "theseus": np.asarray(theseus),
        "minotaur": np.asarray(minotaur),
        "exit": np.asarray(exit),
    }
    for name, cells in places.items():
        if cells.shape != (count, 2) or cells.dtype.kind not in "iu":
            raise InputError(
                f"{name}: found {cells.dtype}{list(cells.shape)}; allowed: int[{count}, 2]"
            )
        if (outside := ((cells < 0) | (cells >= (height, width))).any(axis=1)).any():
            row = outside.argmax()
            raise InputError(
                f"{name}[{row}]: found {cells[row].tolist()}; "
                f"allowed: [0, 0] to {[height - 1, width - 1]}"
            )
    size = Size(width, height)
    genomes = np.column_stack(
        [
            *(c.astype(np.int8) for c in places.values()),
            south.reshape(count, -1),
            east.reshape(count, -1),
        ]
    )
    return env_for(size), size.rules(genomes, env_for(size).side)
