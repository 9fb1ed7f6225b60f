"""The maze family, as the shared commands see it."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jax

from jaxgames.agents.replay import opening, play_one
from jaxgames.backend.arrays import stack
from jaxgames.backend.devices import Workers
from jaxgames.core.contract import State
from jaxgames.core.family import Family, Internals, Known
from jaxgames.core.runners import Chunked
from jaxgames.envs.maze import files, metrics, review, tuning
from jaxgames.envs.maze.classic import MazeSearch
from jaxgames.envs.maze.env import MazeEnv
from jaxgames.envs.maze.game import Maze
from jaxgames.envs.maze.solving import solve_rules
from jaxgames.envs.maze.space import space


def _solve_from(game: Maze, state: State) -> list[int] | None:
    here = {"theseus": state.position.theseus, "minotaur": state.position.minotaur}
    rules = stack([dataclasses.replace(game.rules, **jax.device_get(here))])
    found = solve_rules(rules, game.env.side, Chunked(Workers.local()), whole_paths=True)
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
    "maze",
    MazeEnv,
    files=files.KINDS,
    builtins=Path(__file__).with_name("builtin"),
    space=space,
    goals=metrics.GOALS,
    axes=tuning.AXES,
    internals=Internals(
        table=metrics.METRICS,
        on_request=metrics.ON_REQUEST,
        demonstrate=_demonstrate,
        solve_from=_solve_from,
        review=review.REVIEW,
        tuning=tuning.TUNING,
        settings_from=lambda games: {"size": str(games[0].size)},
        classic=MazeSearch,
        known=Known(
            [f"maze-6x6-{name}" for name in ("short", "easy", "hard", "long")],
            exact={"length": [10, 48, 97, 120], "visited": [42, 105, 132, 154]},
        ),
    ),
)
