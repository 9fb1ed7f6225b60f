"""The games on offer, and the tables that are open."""

import contextlib
import secrets
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from jaxgames.core.contract import Env
from jaxgames.core.game import Game
from jaxgames.core.positions import Position
from jaxgames.text.errors import check_choice, not_one_of
from jaxgames.text.records import Record
from jaxgames.web.places import Places
from jaxgames.web.players import PERSON, Player, adviser, players_for
from jaxgames.web.records import SEEDS
from jaxgames.web.table import Refused, Table


class Lobby:
    def __init__(
        self,
        games: Sequence[Game],
        networks: Mapping[str, Any],
        *,
        opponent: str | None = None,
        seed: int | None = None,
        positions: Sequence[Position] = (),  # at which some of the games begin
    ) -> None:
        self.games, self.networks = games, networks
        self._positions = {id(own.game): own for own in positions}
        self.opponent = opponent and self._checked(opponent)
        self._rng = None if seed is None else np.random.default_rng(seed)
        self.tables = Places[Table]()
        self._lock = threading.Lock()
        self._warm: set[Env] = set()

    def game(self, number: int) -> Game:
        if not 0 <= number < len(self.games):
            raise Refused("There is no such game.", 404)
        return self.games[number]

    def opponent_among(self, players: Mapping[str, Player]) -> str:
        return self.opponent if self.opponent and self.opponent in players else adviser(players)

    def new_table(self, game: Game, seats: Sequence[str] | None = None) -> Table:
        """By default a person has the first seat, or is to move in a given position."""
        players, count = players_for(game, self.networks), game.env.num_players
        position = self._positions.get(id(game))
        if seats is None:
            own = int(position.state.current_player) if position else 0
            seats = [PERSON if i == own else self.opponent_among(players) for i in range(count)]
        if len(seats) != count:
            raise Refused(f"seats: found {len(seats)}; allowed: {count}", 422)
        if unknown := [name for name in seats if name not in players]:
            raise Refused(f"seats: {not_one_of(unknown[0], players)}", 422)
        with self._lock:  # a record gives its seed away, which must say nothing of the next
            seed = int(self._rng.integers(SEEDS)) if self._rng else secrets.randbelow(SEEDS)
        table = Table(
            game, seats, players, seed, first_seat=position.first_seat if position else None
        )
        for action in position.actions if position else ():
            table.advance(action)
        table.given = len(table.actions)
        return table

    def tile(self, game: Game) -> Record:
        position = self._positions.get(id(game))
        return tile(game) | ({"sprites": position.frame().sprites} if position else {})

    @contextlib.contextmanager
    def table(self, name: str, version: int | None = None) -> Iterator[Table]:
        """One request at a time, and only one that has seen the latest `version`."""
        with (table := self.tables[name]).lock:
            table.check_version(version)
            yield table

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


def described(game: Game, players: Mapping[str, Player], alias: str | None = None) -> Record:
    """What does not change during a game. Under an alias, nothing gives its name away."""
    return tile(game, alias) | {
        "seats": game.seats,
        "has_secrets": game.env.has_secrets,
        "sides_face": game.sides_face,
        "is_puzzle": game._is_puzzle,
        "rules": [rule._asdict() for rule in game.rule_sheet()],
        "legend": game.legend,
        "players": {name: player.label for name, player in players.items()},
    }


def tile(game: Game, alias: str | None = None) -> Record:
    """For the gallery."""
    return {
        "name": alias or game.name,
        "summary": game.kind.capitalize() if alias else game.summary(),
        "backdrop": game.backdrop()._asdict(),
        "sprites": game.sprites(),
    }
