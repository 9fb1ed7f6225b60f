"""Card games as `Game`s."""

import dataclasses
import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Self

import numpy as np

from jaxgames.backend.arrays import stack
from jaxgames.backend.types import PyTree
from jaxgames.core.contract import State
from jaxgames.core.game import Backdrop, Frame, Game, Move, Rule
from jaxgames.core.tactics import live_state
from jaxgames.envs.cards import english, phrases, scene, syntax
from jaxgames.envs.cards.description import Description, Effect, Ending, Test, describe, phases_of
from jaxgames.envs.cards.drawing import Table, card_name
from jaxgames.envs.cards.emblems import emblems, felt
from jaxgames.envs.cards.env import CardEnv
from jaxgames.envs.cards.rules import CardRules, compile_game
from jaxgames.envs.cards.scene import FACE_DOWN, Row
from jaxgames.envs.cards.state import PASS
from jaxgames.search.derivation import Node
from jaxgames.text.formatting import counted, listed

_STAKES = "1 token", "a quarter of the purse", "half the purse", "the whole purse"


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

    @property
    def seats(self) -> Sequence[str]:
        return [f"Player {seat}" for seat in range(1, self.description.players + 1)]

    def text_picture(self) -> str:
        hands, piles, deck, *_ = scene.opening(self.description, self._places)
        rows = [*hands, *piles, Row("Deck", counted(deck, "card"), [FACE_DOWN] * min(deck, 1))]
        return "\n".join(f"{r.title:9} {'▯' * len(r.cards)} {r.note}".rstrip() for r in rows)

    def backdrop(self) -> Backdrop:
        return self._table.backdrop(felt(self.description), emblems(self.description))

    def sprites(self) -> list[str]:
        game = self.description
        return self._table.cover(scene.opening(game, self._places), felt(game), emblems(game))

    def action_name(self, action: int) -> str:
        """What an action does, such as `play 7♠ on pile A`."""
        if action == PASS:
            return "pass"
        rule, choice = self.description.rules[action >> 6], action & 63
        card = card_name(choice) if rule.effect == Effect.PUT else ""
        text = phrases.action(rule, card, has_bets=self.description.has_bets)
        return text.replace(phrases.FREE_STAKES, _STAKES[choice % len(_STAKES)])

    def rows(self, position: PyTree, viewer: int | None = None) -> list[Row]:
        """The hands, the piles and the deck of a position on the host, as a player sees them, or
        with all hands open."""
        state = live_state(self.env, position)
        laid = scene.laid_in(self.description, [state])[0]
        seat = -1 if viewer is None else viewer
        hands, piles, deck, *_ = self._scene(state, laid, seat, is_open=viewer is None)
        first = -max(seat, 0)
        left = Row("Deck", counted(deck, "card"), [FACE_DOWN] * min(deck, 1))
        return [*hands[first:], *hands[:first], *piles, left]

    def frames(self, states: Sequence[State]) -> list[Frame]:
        return self.frames_for(states, None)

    def frames_for(self, states: Sequence[State], viewer: int | None) -> list[Frame]:
        return self._frames(states, 0, -1 if viewer is None else viewer, is_open=viewer is None)

    def _last_frames(self, states: Sequence[State], viewer: int, *, is_open: bool) -> list[Frame]:
        return self._frames(states, len(states) - 1, viewer, is_open=is_open)

    def moves(self, state: State) -> list[Move]:
        game, found = self.description, []
        hand = self._table.spots(scene.held(game, state.position, int(state.current_player)))
        names = {action: self._name_in(state, action) for action in self.actions(state)}
        # Two rules may allow the same deed. Unless one can be used up, that is no choice.
        deeds: dict[tuple[str, Hashable], int] = {}
        for action, name in names.items():
            is_once = action != PASS and game.rules[action >> 6].is_once
            deeds.setdefault((name, is_once and action), action)
        names = {action: name for (name, _), action in deeds.items()}
        for action, name in names.items():
            rule = None if action == PASS else game.rules[action >> 6]
            lays = rule is not None and rule.effect == Effect.PUT and rule.test != Test.DRAW
            if [*names.values()].count(name) > 1:
                name += f" (move {self._number_on_the_sheet(action >> 6)})"
            spots = (hand[action & 63],) if lays else ()
            found.append(Move(action, name[0].upper() + name[1:], spots))
        return found

    def prompt(self, state: State) -> str:
        return f"Stage {self.stage_of(state) + 1}." * (len(self.description.stages) > 1)

    def stage_of(self, state: State) -> int:
        """As the text numbers it, from 0."""
        phases = phases_of(self.description)
        return max(stage for stage, phase in enumerate(phases) if phase <= state.position.phase)

    def ending(self, state: State) -> str:
        """A sentence on how the game has ended, after a space; nothing if it goes on."""
        if not state.terminated:
            return ""
        if state.rewards.max() > 0:
            how = "" if state.position.ending == Ending.WIN else " on points"
            return f" {self.seats[int(state.rewards.argmax())]} wins{how}."
        if state.moves >= self.description.turn_limit and not state.rewards.any():
            return " The turn limit is reached."
        drawn = np.flatnonzero(state.rewards == 0) + 1
        return f" Players {listed(list(map(str, drawn)))} draw."

    @functools.cached_property
    def _places(self) -> list[int]:
        return english.piles_in_use(self.description, english.on_empty_piles(self.description))

    @property
    def _table(self) -> Table:
        return Table(self.description.players, len(self._places), self.description.has_tricks)

    def _scene(self, state: State, laid: scene.Laid, viewer: int, *, is_open: bool) -> scene.Scene:
        return scene.seen(self.description, self._places, state, laid, viewer, is_open)

    def _frames(
        self, states: Sequence[State], first: int, viewer: int, *, is_open: bool
    ) -> list[Frame]:
        laid = scene.laid_in(self.description, states)
        return [
            Frame(
                (self._caption(states[i - 1], states[i]) if i else "The deal.")
                + self.ending(states[i]),
                self._table.sprites(self._scene(states[i], laid[i], viewer, is_open=is_open)),
            )
            for i in range(first, len(states))
        ]

    def _caption(self, before: State, after: State) -> str:
        seat, deed = int(before.current_player), self._name_in(before, int(after.position.last))
        who = f"{self.prompt(before)[:-1]}, player {seat + 1}".removeprefix(", ").capitalize()
        taker = np.flatnonzero(after.position.won != before.position.won)
        taken = "".join(f" {self.seats[seat]} takes the trick." for seat in taker.tolist())
        return f"{after.moves}. {who}: {deed}.{taken}"

    def _name_in(self, state: State, action: int) -> str:
        """To pass where one might bet is to check."""
        rules = self.description.stages[self.stage_of(state)].rules
        bets = any(Effect.BET_ANY <= rule.effect <= Effect.CALL for rule in rules)
        return "check" if action == PASS and bets else self.action_name(action)

    def _number_on_the_sheet(self, rule: int) -> int:
        idle = self.idle | english.on_empty_piles(self.description)
        stages = [s for s, stage in enumerate(self.description.stages) for _ in stage.rules]
        return 1 + sum(stages[i] == stages[rule] and i not in idle for i in range(rule))
