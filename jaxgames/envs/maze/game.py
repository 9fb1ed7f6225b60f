"""Mazes as `Game`s."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Self

from jaxgames.backend.arrays import stack, take
from jaxgames.backend.devices import Workers
from jaxgames.core.contract import State
from jaxgames.core.game import Backdrop, Frame, Game, Move, Rule
from jaxgames.core.runners import Chunked
from jaxgames.envs.maze import drawing, english, maze_file
from jaxgames.envs.maze.env import MazeEnv
from jaxgames.envs.maze.layout import Cell, Layout, Size
from jaxgames.envs.maze.rules import ACTIONS, MAX_SIDE, STRIDE, WAIT, MazeRules
from jaxgames.envs.maze.solving import solve_rules
from jaxgames.text.errors import InputError

_SIDES = 6, 8, 12, 16, MAX_SIDE  # mazes are padded to one of these, so that few programs compile
_WAYS = {(-1, 0): "north", (0, 1): "east", (1, 0): "south", (0, -1): "west"}
_KEYS = ("ArrowUp", "w"), ("ArrowRight", "d"), ("ArrowDown", "s"), ("ArrowLeft", "a"), (" ", ".")


def env_for(size: Size) -> MazeEnv:
    return MazeEnv(next(side for side in _SIDES if side >= max(size)))


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Maze(Layout, Game):
    family = "maze"
    suffix = ".maze"
    kind = "maze"
    seats = ("Theseus",)

    def __repr__(self) -> str:
        return f"<Maze {self.name!r}: {self.summary()}>"

    @property
    def env(self) -> MazeEnv:
        return env_for(self.size)

    @classmethod
    def batch_rules(cls, games: Sequence[Self]) -> MazeRules:
        return stack([take(maze.size.rules(maze.genes[None], maze.env.side), 0) for maze in games])

    def to_text(self) -> str:
        return maze_file.write(self)

    def summary(self) -> str:
        return f"{self.size}, {self.south_walls.sum() + self.east_walls.sum()} inner walls"

    def rule_sheet(self) -> list[Rule]:
        return english.RULE_SHEET.copy()

    def text_picture(self) -> str:
        return self.to_text().rstrip()

    def backdrop(self) -> Backdrop:
        return drawing.backdrop(self)

    def _solution(self, state: State) -> list[int]:
        rules = self.batch_rules([self._at(state)])
        found = solve_rules(rules, self.env.side, Chunked(Workers.local()), whole_paths=True)
        return list(found.path[0].tolist())

    def _puzzle_at(self, state: State) -> Self:
        if state.terminated and state.moves:
            found = f"moves that end {self.name}"
            raise InputError(f"moves: found {found}; allowed: those that leave something to solve")
        return self._at(state)

    def _at(self, state: State) -> Self:
        (theseus,), (minotaur,) = _cells(state.position.theseus), _cells(state.position.minotaur)
        return dataclasses.replace(self, theseus=theseus, minotaur=minotaur)

    def _text_picture_at(self, state: State) -> str:
        return self._at(state).text_picture()

    def _split(self, word: str) -> list[str]:
        """As a solution is written: `NNE-W`."""
        names = dict(zip(ACTIONS, [*_WAYS.values(), "wait"], strict=True))
        return [names[x] for x in word.upper()] if names.keys() >= set(word.upper()) else [word]

    def sprites(self) -> list[str]:
        return [drawing.theseus(self.theseus), drawing.minotaur(self.minotaur)]

    def frames(self, states: Sequence[State]) -> list[Frame]:
        """A frame for each move, and one more for each reply in which the Minotaur steps."""
        frames = [Frame("The start.", self.sprites())]
        for before, after in itertools.pairwise(state.position for state in states):
            hero = _cells(before.theseus, after.theseus)
            beast = _cells(before.minotaur, after.halfway, after.minotaur)
            beast = beast if after.moves > before.moves else beast[:1]  # one state, given twice
            caption = f"{after.moves}. Theseus {_went(hero) or 'waits'}."
            sprites = [drawing.trail(hero, of_minotaur=False), drawing.theseus(hero[-1])]
            if len(beast) > 1:
                frames.append(Frame(caption, [*sprites, drawing.minotaur(beast[0])]))
                sprites.insert(0, drawing.trail(beast, of_minotaur=True))
            caption += f" The Minotaur {_went(beast) or 'is stuck'}."
            frames.append(Frame(caption, [*sprites, drawing.minotaur(beast[-1])]))
        if reward := states[-1].rewards[0]:
            ending = "escapes" if reward > 0 else "is caught"
            frames[-1] = frames[-1]._replace(caption=f"{frames[-1].caption} Theseus {ending}.")
        return frames

    def moves(self, state: State) -> list[Move]:
        ((row, column),), found = _cells(state.position.theseus), []
        for action in self.actions(state):
            (down, across), way = ((0, 0), "wait") if action == WAIT else [*_WAYS.items()][action]
            spot = drawing.spot(way, (row + down, column + across))
            found.append(Move(action, way.capitalize(), (spot,) * (action != WAIT), _KEYS[action]))
        return found


def _cells(*numbers: int) -> list[Cell]:
    return [divmod(number, STRIDE) for number in dict.fromkeys(map(int, numbers))]


def _went(cells: list[Cell]) -> str:
    ways = [_WAYS[b[0] - a[0], b[1] - a[1]] for a, b in itertools.pairwise(cells)]
    return f"goes {', then '.join(ways)}" if ways else ""
