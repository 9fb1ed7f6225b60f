"""The games on offer, and the tables that are open."""

import collections
import contextlib
import dataclasses
import secrets
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from jaxgames.core import registry
from jaxgames.core.contract import Env
from jaxgames.core.game import Game
from jaxgames.text import limits
from jaxgames.text.errors import check_choice, not_one_of
from jaxgames.web.players import PERSON, adviser, players_for
from jaxgames.web.records import SEEDS
from jaxgames.web.table import Refused, Table

_IDLE_SECONDS = 30 * 60  # after which an unfinished game may give up its place


@dataclasses.dataclass
class _Place:
    table: Table
    lock: threading.Lock = dataclasses.field(default_factory=threading.Lock)
    used: float = dataclasses.field(default_factory=time.monotonic)


class Lobby:
    def __init__(
        self,
        games: Sequence[Game],
        networks: Mapping[str, Any],
        *,
        opponent: str | None = None,
        seed: int | None = None,
    ) -> None:
        self.games, self.networks = games, networks
        self.opponent = opponent and self._checked(opponent)
        self._rng = np.random.default_rng(seed)
        self._places: collections.OrderedDict[str, _Place] = collections.OrderedDict()
        self._lock = threading.Lock()
        self._warm: set[Env] = set()

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def game(self, number: int) -> Game:
        if not 0 <= number < len(self.games):
            raise Refused("There is no such game.", 404)
        return self.games[number]

    def new_table(self, game: Game, seats: Sequence[str] | None = None) -> Table:
        """By default a person has the first seat, and the opponent the others."""
        players, count = players_for(game, self.networks), game.env.num_players
        if seats is None:
            usual = self.opponent if self.opponent in players else adviser(players)
            seats = [PERSON, *[usual] * (count - 1)]
        if len(seats) != count:
            raise Refused(f"seats: found {len(seats)}; allowed: {count}", 422)
        if unknown := [name for name in seats if name not in players]:
            raise Refused(f"seats: {not_one_of(unknown[0], players)}", 422)
        with self._lock:
            seed = int(self._rng.integers(SEEDS))
        return Table(game, seats, players, seed)

    def admit(self, table: Table) -> str:
        """The name by which requests reach the table. Nobody can guess it."""
        with self._lock:
            if len(self._places) >= limits.OPEN_GAMES:
                long_ago = time.monotonic() - _IDLE_SECONDS
                spare = [k for k, p in self._places.items() if p.table.is_over or p.used < long_ago]
                if not spare:
                    raise Refused(f"{limits.OPEN_GAMES} games are open already.", 429)
                del self._places[spare[0]]
            self._places[name := secrets.token_urlsafe(16)] = _Place(table)
        return name

    def close(self, name: str) -> None:
        with self._lock:
            self._places.pop(name, None)

    @contextlib.contextmanager
    def table(self, name: str, version: int | None = None) -> Iterator[Table]:
        """One request at a time, and only one that has seen the latest `version`."""
        with self._lock:
            if name not in self._places:
                raise Refused("This game is no longer open.", 404)
            self._places.move_to_end(name)
            place = self._places[name]
            place.used = time.monotonic()
        with place.lock:
            if version not in (None, place.table.version):
                raise Refused("The game has moved on.")
            yield place.table

    def warm_up(self, game: Game) -> None:
        """Compiles what the default opponent needs, once for each environment."""
        with self._lock:
            if game.env in self._warm:
                return
            self._warm.add(game.env)
        players = players_for(game, {})
        table = Table(game, [adviser(players)] * game.env.num_players, players, 0)
        if not table.is_over:
            table.reply()

    def _checked(self, opponent: str) -> str:
        kinds = {game.env: game for game in self.games}.values()
        names = {name: None for game in kinds for name in players_for(game, self.networks)}
        return opponent if opponent in names else check_choice("opponent", opponent, names)


def described(table: Table, alias: str | None = None) -> dict[str, Any]:
    """What does not change during a game. Under an alias, nothing gives its name away."""
    game = table.game
    return tile(game, alias) | {
        "seats": game.seats,
        "sides_face": game.sides_face,
        "is_puzzle": registry.family(game.family).internals.solve_from is not None,
        "rules": [rule._asdict() for rule in game.rule_sheet()],
        "legend": game.legend,
        "players": {name: player.label for name, player in table.players.items()},
    }


def tile(game: Game, alias: str | None = None) -> dict[str, Any]:
    """For the gallery."""
    return {
        "name": alias or game.name,
        "summary": game.kind.capitalize() if alias else game.summary(),
        "backdrop": game.backdrop()._asdict(),
        "sprites": game.sprites(),
    }
