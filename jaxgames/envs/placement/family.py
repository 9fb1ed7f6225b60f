"""The placement family, as the shared commands see it."""

from pathlib import Path

from jaxgames.core.family import Family, Internals, Known
from jaxgames.envs.placement import files, metrics, review, tuning
from jaxgames.envs.placement.env import PlacementEnv
from jaxgames.envs.placement.space import space

FAMILY = Family(
    "placement",
    PlacementEnv,
    files=files.KINDS,
    builtins=Path(__file__).with_name("builtin"),
    space=space,
    goals=metrics.GOALS,
    axes=tuning.AXES,
    internals=Internals(
        table=metrics.METRICS,
        on_request=metrics.ON_REQUEST,
        review=review.REVIEW,
        tuning=tuning.TUNING,
        settings_from=tuning.settings_from,
        has_perft=True,
        generalist=Path(__file__).with_name("generalist.npz"),
        known=Known(
            ["reversi"], perft=[4, 12, 56, 244, 1396, 8200, 55_092, 390_216], seeded=[61_859, 475]
        ),
    ),
)
