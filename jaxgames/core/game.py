"""A named game as people handle it: a file, a rule sheet and pictures."""

import abc
import collections
import copy
import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import jax
import numpy as np

from jaxgames.backend.arrays import take
from jaxgames.core.contract import Env, Rules, State
from jaxgames.text import svg
from jaxgames.text.errors import InputError
from jaxgames.text.records import Record
from jaxgames.text.transcripts import Transcript


class Rule(NamedTuple):
    """One paragraph of a rule sheet.

    Args:
      title: A word or two.
      text: Plain text.
      picture: An SVG document, if it has one.
    """

    title: str
    text: str
    picture: str = ""


class Frame(NamedTuple):
    """One moment of a replay.

    Args:
      caption: What has just happened.
      sprites: SVG elements, drawn over the game's backdrop.
    """

    caption: str
    sprites: list[str]


class Backdrop(NamedTuple):
    """The part of a game's picture that never changes.

    Args:
      width: Of the picture.
      height: Likewise.
      markup: SVG elements.
    """

    width: int
    height: int
    markup: str


class Spot(NamedTuple):
    """A part of a game's picture that a player can point at.

    Args:
      name: Different for each spot of a position.
      x: Its left edge.
      y: Its top edge.
      width: In the picture's units.
      height: Likewise.
    """

    name: str
    x: float
    y: float
    width: float
    height: float

    @classmethod
    def around(cls, name: str, centre: tuple[float, float], side: int) -> Self:
        """A square one."""
        return cls(name, centre[0] - side / 2, centre[1] - side / 2, side, side)

    def tinted(self, colour: str, opacity: float = 0.6) -> str:
        box = {"x": self.x, "y": self.y, "width": self.width, "height": self.height}
        return svg.tag("rect", **box, fill=colour, opacity=opacity)


class Move(NamedTuple):
    """A legal action as a person makes it.

    Args:
      action: Its number.
      name: For a button or a hint.
      spots: Pointed at in turn. A move without any gets a button.
      keys: That also make it, as a browser names them.
    """

    action: int
    name: str
    spots: tuple[Spot, ...] = ()
    keys: tuple[str, ...] = ()


class Game(abc.ABC):
    """One rule set with its name. It draws itself in a notebook.

    Each family has a subclass, which defines `env`, `batch_rules`, `to_text` and `summary`. The
    report and the browser draw it by `backdrop`, `sprites`, `frames` and `moves`, whose results are
    in `jaxgames.drawing`. Their states are on the host.

    Attributes:
      name: The game's.
      family: The name of its `Family`.
      kind: What people call one, such as "board game".
      suffix: Of the file that `to_text` is written to.
      legend: How to read the pictures of the rule sheet.
      sides_face: The second player sees the picture upside down.
    """

    family: ClassVar[str]
    kind: ClassVar[str]
    suffix: ClassVar[str]
    legend: ClassVar[str] = ""
    sides_face: ClassVar[bool] = False
    _variants: ClassVar[tuple[str, ...]] = ("", "standard")  # that a record of it may name
    name: str

    @property
    @abc.abstractmethod
    def env(self) -> Env:
        """The environment that plays it."""

    @property
    def rules(self) -> Any:
        """The pytree of arrays that `env` plays."""
        return take(self.batch_rules([self]), 0)

    @property
    def extent(self) -> tuple[int, ...]:
        """How far the game reaches along its observation's first axes, where not all the way."""
        return ()

    @classmethod
    @abc.abstractmethod
    def batch_rules(cls, games: Sequence[Self]) -> Any:
        """The rules of games that share an `env`, stacked along a leading axis."""

    @abc.abstractmethod
    def to_text(self) -> str:
        """The game as an editable file."""

    @abc.abstractmethod
    def summary(self) -> str:
        """The game in one line."""

    def rule_sheet(self) -> list[Rule]:
        """The rules in English, complete enough to play from."""
        return [Rule("Rules", self.summary())]

    def text_picture(self) -> str:
        """The starting position, for a terminal."""
        return self.to_text()

    def backdrop(self) -> Backdrop:
        """The part of its picture that never changes."""
        return Backdrop(400, 60, svg.text(self.summary(), 200, 30, 14, svg.INK))

    def sprites(self) -> list[str]:
        """The starting position's SVG elements."""
        return []

    def frames(self, states: Sequence[State]) -> list[Frame]:
        """A replay of successive states. The first frame shows the start of the game."""
        return [Frame(f"Move {state.moves}.", self.sprites()) for state in states]

    @property
    def seats(self) -> Sequence[str]:
        """The players' names."""
        return [f"Player {seat}" for seat in range(self.env.num_players)]

    def frames_for(self, states: Sequence[State], viewer: int) -> list[Frame]:
        """`frames` with only what that seat may see; -1 is an onlooker."""
        if self.env.has_secrets:
            raise NotImplementedError(f"a {self.kind} has secrets, and must say how to hide them")
        return self.frames(states)

    def _last_frames(self, states: Sequence[State], viewer: int, *, is_open: bool) -> list[Frame]:
        """Of a whole game's last action, or else its start. If it `is_open`, nothing is hidden."""
        frames = self.frames(states[-2:]) if is_open else self.frames_for(states[-2:], viewer)
        return frames[1:] or frames

    def moves(self, state: State) -> list[Move]:
        """What the player to act may do."""
        return [Move(action, f"Action {action}") for action in self.actions(state)]

    def actions(self, state: State) -> list[int]:
        """The legal ones."""
        return np.flatnonzero(self.env.legal_actions(self.rules, state)).tolist()

    def legal_moves(self, state: State) -> dict[str, int]:
        """Each legal action under the name that `--moves` takes, such as `e2e4`, `d1` or `pass`.

        By default that is its name in `moves`, as one word in lower case.
        """
        return self._named(state, self.actions(state))

    def _named(self, state: State, actions: Sequence[int]) -> dict[str, int]:
        """`legal_moves`, for a caller that has the actions already."""
        names, found = {move.action: move.name for move in self.moves(state)}, {}
        for action in actions:
            name = names.get(action, f"action {action}").replace("\N{EN DASH}", "").lower()
            name = re.sub(r'[\s,;.(){}"]+', "-", name).strip("-")
            found[f"{name}-{action}" if name in found else name] = action
        return found

    def _split(self, word: str) -> list[str]:
        """The moves of a record that are written without a space."""
        return [word]

    def _meant(self, word: str, state: State, legal: Mapping[str, int]) -> str:
        """A written move as `legal_moves` would name it."""
        return word.lower()

    def _set_up(self, written: Transcript, where: str) -> Self:
        """The game with the start that a record gives it."""
        sets_up = written.start or written.tags.get("setup") == "1"
        if sets_up or written.stones or written.size or written.swaps_sides:
            found = "a start of its own" if sets_up else "a record of a game with stones"
            raise InputError(f"{where}: found {found}; allowed: moves of {self.name}")
        return self

    def _with_turn(self, start: State, seat: int | None) -> State:
        """The start with that seat to move, if a record that `_set_up` takes can ask for one."""
        return start

    def _text_picture_at(self, state: State) -> str:
        return ""

    def prompt(self, state: State) -> str:
        """Anything more that the player to act should be told."""
        return ""

    def svg(self, states: Sequence[State] = ()) -> str:
        """A picture of the start, or of the last of a playout's states."""
        width, height, markup = self.backdrop()
        sprites = self._sprites_after(jax.device_get(list(states)))
        return svg.document(width, height, markup + "".join(sprites), title=self.name)

    def _sprites_after(self, states: Sequence[State]) -> list[str]:
        frames = self._last_frames(states, -1, is_open=True) if states else []
        return frames[-1].sprites if frames else self.sprites()

    @property
    def _is_puzzle(self) -> bool:
        return type(self)._solution is not Game._solution

    def _solution(self, state: State) -> list[int]:
        """A puzzle's shortest win from a state; no actions if there is none."""
        raise NotImplementedError

    def _puzzle_at(self, state: State) -> Self:
        """The puzzle that starts there."""
        raise NotImplementedError

    def _rules_of_old_records(self) -> Rules:
        """Those by which an earlier version played it, if they differ."""
        return None

    def renamed(self, name: str) -> Self:
        """The same game under another name."""
        twin = copy.copy(self)
        object.__setattr__(twin, "name", name)
        return twin

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {self.summary()}>"

    def _repr_svg_(self) -> str:
        return self.svg()


@functools.singledispatch
def batches(games: Sequence[Game]) -> Iterator[tuple[Any, list[int], Any]]:
    """For each environment among the games: itself, the places of its games, and their rules."""
    places = collections.defaultdict(list)
    for place, game in enumerate(games):
        places[game.env].append(place)
    for env, own in places.items():
        yield env, own, games[own[0]].batch_rules([games[place] for place in own])


def packed(frames: Sequence[Frame]) -> Record:
    """For a browser. Frames name their sprites by number, since most stay where they are."""
    numbers: dict[str, int] = {}
    listed = [
        [caption, [numbers.setdefault(sprite, len(numbers)) for sprite in sprites]]
        for caption, sprites in frames
    ]
    return {"frames": listed, "sprites": list(numbers)}
