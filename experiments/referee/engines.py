"""Compiles and runs the C++ engines beside this file, which share no code with the package."""

import functools
import os
import queue
import subprocess
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxgames.backend.devices import cores
from jaxgames.core.contract import State
from jaxgames.envs.board.game import BoardGame
from jaxgames.envs.placement.game import PlacementGame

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
def _program(family: str) -> str:
    program, source = f"{_FOLDER.name}/{family}", Path(__file__).with_name(f"{family}.cpp")
    flags = "-O3", "-march=native", "-std=c++20"
    subprocess.run(["g++", *flags, "-o", program, source], check=True)
    return program


@functools.cache
def _described(game: BoardGame | PlacementGame) -> list[int]:
    """The start of an engine's input."""
    if isinstance(game, BoardGame):
        return [*game.setup, *game.genes[24:], game.move_limit]
    if game.env.side > 8:
        raise ValueError(f"{game.name}: the engine plays boards of at most 8x8")
    rules = game.rules
    boards = rules.cells, rules.first, rules.second, rules.corners, *rules.sides
    sets = [sum(1 << cell for cell in np.flatnonzero(game.grid.flags(b)).tolist()) for b in boards]
    return [*game.choices, game.moves_at_most, *sets, len(game.ends), *np.ravel(game.ends)]


def play(
    games: Sequence[BoardGame | PlacementGame],
    budgets: tuple[int, int],
    playouts: int,
    seed: int = 0,
    harder: bool = False,
) -> Refereed:
    """Games of one family. To play `harder`, the engine of board games weighs the pieces, and that
    of placement games counts its budget in simulations, not in positions."""
    program = _program(games[0].family)

    def one(game: BoardGame | PlacementGame) -> list[int]:
        line = " ".join(str(int(n)) for n in (*_described(game), *budgets, playouts, seed, harder))
        return list(map(int, subprocess.check_output(program, input=line, text=True).split()))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = np.array(list(pool.map(one, games)))
    return Refereed(*rows[:, :3].T, rows[:, 3::3], rows[:, 4::3], rows[:, 5::3])


def choose(
    games: Sequence[BoardGame | PlacementGame],
    states: Sequence[State],
    played: Sequence[Sequence[int]],
    budget: int,
    seed: int = 0,
) -> list[list[int]]:
    """The actions of one whole move in each game, on all cores. The budget is as in playing
    `harder`."""

    def line(row: int) -> str:
        game, state, own_seed = games[row], states[row], (seed * 100_003 + row) % 2**31
        if isinstance(game, BoardGame):
            cells = np.ravel(game.env.board(state))
            rest = budget, 0, state.moves, own_seed, 1, *cells
        else:
            rest = budget, own_seed, len(played[row]), *played[row]
        return " ".join(str(int(n)) for n in (*_described(game), *rest))

    def some(rows: np.ndarray) -> list[str]:
        text = "\n".join(lines[row] for row in rows)
        return subprocess.check_output(command, input=text, text=True).splitlines()

    command, lines = [_program(games[0].family), "choose"], list(map(line, range(len(games))))
    with ThreadPoolExecutor(cores()) as pool:
        found = pool.map(some, np.array_split(np.arange(len(games)), 4 * cores()))
    return [list(map(int, answer.split())) for part in found for answer in part]


def solve(
    positions: Sequence[tuple[PlacementGame, Sequence[int]]],
    table_mib: int = 128,
    ordered: bool = False,
) -> tuple[np.ndarray, np.ndarray, float]:
    """For games and the actions played in them: the movers' values, the positions searched, and
    the seconds. Each core has a process, which takes the next position when it is free."""
    command = [_program("solver"), str(table_mib), str(int(ordered))]
    described = {game: _described(game) for game in dict.fromkeys(game for game, _ in positions)}
    numbers = {game: number for number, game in enumerate(described, 1)}
    lines = [
        " ".join(str(int(n)) for n in (numbers[game], *described[game], len(played), *played))
        for game, played in positions
    ]
    idle: queue.SimpleQueue[subprocess.Popen[str]] = queue.SimpleQueue()
    for _ in range(cores()):
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        process.stdout.readline()  # its table is ready
        idle.put(process)

    def one(line: str) -> list[int]:
        process = idle.get()
        print(line, file=process.stdin, flush=True)
        found = process.stdout.readline()
        idle.put(process)
        return list(map(int, found.split()))

    start = time.perf_counter()
    with ThreadPoolExecutor(cores()) as pool:
        values, searched = np.array(list(pool.map(one, lines))).T
    seconds = time.perf_counter() - start
    while not idle.empty():
        idle.get().communicate()
    return values, searched, seconds
