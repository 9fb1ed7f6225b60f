"""Card games as a space whose genomes are their texts. It draws and varies them on the host."""

import collections
import functools
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from jax import Array

from jaxgames.backend.types import Numbers
from jaxgames.core.gallery import GameList
from jaxgames.core.space import Space, check_count, check_frozen, host_rng
from jaxgames.envs.cards import kinship, syntax
from jaxgames.envs.cards.breeding import Breeder, TrickBreeder
from jaxgames.envs.cards.env import CardEnv
from jaxgames.envs.cards.files import BUILTINS, parsed, read_game
from jaxgames.envs.cards.game import CardGame
from jaxgames.envs.cards.rules import CardRules
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_rate, check_whole, shown
from jaxgames.text.formatting import numbered

SEED_GAMES = ("texas-holdem", "blackjack", "uno")
TRICK_SEED_GAMES = ("whist", "hearts")

_PARTS = ("stages", "command", "ranking", "winning")
_KEPT_AT_HAND = 4096


def space(
    *,
    players: int = 3,
    tables: int = 2,
    move_limit: int = syntax.DEFAULTS["turn_limit"],
    mutation_rate: float = 1,
    frozen: Sequence[str] = (),
    tricks: bool = False,
) -> "CardSpace":
    """The `search.Space` of card games. Genomes are a NumPy array of N texts.

    It has no bounds, and works on the host. The rules that it gives score on the device.

    Args:
      players: Of all its games.
      tables: Their table locations.
      move_limit: Their turns at most.
      mutation_rate: The chance that `mutate` regrows a part of a game.
      frozen: What neither `mutate` nor `cross` changes: "stages", "command", "ranking" or
        "winning".
      tricks: Whether to draw games of tricks too, as `evolve` does. Without, the grammar and the
        mutation are the paper's.
    """
    settings = {
        "players": check_whole("players", players, 2, syntax.MOST_PLAYERS),
        "tables": check_whole("tables", tables, 1, syntax.MOST_TABLES),
        "turn_limit": check_whole("move_limit", move_limit, 1, limits.MOVE_LIMIT),
    }
    breeder = (TrickBreeder if tricks else Breeder)(
        settings, frozenset(check_frozen(frozen, _PARTS))
    )
    return CardSpace(breeder, check_rate("mutation_rate", mutation_rate))


def random_games(
    count: int, seed: int = 0, *, players: int = 3, tables: int = 2, tricks: bool = False
) -> list[CardGame]:
    """Random derivations of the grammar. Most are not worth playing.

    Args:
      count: How many.
      seed: The same seed gives the same games.
      players: Of each game.
      tables: Their table locations.
      tricks: Whether half of them play tricks.
    """
    breeder = space(players=players, tables=tables, tricks=tricks).breeder
    rng = np.random.default_rng(check_whole("seed", seed, 0, limits.SEED))
    names = numbered("random", check_whole("count", count, 1, limits.POPULATION))
    return GameList(breeder.random(rng).renamed(name) for name in names)


class CardSpace(Space):
    crossover_rate = 0.5

    def __init__(self, breeder: Breeder, mutation_rate: float) -> None:
        self.breeder, self.mutation_rate = breeder, mutation_rate
        self.env = CardEnv(breeder.settings["players"])
        # Parsing a game takes longer than its cheap test.
        self._at_hand: collections.OrderedDict[str, CardGame] = collections.OrderedDict()

    def sample(self, key: Array, count: int) -> np.ndarray:
        rng = host_rng(key)
        return self._texts(self.breeder.random(rng) for _ in range(check_count(count)))

    def mutate(self, key: Array, genomes: Numbers) -> np.ndarray:
        rng = host_rng(key)
        return self._texts(self._child(g, None, self._mutates(rng), rng) for g in genomes)

    def cross(self, key: Array, a: Numbers, b: Numbers) -> np.ndarray:
        rng = host_rng(key)
        return self._texts(self._child(*pair, 0, rng) for pair in zip(a, b, strict=True))

    def breed(self, key: Array, a: Numbers, b: Numbers) -> np.ndarray:
        """A child that is not crossed mutates once more, so that each is new."""
        rng, children = host_rng(key), []
        for mother, father in zip(a, b, strict=True):
            mate = father if rng.random() < self.crossover_rate else None
            children.append(self._child(mother, mate, (mate is None) + self._mutates(rng), rng))
        return self._texts(children)

    def rules(self, genomes: Numbers) -> CardRules:
        return CardGame.batch_rules(list(map(self._game, genomes)))

    def games(self, genomes: Numbers) -> Sequence[CardGame]:
        named = zip(genomes, numbered("cards", len(genomes)), strict=True)
        return GameList(self._game(text).renamed(name) for text, name in named)

    def encode(self, games: Sequence[Any]) -> np.ndarray:
        texts = [syntax.unparse(self.breeder.settings, game.derivation) for game in games]
        for game, text in zip(games, texts, strict=True):
            syntax.parse(text, f"{game.name}, with the search's players and tables")
        return np.array(texts, str)

    def identity(self, genome: np.ndarray) -> Hashable:
        """Games that use the same kinds of rule count as one, whatever their numbers and order."""
        return self.traits(genome)

    def traits(self, genome: np.ndarray) -> frozenset[Hashable]:
        return kinship.traits(self._game(genome).description)

    def _essence_of(self, game: Any) -> Hashable:
        return kinship.traits(game.description)

    def read(self, texts: Sequence[str]) -> np.ndarray:
        return np.array(texts, str)

    @functools.cached_property
    def seeds(self) -> np.ndarray:
        """The paper's three games, and those of tricks if the space has any."""
        names = SEED_GAMES + TRICK_SEED_GAMES * isinstance(self.breeder, TrickBreeder)
        texts = ((BUILTINS / f"{name}.cards").read_text("utf-8") for name in names)
        return self.encode([read_game(text, "a seed game", "unnamed") for text in texts])

    def _mutates(self, rng: np.random.Generator) -> int:
        return int(rng.random() < self.mutation_rate)

    def _child(self, a: str, b: str | None, mutations: int, rng: np.random.Generator) -> CardGame:
        return self.breeder.child(self._game(a), self._game(b) if b else None, mutations, rng)

    def _game(self, text: object) -> CardGame:
        if not isinstance(text, str):
            raise InputError(f"genomes: found {shown(text)}; allowed: the text of a card game")
        game = self._at_hand.get(text) or parsed(str(text))
        if game.env != self.env:
            found = f"a game for {game.env.players} players"
            raise InputError(f"genomes: found {found}; allowed: {self.env.num_players}")
        return self._kept(str(text), game)

    def _texts(self, games: Iterable[CardGame]) -> np.ndarray:
        return np.array([self._kept(game.text, game).text for game in games], str)

    def _kept(self, text: str, game: CardGame) -> CardGame:
        self._at_hand[text] = game
        self._at_hand.move_to_end(text)
        if len(self._at_hand) > _KEPT_AT_HAND:
            self._at_hand.popitem(last=False)
        return game
