"""The maze family: its files, its measures, and the searches that design its mazes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jax

from jaxgames.agents.replay import play_one
from jaxgames.design.family import Family, FileKind
from jaxgames.design.maze import scoring
from jaxgames.design.maze.elites import MazeElites
from jaxgames.design.maze.islands import MazeSearch
from jaxgames.envs import maze
from jaxgames.envs.contract import State
from jaxgames.envs.maze import maze_file
from jaxgames.envs.maze.game import Maze, read_mazes
from jaxgames.envs.maze.rules import ACTIONS
from jaxgames.metrics.mazes import solve_mazes
from jaxgames.runs.devices import Workers


def _demonstrate(game: Maze, seed: int) -> tuple[str, Sequence[State]]:
    solution = solve_mazes([game], "bfs", Workers.available())[0]["solution"]
    if solution is None:
        return "No solution", [jax.device_get(game.env.init(game.rules, jax.random.key(0)))]

    def follow(env: Any, rules: Any, state: State, key: jax.Array) -> jax.Array:
        return jax.numpy.int32(ACTIONS.index(solution[int(state.moves)]))

    return f"The shortest solution, in {len(solution)} moves", play_one(
        game.env, game.rules, [follow], seed
    )


FAMILY = Family(
    builtins=Path(maze.__file__).with_name("builtin"),
    files=(FileKind("a drawn maze", (".maze",), maze_file.looks_like, read_mazes),),
    metrics=scoring.MEANINGS,
    on_request=scoring.ON_REQUEST,
    score=scoring.score,
    demonstrate=_demonstrate,
    search=MazeSearch,
    elites=MazeElites,
)
