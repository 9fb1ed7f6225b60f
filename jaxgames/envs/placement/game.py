"""Placement games as `Game`s."""

import dataclasses
import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from jaxgames.core.contract import State
from jaxgames.core.game import Backdrop, Frame, Game, Move, Rule
from jaxgames.core.tactics import live_state
from jaxgames.envs.placement import drawing, english, layout, notation, rules_file
from jaxgames.envs.placement.env import PlacementEnv
from jaxgames.envs.placement.layout import COLOURS, Cell, Layout, cell_name
from jaxgames.envs.placement.moves import SWAP
from jaxgames.envs.placement.rules import AtEnd, Capture, Content, PlacementRules
from jaxgames.envs.placement.state import MOVE_LIMIT, NO_ROOM, STUCK
from jaxgames.text import svg
from jaxgames.text.formatting import listed
from jaxgames.text.transcripts import Transcript


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class PlacementGame(Layout, Game):
    family = rules_file.FAMILY
    kind = "placement game"
    suffix = ".toml"
    seats = COLOURS
    _variants = "", "standard", "othello", "reversi"

    @property
    def env(self) -> PlacementEnv:
        return PlacementEnv(self.grid.side)

    @property
    def extent(self) -> tuple[int, ...]:
        return self.choices.height, self.choices.width

    @classmethod
    def batch_rules(cls, games: Sequence[Self]) -> PlacementRules:
        return layout.batch_rules(games)

    def to_text(self) -> str:
        return rules_file.write(self)

    def summary(self) -> str:
        return english.summary(self)

    def rule_sheet(self) -> list[Rule]:
        return english.rule_sheet(self)

    def text_picture(self) -> str:
        return drawing.text_picture(self)

    def backdrop(self) -> Backdrop:
        return self._picture.backdrop()

    def sprites(self) -> list[str]:
        return self._picture.start()

    def frames(self, states: Sequence[State]) -> list[Frame]:
        first = states[0].current_player if states and not states[0].moves else 0
        frames = [Frame(f"The start. {COLOURS[first]} to move.", self.sprites())]
        for before, after in itertools.pairwise(states):
            seat, was, now = int(before.current_player), self._stones(before), self._stones(after)
            action = int(after.position.last)
            caption = f"{before.moves + 1}. {COLOURS[seat]} {self._name(action).lower()}"
            if action >= self.grid.cells:
                caption += "s" if action == self.grid.cells + SWAP else "es"
                placed, taken = [cell for cell in now[seat] if cell not in was[seat]], []
            else:
                placed = [self._cell(action)]
                taken = [cell for cell in was[1 - seat] if cell not in now[1 - seat]]
            if taken:
                verb = "flips" if self.choices.capture == Capture.FLIP else "removes"
                caption += f", {verb} {listed(list(map(cell_name, taken)))}"
            marks = [self._picture.mark(cell, svg.MARK) for cell in placed]
            marks += [self._picture.mark(cell, svg.TAKE) for cell in taken]
            ending = f" {self._ending(after, seat)}" if after.terminated else ""
            frames.append(Frame(f"{caption}.{ending}", self._picture.stones(*now) + marks))
        return frames

    def moves(self, state: State) -> list[Move]:
        return [
            Move(action, self._name(action), (self._picture.spot(self._cell(action)),))
            if action < self.grid.cells
            else Move(action, self._name(action))
            for action in self.actions(state)
        ]

    def _named(self, state: State, actions: Sequence[int]) -> dict[str, int]:
        names = _names(self.grid.side)
        return {names[action]: action for action in actions}

    def _split(self, word: str) -> list[str]:
        return notation.split(self, word)

    def _meant(self, word: str, state: State, legal: Mapping[str, int]) -> str:
        return notation.meant(self, word, legal)

    def _set_up(self, written: Transcript, where: str) -> Self:
        if (written := written.starting_at("fen")).start:
            return super()._set_up(written, where)
        return notation.set_up(self, written, where)

    def _with_turn(self, start: State, seat: int | None) -> State:
        if not seat:
            return start
        own, zero = start.position, np.int32(0)
        position = dataclasses.replace(
            own, own=own.enemy, enemy=own.own, turns=zero + 1, outcome=zero
        )
        return live_state(self.env, position)

    def _text_picture_at(self, state: State) -> str:
        stones = zip(self._stones(state), (Content.FIRST, Content.SECOND), strict=True)
        contents = {cell: content for cells, content in stones for cell in cells}
        contents |= dict.fromkeys(self.holding(Content.HOLES), Content.HOLES)
        return drawing.text_picture(dataclasses.replace(self, contents=contents))

    def prompt(self, state: State) -> str:
        if not state.position.room:
            return "There is nowhere to place."
        return "Two stones this turn." * bool(state.position.left > 1)

    @functools.cached_property
    def _picture(self) -> drawing.Picture:
        return drawing.Picture(self)

    def _cell(self, action: int) -> Cell:
        return action % self.grid.side, action // self.grid.side

    def _name(self, action: int) -> str:
        name = _names(self.grid.side)[action]
        return name if action < self.grid.cells else name.capitalize()

    def _stones(self, state: State) -> list[list[Cell]]:
        """Black's and White's."""
        boards = state.position.own, state.position.enemy
        flags = (self.grid.flags(np.asarray(board)) for board in boards)
        found = [list(map(self._cell, np.flatnonzero(own).tolist())) for own in flags]
        return found[::-1] if state.current_player else found

    def _ending(self, state: State, mover: int) -> str:
        why, payoff = int(state.position.ending), int(state.position.payoff)
        if state.illegal:
            return f"{COLOURS[state.current_player]} loses by an illegal move."
        result = f"{COLOURS[payoff < 0]} wins" if payoff else "A draw"
        if why < STUCK:
            who = COLOURS[mover]
            return f"{result}: {who} has {english.feat(self.ends[why - 1], self, mover)}."
        if why == STUCK:
            return f"{result}: {COLOURS[state.current_player]} has nowhere to place."
        cause = {NO_ROOM: "Neither can place.", MOVE_LIMIT: "The move limit is reached."}[why]
        at_end, (black, white) = AtEnd(self.choices.at_end), map(len, self._stones(state))
        if payoff:
            is_counted = at_end != AtEnd.LARGEST_GROUP
            result += f" with the {at_end.word}" + f", {black} to {white}" * is_counted
        return f"{cause} {result}."


@functools.cache
def _names(side: int) -> list[str]:
    """Of all actions."""
    return [*(cell_name((cell % side, cell // side)) for cell in range(side**2)), "swap", "pass"]
