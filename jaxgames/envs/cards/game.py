"""Card games as `Game`s."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from jaxgames.backend.arrays import stack
from jaxgames.core.contract import State
from jaxgames.core.game import Backdrop, Frame, Game, Move, Rule
from jaxgames.envs.cards import drawing, english, syntax
from jaxgames.envs.cards.description import Description, Effect, Ending, Test, describe, phases_of
from jaxgames.envs.cards.drawing import FACE_DOWN, Row, card_name
from jaxgames.envs.cards.env import CardEnv
from jaxgames.envs.cards.rules import CardRules, compile_game
from jaxgames.envs.cards.state import PASS
from jaxgames.search.derivation import Node
from jaxgames.text.formatting import counted, listed


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class CardGame(Game):
    """A card game, as `from_text` and `load_games` make one.

    Args:
      name: The game's.
      text: Its source.
      derivation: That text as a tree of the grammar.
      description: What the tree means.
      idle: Rules that playouts have shown never to fire, which the rule sheet leaves out.
    """

    name: str
    text: str
    derivation: Node
    description: Description
    idle: frozenset[int] = frozenset()

    family = "cards"
    kind = "card game"
    suffix = ".cards"

    @classmethod
    def derived(cls, name: str, settings: Mapping[str, int], derivation: Node) -> Self:
        return cls(
            name, syntax.unparse(settings, derivation), derivation, describe(settings, derivation)
        )

    @property
    def env(self) -> CardEnv:
        return CardEnv(self.description.players)

    @classmethod
    def batch_rules(cls, games: Sequence[Self]) -> CardRules:
        return stack([compile_game(game.description) for game in games])

    def to_text(self) -> str:
        return self.text

    def summary(self) -> str:
        return english.summary(self.description)

    def rule_sheet(self) -> list[Rule]:
        return english.rule_sheet(
            self.description, self.idle | english.on_empty_piles(self.description)
        )

    def text_picture(self) -> str:
        rows = self._opening()
        return "\n".join(f"{r.title:9} {'▯' * len(r.cards)} {r.note}".rstrip() for r in rows)

    def backdrop(self) -> Backdrop:
        return drawing.backdrop(len(self._opening()))

    def sprites(self) -> list[str]:
        return drawing.sprites(self._opening())

    def action_name(self, action: int) -> str:
        """What an action does, such as `play 7♠ on pile A`."""
        if action == PASS:
            return "pass"
        rule, choice = self.description.rules[action >> 6], action & 63
        test = Test.DRAW if rule.test == Test.DRAW else Test.ALWAYS
        text = english.move(rule._replace(test=test, is_once=False))
        if rule.effect == Effect.BET_ANY:
            stake = ("1 token", "a quarter of the purse", "half the purse", "the whole purse")[
                choice
            ]
            return text.replace(english.FREE_STAKES, stake)
        return text.replace("any card", card_name(choice)) if rule.effect == Effect.PUT else text

    def rows(self, position: Any, viewer: int | None = None) -> list[Row]:
        """A position on the host as a player sees it, or with all hands open."""
        players, picked, rows = self.description.players, _cards(position.picked), []
        for seat in range(players):
            hand = sorted(_cards(position.piles[:, seat]), key=lambda card: (card & 15, card))
            seen = [card for card in hand if viewer in (None, seat) or card in picked]
            purse, bet = int(position.purses[seat]), int(position.bets[seat])
            notes = [counted(purse, "token")] * bool(purse or bet) + [f"bet {bet}"] * bool(bet)
            title = f"Player {seat}" + " (out)" * int(position.out >> seat & 1)
            cards = [FACE_DOWN] * (len(hand) - len(seen)) + seen
            rows.append(Row(title, ", ".join(notes), cards, seat == position.player))
        for place in self._places():
            top = position.tops[players + place]
            pile = sorted(_cards(position.piles[:, players + place]), key=lambda card: card == top)
            rows.append(
                Row(f"Pile {english.PILES[place]}", "top card last" * (len(pile) > 1), pile)
            )
        left = len(_cards(position.deck))
        return [*rows, Row("Deck", counted(left, "card"), [FACE_DOWN] * min(left, 1))]

    def frames(self, states: Sequence[State]) -> list[Frame]:
        return self.frames_for(states, None)

    def frames_for(self, states: Sequence[State], viewer: int | None) -> list[Frame]:
        captions = ["The deal."] + [
            f"{state.moves}. Stage {self.stage_of(earlier)}, player {earlier.current_player}: "
            f"{self.action_name(int(state.position.last))}."
            for earlier, state in itertools.pairwise(states)
        ]
        return [
            Frame(caption + self.ending(state), drawing.sprites(self.rows(state.position, viewer)))
            for caption, state in zip(captions, states, strict=True)
        ]

    def moves(self, state: State) -> list[Move]:
        seat, rules = int(state.current_player), self.description.rules
        hand = drawing.spots(self.rows(state.position, seat), seat)
        names = {action: self.action_name(action) for action in self.actions(state)}
        numbers = [n for stage in self.description.stages for n in range(1, len(stage.rules) + 1)]
        found = []
        for action, name in names.items():
            rule = None if action == PASS else rules[action >> 6]
            lays = rule is not None and rule.effect == Effect.PUT and rule.test != Test.DRAW
            if [*names.values()].count(name) > 1:
                name += f" (move {numbers[action >> 6]})"
            spots = (hand[action & 63],) if lays else ()
            found.append(Move(action, name[0].upper() + name[1:], spots))
        return found

    def prompt(self, state: State) -> str:
        return f"Stage {self.stage_of(state)}." * (len(self.description.stages) > 1)

    def stage_of(self, state: State) -> int:
        phases = phases_of(self.description)
        return max(stage for stage, phase in enumerate(phases) if phase <= state.position.phase)

    def ending(self, state: State) -> str:
        if not state.terminated:
            return ""
        if state.rewards.max() > 0:
            how = "" if state.position.ending == Ending.WIN else " on points"
            return f" Player {state.rewards.argmax()} wins{how}."
        if state.moves >= self.description.turn_limit and not state.rewards.any():
            return " The turn limit is reached."
        return (
            f" Players {listed([str(seat) for seat in np.flatnonzero(state.rewards == 0)])} draw."
        )

    def _places(self) -> list[int]:
        return english.piles_in_use(self.description, english.on_empty_piles(self.description))

    def _opening(self) -> list[Row]:
        """The first deal, face down."""
        rules, players, left, rows = (
            compile_game(self.description),
            self.description.players,
            52,
            [],
        )
        for pile in [*range(players), *(players + place for place in self._places())]:
            count, is_hand = min(int(rules.cards[0, pile]), left), pile < players
            tokens = int(rules.tokens[0, pile]) if is_hand else 0
            title = f"Player {pile}" if is_hand else f"Pile {english.PILES[pile - players]}"
            rows.append(Row(title, counted(tokens, "token") * bool(tokens), [FACE_DOWN] * count))
            left -= count
        return [*rows, Row("Deck", counted(left, "card"), [FACE_DOWN] * min(left, 1))]


def _cards(words: np.ndarray) -> list[int]:
    bits = int(words[0]) | int(words[1]) << 32
    return [card for card in range(64) if bits >> card & 1]
