"""A space's fixed test set, which training never draws."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxgames.backend.arrays import take
from jaxgames.core import catalog, registry
from jaxgames.core.contract import Rules
from jaxgames.core.game import Game, batches
from jaxgames.core.space import GeneSpace, Space
from jaxgames.text.errors import InputError

ONE_IN = 16  # of a space's games is held out
TEST_GAMES = 256  # the first of those, on which a generalist is scored

_TEST_SEED, _AT_ONCE, _BARREN_ROUNDS = 2**31 - 1, 1024, 16


def built_in_games(space: Space) -> list[Game]:
    """Those that the space's environment plays."""
    folder = registry.family_of(space.env).builtins
    return (
        [game for game in catalog.load_games(Path(folder)) if game.env == space.env]
        if folder
        else []
    )


class Holdout:
    """Tells a space's training games from its test games, by `Space.fingerprint`."""

    def __init__(self, space: Space) -> None:
        self.space = space
        known = [space.fingerprint(rules) for _, _, rules in batches(built_in_games(space))]
        self._known = np.concatenate([np.zeros(0, np.uint32), *known])

    def is_held_out(self, rules: Rules) -> Array:
        """bool[N]. It works inside `jit`."""
        prints = self.space.fingerprint(rules)
        return (prints % ONE_IN == 0) | (prints[:, None] == self._known).any(axis=1)

    def training(self, key: Array, count: int) -> Any:
        """So many random genomes outside the test set, and their rules, on the host."""
        size = count + count // 8 + 16
        return first(count, lambda n: self._training(jax.random.fold_in(key, n), size))

    def test(self, count: int = TEST_GAMES) -> Any:
        """The first of the test set, likewise. A new built-in game leaves them as they are."""

        def draw(number: int) -> Any:
            with jax.threefry_partitionable(True):
                key = jax.random.fold_in(jax.random.key(_TEST_SEED, impl="threefry2x32"), number)
                return self._test(key)

        return first(count, draw)

    @functools.cached_property
    def _training(self) -> Callable[[Array, int], Any]:
        def draw(key: Array, count: int) -> Any:
            rules = self.space.rules(genomes := self.space.sample(key, count))
            return ~self.is_held_out(rules), (genomes, rules)

        return jax.jit(draw, static_argnums=1) if isinstance(self.space, GeneSpace) else draw

    @functools.cached_property
    def _test(self) -> Callable[[Array], Any]:
        def draw(key: Array) -> Any:
            rules = self.space.rules(genomes := self.space.sample(key, _AT_ONCE))
            return self.space.fingerprint(rules) % ONE_IN == 0, (genomes, rules)

        return jax.jit(draw) if isinstance(self.space, GeneSpace) else draw


def first(count: int, draw: Callable[[int], tuple[Any, Any]]) -> Any:
    """The first wanted rows, where `draw(round)` gives a mask of those and a batch."""
    parts: list[Any] = []
    found = 0
    while found < count:
        if len(parts) >= _BARREN_ROUNDS and not found:
            allowed = "a space with enough games to hold some out and train on others"
            raise InputError(f"space: found too few different games; allowed: {allowed}")
        wanted, rows = jax.device_get(draw(len(parts)))
        parts.append(take(rows, np.flatnonzero(wanted)))
        found += wanted.sum()
    return jax.tree.map(lambda *leaves: np.concatenate(leaves)[:count], *parts)
