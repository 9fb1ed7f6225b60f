"""The maze family: its files, its measures, and the searches that design its mazes."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jax

from jaxgames.agents.replay import opening, play_one
from jaxgames.design.family import Family, FileKind
from jaxgames.design.maze import scoring
from jaxgames.design.maze.elites import MazeElites
from jaxgames.design.maze.islands import MazeSearch
from jaxgames.envs import maze
from jaxgames.envs.arrays import stack
from jaxgames.envs.contract import State
from jaxgames.envs.maze import maze_file
from jaxgames.envs.maze.game import Maze, read_mazes
from jaxgames.metrics.mazes import solve_rules
from jaxgames.runs.devices import Workers


def _solve_from(game: Maze, state: State) -> list[int] | None:
    here = {"theseus": state.position.theseus, "minotaur": state.position.minotaur}
    rules = stack([dataclasses.replace(game.rules, **jax.device_get(here))])
    found = solve_rules(rules, game.env.side, Workers.local())
    return found.path[0].tolist() or None


def _demonstrate(game: Maze, seed: int) -> tuple[str, Sequence[State]]:
    start = jax.device_get(opening(game.env, game.rules, jax.random.key(0)))
    solution = None if start.terminated else _solve_from(game, start)
    if solution is None:
        return "No solution", [start]

    def follow(env: Any, rules: Any, state: State, key: jax.Array) -> jax.Array:
        return jax.numpy.int32(solution[int(state.moves)])

    title = f"The shortest solution, in {len(solution)} moves"
    return title, play_one(game.env, game.rules, [follow], seed)


FAMILY = Family(
    builtins=Path(maze.__file__).with_name("builtin"),
    files=(FileKind("a drawn maze", (".maze",), maze_file.looks_like, read_mazes),),
    metrics=scoring.MEANINGS,
    on_request=scoring.ON_REQUEST,
    score=scoring.score,
    demonstrate=_demonstrate,
    search=MazeSearch,
    elites=MazeElites,
    solve_from=_solve_from,
)
