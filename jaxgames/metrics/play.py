"""Who has to play for a metric to be measured."""

import enum
from typing import Any

from jaxgames.core.family import Family
from jaxgames.core.metric import MetricTable, Sampled
from jaxgames.metrics.measure import AT_RANDOM, needed


class Play(enum.IntEnum):
    NONE, RANDOM, SIMPLE, SKILLED = range(4)


def play_for(family: Family, table: MetricTable, name: str, agent: Any = None) -> Play:
    """The most able, if it takes several. `agent` is in place of the family's skilled one."""

    def of(metric: Sampled) -> Play:
        players = (
            metric.pairing.lead or agent or family.internals.skilled_agent,
            metric.pairing.rest,
        )
        if any(hasattr(player, "nodes") for player in players):
            return Play.SKILLED
        return Play.RANDOM if metric.pairing == AT_RANDOM else Play.SIMPLE

    sampled = (m for m in needed(table, [name]).values() if isinstance(m, Sampled))
    return max(map(of, sampled), default=Play.NONE)
