"""The card family, as the shared commands see it."""

from jaxgames.core.family import Family, Internals, Known
from jaxgames.envs.cards import files, metrics
from jaxgames.envs.cards.env import CardEnv
from jaxgames.envs.cards.idle import with_idle_rules
from jaxgames.envs.cards.space import space

FAMILY = Family(
    "cards",
    CardEnv,
    files=files.KINDS,
    builtins=files.BUILTINS,
    space=space,
    goals=metrics.GOALS,
    axes=metrics.AXES,
    internals=Internals(
        table=metrics.METRICS,
        for_reading=with_idle_rules,
        known=Known(["uno"], seeded=[81_692, 284]),
    ),
)
