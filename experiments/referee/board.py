"""Compiles and runs board.cpp, an engine that no search of ours has been tuned against."""

import functools
import os
import subprocess
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxgames.envs.board.game import BoardGame

_FOLDER = tempfile.TemporaryDirectory()


class Refereed(NamedTuple):
    """Of N games, each played P times."""

    perft: np.ndarray  # int[N], to depth 3
    first_moves: np.ndarray  # int[N]
    forced_opening: np.ndarray  # int[N], 0 or 1
    result: np.ndarray  # int[N, P], the first seat's. The first budget has that seat in even games
    moves: np.ndarray  # int[N, P]
    stopped: np.ndarray  # int[N, P], 1 if by the move limit

    @property
    def gap(self) -> np.ndarray:
        return self.result.mean(axis=1)

    @property
    def score(self) -> np.ndarray:
        """The first budget's."""
        return (1 + (self.result * (-1) ** np.arange(self.result.shape[1])).mean(axis=1)) / 2


@functools.cache
def _program() -> str:
    program, source = f"{_FOLDER.name}/referee", Path(__file__).with_suffix(".cpp")
    subprocess.run(["g++", "-O3", "-std=c++20", "-o", program, source], check=True)
    return program


def play(
    games: Sequence[BoardGame],
    budgets: tuple[int, int],
    playouts: int,
    seed: int = 0,
    weighs: bool = False,
) -> Refereed:
    program = _program()

    def one(game: BoardGame) -> list[int]:
        line = *game.setup, *game.genes[24:], game.move_limit, *budgets, playouts, seed, int(weighs)
        found = subprocess.check_output(program, input=" ".join(map(str, line)), text=True)
        return list(map(int, found.split()))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = np.array(list(pool.map(one, games)))
    return Refereed(*rows[:, :3].T, rows[:, 3::3], rows[:, 4::3], rows[:, 5::3])
