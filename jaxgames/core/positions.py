"""Positions as people hand them over: a game, and the moves that were played in it."""

import collections
import dataclasses
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np

from jaxgames.backend.arrays import stack, take
from jaxgames.backend.devices import Workers
from jaxgames.core import catalog, stepping
from jaxgames.core.contract import Env, Rules, State
from jaxgames.core.game import Frame, Game, batches
from jaxgames.text import limits, storage, transcripts
from jaxgames.text.errors import InputError, shown
from jaxgames.text.transcripts import Transcript, Word

_AT_ONCE = 4096  # positions that are played out together

Moves = str | Iterable[str] | None


class Position(NamedTuple):
    """A game after some moves.

    Args:
      game: With any start that a record has set up.
      state: The `State`, in NumPy arrays.
      legal: The actions that are legal there.
      moves: The names of the moves so far, with any passes that were left out.
      actions: Their numbers.
      first_seat: Who moved first, if a record chose another seat than the game does.
      before: The state before the last move.
    """

    game: Game
    state: State
    legal: Sequence[int]
    moves: tuple[str, ...] = ()
    actions: tuple[int, ...] = ()
    first_seat: int | None = None
    before: State | None = None

    @property
    def states(self) -> list[State]:
        """The last two, which is what a picture needs."""
        return [self.state] if self.before is None else [self.before, self.state]

    def legal_moves(self) -> dict[str, int]:
        """Each legal action under its name."""
        return self.game._named(self.state, self.legal)

    def frame(self) -> Frame:
        """What the last move did, and the picture."""
        return self.game._last_frames(self.states, -1, is_open=True)[-1]

    def _repr_svg_(self) -> str:
        return self.game.svg(self.states)


def load_positions(
    games: catalog.Sources, moves: Moves = None, moves_file: str | os.PathLike[str] | None = None
) -> list[Position]:
    """Each game at each position, in order. An illegal move raises `InputError`.

    Args:
      games: A built-in name, a file, a `Game`, or any number of them. They must have no chance.
      moves: One position, such as "d1 d2 c1", or several. By default the start.
      moves_file: Or a file with a position on each line, or with records in PGN, SGF, .psq or .obf.
    """
    source, written = _transcripts(moves, moves_file)
    found = list(catalog.Games(games))
    if len(found) * len(written) > max(limits.POSITIONS, len(found)):
        many = f"{len(found):,} games at {len(written):,} positions each"
        raise InputError(f"{source}: found {many}; allowed: {limits.POSITIONS:,} in all")
    players = [_Player.of(game, one, source) for game in found for one in written]
    for start in range(0, len(players), _AT_ONCE):
        some = players[start : start + _AT_ONCE]
        for env, places, rules in batches([player.game for player in some]):
            _play_out(env, rules, [some[place] for place in places])
    if refusal := next((player.refusal for player in players if player.refusal), None):
        raise InputError(refusal)
    return [player.position() for player in players]


def numbered(positions: Sequence[Position]) -> list[Position]:
    """With a game of its own for each, whose name tells it from the others."""
    counts, seen = (
        collections.Counter(own.game.name for own in positions),
        collections.Counter[str](),
    )
    found = []
    for own in positions:
        seen[name := own.game.name] += 1
        label = f"{name} ({seen[name]})"[-limits.NAME_CHARACTERS :] if counts[name] > 1 else name
        found.append(own._replace(game=own.game.renamed(label)))
    return found


def _transcripts(moves: Moves, path: str | os.PathLike[str] | None) -> tuple[str, list[Transcript]]:
    if path is not None and moves is not None:
        raise InputError("moves: found moves_file too; allowed: one of the two")
    if path is not None:
        text = storage.read_text(Path(path), holding="position")
        return str(path), transcripts.read_file(text, str(path))
    lines = [moves or ""] if moves is None or isinstance(moves, str) else moves
    lines = list(lines) if isinstance(lines, Iterable) else []
    if not lines or not all(isinstance(line, str) for line in lines):
        raise InputError(f"moves: found {shown(moves)}; allowed: a text, or one for each position")
    for line in lines:
        storage.check_lines(line, "moves")
    return "moves", [transcripts.read_line(line, "moves", n) for n, line in enumerate(lines, 1)]


@dataclasses.dataclass
class _Player:
    """Plays one transcript out."""

    game: Game
    source: str
    first_seat: int | None
    words: collections.deque[Word]
    played: list[tuple[str, int]] = dataclasses.field(default_factory=list)
    states: list[State] = dataclasses.field(default_factory=list)  # the last two
    legal: Sequence[int] = ()  # in the last
    number: int = 1  # of the next move that is written down
    refusal: str = ""

    @classmethod
    def of(cls, game: Game, written: Transcript, source: str) -> "_Player":
        where = f"{source}, line {written.line}"
        if game.env.has_secrets:
            raise InputError(f"{where}: found moves for {game.name}; allowed: games without chance")
        if (variant := written.tags.get("variant", "")).lower() not in game._variants:
            raise InputError(f"{where}: found the variant {shown(variant)}; allowed: standard")
        game = game._set_up(written, where)
        words = (w._replace(text=text) for w in written.words for text in game._split(w.text))
        return cls(game, source, written.seat or None, collections.deque(words))

    def next_action(self, state: State, legal: np.ndarray) -> int:
        self.states, self.legal = [*self.states[-1:], state], np.flatnonzero(legal).tolist()
        if not self.words:
            return stepping.NO_ACTION
        word, named = self.words[0], self.game._named(state, self.legal)
        seat, name = int(state.current_player), self.game._meant(word.text, state, named)
        if list(named) == ["pass"] and name != "pass":
            name = "pass"
        elif name in named and word.seat in (None, seat):
            self.words.popleft()
            self.number += 1
        else:
            found, allowed = shown(word.text), ", ".join(named) or "none, since the game is over"
            if named and word.seat is not None and word.seat != seat:
                found += f" by {self.game.seats[word.seat]}"
                allowed = f"a move by {self.game.seats[seat]}: {allowed}"
            where = f"{self.source}, line {word.line}, move {self.number} of {self.game.name}"
            self.refusal = f"{where}: found {found}; allowed: {allowed}"
            return stepping.NO_ACTION
        self.played.append((name, named[name]))
        return named[name]

    def position(self) -> Position:
        names, actions = zip(*self.played, strict=True) if self.played else ((), ())
        before = self.states[0] if self.played else None
        return Position(
            self.game, self.states[-1], self.legal, names, actions, self.first_seat, before
        )


def _play_out(env: Env, rules: Rules, players: list[_Player]) -> None:
    workers = Workers.local()
    games = stepping.started(env, rules, workers)
    if any(player.first_seat for player in players):
        states = [
            p.game._with_turn(s, p.first_seat)
            for p, s in zip(players, _each(games.states), strict=True)
        ]
        actions = np.full(len(players), stepping.NO_ACTION)
        games = stepping.stepped(env, games.rules, stack(states), actions, workers)
    while True:
        turns = zip(players, _each(games.states), games.legal, strict=True)
        actions = np.array([player.next_action(state, legal) for player, state, legal in turns])
        rows = np.flatnonzero(actions >= 0)
        if not len(rows):
            return
        players = [players[row] for row in rows]
        games = stepping.stepped(env, *take(games[:2], rows), actions[rows], workers)


def _each(states: State) -> Iterator[State]:
    leaves, structure = jax.tree.flatten(states)
    return (jax.tree.unflatten(structure, row) for row in zip(*leaves, strict=True))
