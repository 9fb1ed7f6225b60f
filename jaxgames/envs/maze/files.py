"""Mazes from files, and from arrays of walls."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxgames.core.family import FileKind
from jaxgames.envs.maze import maze_file
from jaxgames.envs.maze.env import MazeEnv
from jaxgames.envs.maze.game import Maze, env_for
from jaxgames.envs.maze.layout import Size
from jaxgames.envs.maze.rules import MAX_SIDE, MazeRules
from jaxgames.text.errors import InputError


def read_mazes(text: str, path: Path) -> Sequence[Maze]:
    return [Maze(**vars(layout)) for layout in maze_file.read(text, path)]


KINDS = (FileKind("a drawn maze", (".maze",), maze_file.looks_like, read_mazes),)


def from_walls(
    *, south: Any, east: Any, theseus: Any, minotaur: Any, exit: Any
) -> tuple[MazeEnv, MazeRules]:
    """An environment and the batched rules of N mazes of one size.

    Args:
      south: bool[N, height - 1, width], a wall below each cell.
      east: bool[N, height, width - 1], a wall to the right of each cell.
      theseus: int[N, 2], a row and a column from the north-west corner.
      minotaur: int[N, 2], likewise.
      exit: int[N, 2], likewise.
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
