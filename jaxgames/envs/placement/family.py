"""The placement family, as the shared commands see it."""

from pathlib import Path

from jaxgames.core.family import Family, Internals
from jaxgames.envs.placement import files, metrics
from jaxgames.envs.placement.env import PlacementEnv

FAMILY = Family(
    "placement",
    PlacementEnv,
    files=files.KINDS,
    builtins=Path(__file__).with_name("builtin"),
    goals=metrics.GOALS,
    internals=Internals(table=metrics.METRICS, on_request=metrics.ON_REQUEST, has_perft=True),
)
