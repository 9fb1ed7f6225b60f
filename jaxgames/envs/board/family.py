"""The board family, as the shared commands see it."""

from pathlib import Path

from jaxgames.core.family import Family, Internals, Known
from jaxgames.envs.board import files, metrics
from jaxgames.envs.board.env import BoardEnv
from jaxgames.envs.board.space import space

FAMILY = Family(
    "board",
    BoardEnv,
    files=files.KINDS,
    builtins=Path(__file__).with_name("builtin"),
    space=space,
    goals=metrics.GOALS,
    axes=metrics.AXES,
    internals=Internals(
        table=metrics.METRICS,
        perft_rules=lambda rules: rules,
        known=Known(
            ["checkers"], perft=[7, 49, 302, 1469, 7361, 36_768, 179_740], seeded=[68_222, 502]
        ),
    ),
)
