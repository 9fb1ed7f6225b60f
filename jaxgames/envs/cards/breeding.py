"""Random card games, and their children."""

import functools
from collections.abc import Mapping

import numpy as np

from jaxgames.envs.cards import syntax
from jaxgames.envs.cards.game import CardGame
from jaxgames.envs.cards.rules import check_limits
from jaxgames.search.derivation import Node
from jaxgames.search.grammar import Grammar
from jaxgames.text.errors import InputError

_DEPTH_LIMIT = 26

# A file may hold larger numbers. These are the ones worth drawing.
_DRAWN = {
    "stage_number": (0, 0),
    "dealt": (1, 8),
    "laid": (1, 3),
    "given": (1, 99),
    "total": (5, 60),
    "tokens": (0, 50),
    "held": (0, 8),
    "amount": (1, 10),
    "worth": (1, 999),
    "card_value": (0, 15),
    "pips": (2, 10),
    "points": (-3, 9),
}
_WEIGHTS = {
    "stages": (2, 3),
    "lines": (1, 3),
    "line": (4, 3, 1, 1),
    "seats": (4, 1),
    "consequent": (8, 3, 2, 1),
    "ranks": (3, 1),
}


class Breeder:
    """Makes games that share their settings: the players, tables and turn limit."""

    def __init__(self, settings: Mapping[str, int], frozen: frozenset[str] = frozenset()) -> None:
        self.settings = settings
        tables, seats = (0, settings["tables"] - 1), (0, settings["players"] - 1)
        ranges = _DRAWN | {"table": tables, "table_number": tables, "seat": seats}
        spell = functools.partial(_spell, ranges)
        self.grammar = Grammar(syntax.productions(), spell, _DEPTH_LIMIT, _WEIGHTS, frozen)

    def random(self, rng: np.random.Generator) -> CardGame:
        while not (game := self.game_of(self.grammar.derive("game", rng))):
            pass
        return game

    def child(
        self, mother: CardGame, father: CardGame | None, mutations: int, rng: np.random.Generator
    ) -> CardGame:
        """The mother herself, if the child would pass the interpreter's limits."""
        tree = (
            self.grammar.cross(mother.derivation, father.derivation, rng)[0]
            if father
            else mother.derivation
        )
        for _ in range(mutations):
            tree = self.grammar.mutate(tree, rng)
        return self.game_of(tree) or mother

    def game_of(self, tree: Node) -> CardGame | None:
        game = CardGame.derived("", self.settings, tree)
        try:
            check_limits(game.description, "")
        except InputError:
            return None
        return game


def _spell(
    ranges: Mapping[str, tuple[int, int]], terminal: str, parent: str, rng: np.random.Generator
) -> str:
    if terminal in syntax.spellings():
        return syntax.spellings()[terminal]
    return "T" * (terminal == "TABLE") + str(rng.integers(*ranges[parent], endpoint=True))
