"""Card games as text: the public part of the family."""

import dataclasses

import numpy as np

from jaxgames import limits
from jaxgames.design.cards.breeding import Breeder
from jaxgames.envs.cards import syntax
from jaxgames.envs.cards.env import CardEnv
from jaxgames.envs.cards.game import CardGame, read_game
from jaxgames.errors import check_whole
from jaxgames.formatting import numbered

__all__ = ["CardEnv", "CardGame", "from_text", "random_games"]


def from_text(text: str, *, name: str = "cards") -> CardGame:
    """A game written in the card game language."""
    return read_game(text.replace("\r\n", "\n"), name, name)


def random_games(count: int, seed: int = 0, *, players: int = 3, tables: int = 2) -> list[CardGame]:
    """Random derivations of the grammar. Most are not worth playing."""
    sizes = {
        "players": check_whole("players", players, 2, syntax.MOST_PLAYERS),
        "tables": check_whole("tables", tables, 1, syntax.MOST_TABLES),
    }
    breeder, rng = (
        Breeder(syntax.DEFAULTS | sizes),
        np.random.default_rng(check_whole("seed", seed, 0, limits.SEED)),
    )
    names = numbered("random", check_whole("count", count, 1, limits.POPULATION))
    return [dataclasses.replace(breeder.random(rng), name=name) for name in names]
