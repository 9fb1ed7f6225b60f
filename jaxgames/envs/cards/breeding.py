"""Random card games, and their children."""

import dataclasses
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
_NOT_THE_PAPERS = ("trick_turn", "trick_law", "trick_score", "no_scores")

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
    "target": (0, 4),
}
_WEIGHTS = {
    "stages": (2, 3),
    "lines": (1, 3),
    "line": (4, 3, 1, 1),
    "seats": (4, 1),
    "consequent": (8, 3, 2, 1),
    "ranks": (3, 1),
}

# In a game of tricks, combinations and tokens seldom matter.
_DRAWN_FOR_TRICKS = {"dealt": (7, 17), "laid": (1, 1), "points": (-5, 5)}
_WEIGHTS_FOR_TRICKS = {
    "line": (1, 3, 2, 2),
    "antecedent": (2, 1, 2, 0.2, 0, 0.3, 0.1, 0.2, 0.1, 1, 10),
    "effect": (6, 3, 2, 2, 0.2, 0.2, 0.1, 0.2, 0.1, 1),
    "entries": (2, 1),
    "entry": (0.1, 0.5, 0, 0.1, 10),
    "scores": (3, 0, 2),
    "score": (1, 0.3, 1, 12),
    "prize": (3, 3, 2, 1, 2, 2),
    "ranking": (1, 3),
    "winning": (1, 0),
}
_LISTS = ("lines", "entries", "scores")
_DEPTH_OF_A_PHRASE = 4
_WAYS_TO_PLAY = ("LEAD", "FOLLOW", "VOID"), ("LEAD", "FOLLOW", "VOID"), ("LEAD", "REPLY")


class Breeder:
    """Makes games of the paper's grammar that share their players, tables and turn limit."""

    def __init__(self, settings: Mapping[str, int], frozen: frozenset[str] = frozenset()) -> None:
        self.settings = settings
        tables, seats = (0, settings["tables"] - 1), (0, settings["players"] - 1)
        self.ranges = _DRAWN | {"table": tables, "table_number": tables, "seat": seats}
        # The parts of tricks can still vary within themselves, in a founder that has them.
        productions = {
            symbol: [option for option in options if option[0] not in _NOT_THE_PAPERS]
            for symbol, options in syntax.productions().items()
        }
        spell = functools.partial(_spell, self.ranges)
        self.grammar = Grammar(productions, spell, _DEPTH_LIMIT, _WEIGHTS, frozen)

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
            tree = self._mutated(tree, rng)
        return self.game_of(tree) or mother

    def game_of(self, tree: Node) -> CardGame | None:
        game = CardGame.derived("", self.settings, tree)
        try:
            check_limits(game.description, "")
        except InputError:
            return None
        return game

    def _mutated(self, tree: Node, rng: np.random.Generator) -> Node:
        return self.grammar.mutate(tree, rng)


class TrickBreeder(Breeder):
    """Makes games of the whole grammar, and changes them mostly by a line or a phrase."""

    def __init__(self, settings: Mapping[str, int], frozen: frozenset[str] = frozenset()) -> None:
        super().__init__(settings, frozen)
        self.for_tricks = dataclasses.replace(
            self.grammar,
            productions=syntax.productions(),
            spell=functools.partial(_spell, self.ranges | _DRAWN_FOR_TRICKS),
            weights=_WEIGHTS | _WEIGHTS_FOR_TRICKS,
        )

    def random(self, rng: np.random.Generator) -> CardGame:
        """Half play tricks. Their stage is given, since a random one hardly ever works."""
        if rng.random() < 0.5:
            return super().random(rng)
        while not (game := self.game_of(self._of_tricks(rng))):
            pass
        return game

    def _of_tricks(self, rng: np.random.Generator) -> Node:
        lowest, highest = _DRAWN_FOR_TRICKS["dealt"]
        dealt = rng.integers(lowest, min(highest, 51 // self.settings["players"]), endpoint=True)
        ranking, winning = (self.for_tricks.derive(part, rng) for part in ("ranking", "winning"))
        piles = tuple(sorted({table.words()[0][1:] for table in ranking.find("table")}))
        stages = _stages(int(dealt), piles, _WAYS_TO_PLAY[rng.integers(len(_WAYS_TO_PLAY))])
        tree = Node("game", (stages, ranking, winning))
        return self.for_tricks.lengthen(tree, ["lines"], rng) if rng.random() < 0.5 else tree

    def _mutated(self, tree: Node, rng: np.random.Generator) -> Node:
        grammar = self.for_tricks if any(tree.find("trick_turn")) else self.grammar
        match rng.choice(["phrase", "more", "less", "any"], p=[0.4, 0.3, 0.15, 0.15]):
            case "phrase":
                return grammar.mutate(tree, rng, _DEPTH_OF_A_PHRASE)
            case "more":
                return grammar.lengthen(tree, _LISTS, rng)
            case "less":
                return grammar.shorten(tree, _LISTS, rng)
        return grammar.mutate(tree, rng)


@functools.cache
def _stages(dealt: int, piles: tuple[str, ...], turns: tuple[str, ...]) -> Node:
    deal = "COMPUTER COMMAND <Unconditional> DEAL"
    lines = [
        f"Tables {syntax.MOST_TABLES}\nStage 0",
        f"{deal} Player: <all> Amount: {dealt} cards",
        *(f"{deal} Table: {pile} Amount: 1 cards" for pile in piles),
        *(f"MANDATORY if {turn} then PLAY_IT" for turn in turns),
        "Ranking\nWinning conditions",
    ]
    return syntax.parse("\n".join(lines), "")[1].children[0]


def _spell(
    ranges: Mapping[str, tuple[int, int]], terminal: str, parent: str, rng: np.random.Generator
) -> str:
    if terminal in syntax.spellings():
        return syntax.spellings()[terminal]
    return "T" * (terminal == "TABLE") + str(rng.integers(*ranges[parent], endpoint=True))
