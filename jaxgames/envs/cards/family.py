"""The card family, as the shared commands see it."""

from collections.abc import Sequence
from typing import Any

from jaxgames.agents.mcts import MCTSAgent
from jaxgames.core.family import Family, Internals, Known
from jaxgames.envs.cards import files, metrics, review, tuning
from jaxgames.envs.cards.classic import CardSearch
from jaxgames.envs.cards.env import CardEnv
from jaxgames.envs.cards.game import CardGame
from jaxgames.envs.cards.idle import with_idle_rules
from jaxgames.envs.cards.space import space


def _settings_from(games: Sequence[CardGame]) -> dict[str, Any]:
    first, tables = games[0].description, max(game.description.tables for game in games)
    return {"players": first.players, "tables": tables, "move_limit": first.turn_limit}


FAMILY = Family(
    "cards",
    CardEnv,
    files=files.KINDS,
    builtins=files.BUILTINS,
    space=space,
    goals=metrics.GOALS,
    axes=tuning.AXES,
    internals=Internals(
        table=metrics.METRICS,
        on_request=metrics.ON_REQUEST,
        by_name=tuple(metrics.BY_NAME),
        skilled_agent=MCTSAgent(),
        review=review.REVIEW,
        for_reading=with_idle_rules,
        tuning=tuning.TUNING,
        settings_from=_settings_from,
        classic=CardSearch,
        known=Known(["uno"], seeded=[81_692, 284]),
    ),
)
