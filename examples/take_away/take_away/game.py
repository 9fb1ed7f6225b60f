"""A take-away game as people handle it: a file, a rule sheet and a picture."""

import dataclasses
import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np

import jaxgames
from jaxgames.drawing import Backdrop, Frame, Move, Rule, Spot, tag
from take_away.env import MOST_COUNTERS, MOST_TAKEN, Rules, TakeAwayEnv

_CELL, _ROW = 40, 6


@dataclasses.dataclass(frozen=True)
class TakeAway(jaxgames.Game):
    name: str
    counters: int
    takes: tuple[int, ...]

    family, kind, suffix = "take-away", "take-away game", ".take"
    env, seats = TakeAwayEnv(), ("First", "Second")

    @classmethod
    def batch_rules(cls, games: Sequence[Self]) -> Rules:
        may_take = [np.isin(np.arange(MOST_TAKEN) + 1, game.takes) for game in games]
        return Rules(np.array([game.counters for game in games], np.int32), np.array(may_take))

    def summary(self) -> str:
        return f"{self.counters} counters; take {' or '.join(map(str, self.takes))}"

    def to_text(self) -> str:
        return self.summary() + "\n"

    def text_picture(self) -> str:
        return " ".join("o" * self.counters)

    def rule_sheet(self) -> list[Rule]:
        return [Rule("Play", f"There are {self.summary()} in turn. Whoever cannot, loses.")]

    def backdrop(self) -> Backdrop:
        width, height = _CELL * _ROW, _CELL * MOST_COUNTERS // _ROW
        return Backdrop(width, height, tag("rect", width=width, height=height, fill="#f1e4c8"))

    def sprites(self) -> list[str]:
        return _heap(self.counters)

    def frames(self, states: Sequence[jaxgames.State]) -> list[Frame]:
        frames = [Frame("The start.", self.sprites())]
        for before, after in itertools.pairwise(state.position for state in states):
            caption = f"{self.seats[before.player]} takes {before.counters - after.counters}."
            frames.append(Frame(caption, _heap(after.counters)))
        return frames

    def moves(self, state: jaxgames.State) -> list[Move]:
        """A click on a counter takes it and all after it."""
        top = int(state.position.counters) - 1
        spots = {
            a: Spot.around(f"take {a + 1}", _centre(top - a), _CELL) for a in self.actions(state)
        }
        return [Move(action, spot.name.capitalize(), (spot,)) for action, spot in spots.items()]


def read(text: str, path: Path) -> list[TakeAway]:
    found = re.fullmatch(r"([0-9]{1,2}) counters; take ([1-6]( or [1-6])*)", text.strip().lower())
    if not found or not 1 <= int(found[1]) <= MOST_COUNTERS:
        allowed = f"up to {MOST_COUNTERS} counters, as in '21 counters; take 1 or 2'"
        raise jaxgames.InputError(f"{path}: found {text.strip()[:40]!r}; allowed: {allowed}")
    return [TakeAway(path.stem, int(found[1]), tuple(map(int, found[2].split(" or "))))]


def _centre(counter: int) -> tuple[float, float]:
    return _CELL * (counter % _ROW + 0.5), _CELL * (counter // _ROW + 0.5)


def _heap(counters: int) -> list[str]:
    centres = map(_centre, range(counters))
    return [tag("circle", cx=x, cy=y, r=15, fill="#c23b2e") for x, y in centres]
