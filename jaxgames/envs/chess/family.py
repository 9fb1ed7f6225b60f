"""The chess family, as the shared commands see it."""

from pathlib import Path

from jaxgames.core.family import Family, Internals, Known
from jaxgames.envs.chess import files, metrics
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.rules import without_draws

FAMILY = Family(
    "chess",
    ChessEnv,
    files=files.KINDS,
    builtins=Path(__file__).with_name("builtin"),
    internals=Internals(
        table=metrics.METRICS,
        perft_rules=without_draws,
        known=Known(["chess"], perft=[20, 400, 8902, 197_281], seeded=[347_435, 76]),
    ),
)
