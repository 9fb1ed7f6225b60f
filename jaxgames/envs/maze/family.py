"""The maze family, as the shared commands see it."""

from pathlib import Path

from jaxgames.core.family import Family, Internals, Known
from jaxgames.envs.maze import files, metrics
from jaxgames.envs.maze.env import MazeEnv
from jaxgames.envs.maze.solving import solve_in_parts
from jaxgames.envs.maze.space import space

FAMILY = Family(
    "maze",
    MazeEnv,
    files=files.KINDS,
    builtins=Path(__file__).with_name("builtin"),
    space=space,
    goals=metrics.GOALS,
    axes=metrics.AXES,
    internals=Internals(
        table=metrics.METRICS,
        solve=solve_in_parts,
        known=Known(
            [f"maze-6x6-{name}" for name in ("short", "easy", "hard", "long")],
            exact={"length": [10, 48, 97, 120], "visited": [42, 105, 132, 154]},
        ),
    ),
)
