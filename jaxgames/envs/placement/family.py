"""The placement family, as the shared commands see it."""

from pathlib import Path

from jaxgames.core.family import Family, Internals, Known
from jaxgames.envs.placement import files, metrics
from jaxgames.envs.placement.env import PlacementEnv
from jaxgames.envs.placement.space import space

FAMILY = Family(
    "placement",
    PlacementEnv,
    files=files.KINDS,
    builtins=Path(__file__).with_name("builtin"),
    space=space,
    goals=metrics.GOALS,
    axes=metrics.AXES,
    internals=Internals(
        table=metrics.METRICS,
        perft_rules=lambda rules: rules,
        known=Known(
            ["reversi"], perft=[4, 12, 56, 244, 1396, 8200, 55_092, 390_216], seeded=[61_859, 475]
        ),
    ),
)
