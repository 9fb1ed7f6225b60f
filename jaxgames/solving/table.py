"""The values of all positions of small games, which makes a perfect player."""

import collections
import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array

from jaxgames.backend.devices import Workers
from jaxgames.backend.types import Numbers, PyTree
from jaxgames.backend.words import hash_words, to_words
from jaxgames.core import catalog
from jaxgames.core.contract import Env, Rules, State
from jaxgames.core.game import Game
from jaxgames.core.positions import Position
from jaxgames.solving.listing import TooManyPositions, distinct, list_all
from jaxgames.solving.scope import check_solvable
from jaxgames.text.errors import InputError, check_whole


@struct.dataclass
class _Index:
    """Finds rows of words inside `jax.jit`. A hash leads to them, and the whole row is compared."""

    hashes: Array  # uint32[N], ascending
    rows: Array  # uint32[N, K]
    values: Array  # [N]
    longest_run: int = struct.field(pytree_node=False)  # of equal hashes

    @classmethod
    def of(cls, rows: np.ndarray, values: np.ndarray) -> "_Index":
        hashes = np.asarray(hash_words(rows))
        order = hashes.argsort()
        run = np.unique(hashes, return_counts=True)[1].max()
        return cls(
            jnp.asarray(hashes[order]),
            jnp.asarray(rows[order]),
            jnp.asarray(values[order]),
            int(run),
        )

    def find(self, row: Numbers) -> tuple[Array, Array]:
        """Whether it is there, and its value."""
        first = jnp.searchsorted(self.hashes, hash_words(jnp.asarray(row)))
        places = jnp.minimum(first + jnp.arange(self.longest_run), len(self.hashes) - 1)
        matches = (self.rows[places] == row).all(axis=1)
        return matches.any(), self.values[places[matches.argmax()]]


class _OfOneEnv(NamedTuple):
    games: _Index  # from rules to a number
    payoffs: _Index  # from a key and that number


class PerfectAgent:
    """Plays small games perfectly, from a table of all their positions.

    It is an agent like any other. It takes a win at once, and else any move that keeps the value.
    In a game that it has not listed it plays an illegal action, and does not guess.

    Args:
      games: A built-in name, a file, a `Game`, or any number of them. Or `Position`s, and then it
        lists only what can follow from those.
      most: Positions of one game, beyond which it is refused. The default allows 256 MiB of keys.
      devices: Use only this many cores or accelerators.

    Attributes:
      positions: How many each game has, finished ones included.
    """

    looks_ahead = True

    def __init__(
        self,
        games: catalog.Sources | Position | Sequence[Position],
        *,
        most: int | None = None,
        devices: int | None = None,
    ) -> None:
        starts, workers = _starts(games), Workers.local(devices)
        most = most if most is None else check_whole("most", most, 1, 2**29)
        for game, _ in starts:
            check_solvable(game.env, game.name)
        self.positions: list[int] = []
        parts = collections.defaultdict(list)
        for game, start in starts:
            try:
                listing = list_all(game.env, game.rules, workers, most, start)
            except TooManyPositions as error:
                raise InputError(f"{game.name}: {error}") from None
            self.positions.append(len(listing.keys))
            parts[game.env].append((game.rules, listing.keys, listing.payoffs))
        self._tables = {env: _indexed(own) for env, own in parts.items()}

    def __call__(self, env: Env, rules: Rules, state: State, key: Array) -> Array:
        return _choice(env, self._table(env), rules, state, key)

    def value(self, env: Env, rules: Rules, state: State) -> Array:
        """float32[]: 1, 0 or -1 for the player to act; NaN for a position that is not listed."""
        return _value(env, self._table(env), rules, state)

    def fits(self, game: Game) -> bool:
        """Whether it has listed the game."""
        table = self._tables.get(game.env)
        return table is not None and bool(table.games.find(to_words(game.rules))[0])

    def _table(self, env: Env) -> _OfOneEnv:
        if env not in self._tables:
            raise InputError(f"perfect: found {env}; allowed: the games that it has listed")
        return self._tables[env]


@functools.partial(jax.jit, static_argnums=0)
def _value(env: Env, table: _OfOneEnv, rules: Rules, state: State) -> Array:
    has_game, number = table.games.find(to_words(rules))
    has_key, payoff = table.payoffs.find(jnp.append(env.key(rules, state), number))
    value = jnp.float32(payoff * (1 - 2 * state.current_player))
    return jnp.where(has_game & has_key, value, np.float32("nan"))


@functools.partial(jax.jit, static_argnums=0)
def _choice(env: Env, table: _OfOneEnv, rules: Rules, state: State, key: Array) -> Array:
    def worth(rules: Rules, after: State, seat: Array) -> Array:
        value = _value(env, table, rules, after)
        return jnp.where(after.current_player == seat, value, -value)

    is_known = ~jnp.isnan(_value(env, table, rules, state))
    return jnp.where(is_known, env.best_action(rules, state, key, worth), -1)


def _starts(given: Any) -> list[tuple[Game, PyTree]]:
    given = [given] if isinstance(given, Position) else given
    if isinstance(given, Sequence) and given and isinstance(given[0], Position):
        return [(own.game, own.state.position) for own in given]
    return [(game, None) for game in catalog.Games(given)]


def _indexed(parts: Sequence[tuple[Rules, np.ndarray, np.ndarray]]) -> _OfOneEnv:
    rules, keys, payoffs = zip(*parts, strict=True)
    names = np.array(list(map(to_words, rules)))
    firsts, numbers = distinct(names)
    rows = np.column_stack(
        [np.concatenate(keys), numbers.astype(np.uint32).repeat(list(map(len, keys)))]
    )
    once = distinct(rows)[0] if len(firsts) < len(names) else slice(None)
    games = _Index.of(names[firsts], np.arange(len(firsts), dtype=np.uint32))
    return _OfOneEnv(games, _Index.of(rows[once], np.concatenate(payoffs)[once]))
