"""Finds the rules that never fire, so that a rule sheet can leave them out."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from jaxgames.backend.devices import Workers
from jaxgames.core.runners import Chunked
from jaxgames.envs.cards.game import CardGame
from jaxgames.envs.cards.metrics import METRICS, use_of_rules
from jaxgames.metrics.host import measure_games

_PLAYOUTS = 16_384


def with_idle_rules(games: Sequence[CardGame], workers: Workers) -> list[CardGame]:
    mean = measure_games(games, METRICS, ["fired", "rules"], _PLAYOUTS, Chunked(workers)).mean
    return [
        dataclasses.replace(game, idle=frozenset(np.flatnonzero(use == 0).tolist()))
        for game, use in zip(games, use_of_rules(mean), strict=True)
    ]
