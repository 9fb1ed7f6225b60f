"""Many games of one environment, any of which can be fetched by its number inside `jit`."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import take
from jaxgames.backend.types import Numbers
from jaxgames.core import holdout
from jaxgames.core.contract import Env, Rules
from jaxgames.core.game import Game, batches
from jaxgames.core.space import GeneSpace, Space
from jaxgames.text.errors import InputError, check_choice, check_whole

MOST_GAMES = 2**24

_TRAINING_GAMES, _DRAWN_ON_THE_HOST = 2**20, 4096  # by default
_TRAINING_SEED, _AT_ONCE = 2**31 - 2, 2**14


class Supply(NamedTuple):
    name: str
    env: Env
    size: int
    rules: Callable[[Array], Rules]  # of one number
    game: Callable[[int], Game]  # on the host
    text: str  # differs between different supplies


def of_games(games: Sequence[Game]) -> Supply:
    (env, _, rules), *others = batches(games)
    if others:
        found = f"{games[0].name} and {games[others[0][1][0]].name}"
        raise InputError(f"games: found {found}; allowed: games of one family and environment")
    name = games[0].name if len(games) == 1 else f"{len(games)} {games[0].family} games"
    text = "\n".join(f"{game.name}\n{game.to_text()}" for game in games)
    return Supply(name, env, len(games), functools.partial(_row, rules), games.__getitem__, text)


def of_space(space: Space, split: str, size: int | None) -> Supply:
    """The first games of its test set, or of a fixed list of others."""
    is_test, held = (
        check_choice("split", split, ["train", "test"]) == "test",
        holdout.Holdout(space),
    )
    is_numbered = isinstance(space, GeneSpace) and not is_test
    usual = holdout.TEST_GAMES if is_test else _DRAWN_ON_THE_HOST
    size = check_whole(
        "count",
        (_TRAINING_GAMES if is_numbered else usual) if size is None else size,
        1,
        MOST_GAMES if is_numbered else 2**16,
    )
    fetch: Callable[[Array], Rules]
    genome: Callable[[int], Numbers]
    if is_numbered:
        # A game is drawn again from its seed, since a million rule sets would weigh down a program.
        seeds = _training_seeds(held, size)

        def fetch(number: Array) -> Rules:
            return take(space.rules(_drawn(space, _row(seeds, number))), 0)

        def genome(number: int) -> Numbers:
            return _drawn(space, seeds[number])
    else:
        key = jax.random.key(_TRAINING_SEED, impl="threefry2x32")
        genomes, rules = held.test(size) if is_test else held.training(key, size)
        fetch = functools.partial(_row, rules)

        def genome(number: int) -> Numbers:
            return genomes[number : number + 1]

    first = space.games(genome(0))[0]
    name = f"{first.family}-{'test' if is_test else 'train'}"

    def game(number: int) -> Game:
        return space.games(genome(number))[0].renamed(f"{name}-{number}")

    return Supply(name, space.env, size, fetch, game, f"{name}\n{first.to_text()}{size}")


def playable(games: Supply) -> np.ndarray:
    """int32: the numbers of the games that are not over at their start."""

    def starts_over(number: Array) -> Array:
        return games.env.init(games.rules(number), jax.random.key(0)).terminated

    run = np.arange(min(games.size, _AT_ONCE), dtype=np.int32)
    # Compiled ahead, it gives values even if the caller is inside `jit`.
    is_over = jax.jit(jax.vmap(starts_over)).lower(run).compile()
    parts = [is_over(np.minimum(run + at, games.size - 1)) for at in range(0, games.size, len(run))]
    found = np.flatnonzero(~np.concatenate(parts)[: games.size]).astype(np.int32)
    if not len(found):
        raise InputError("games: found all over at their start; allowed: one that can be played")
    return found


def _row(table: Any, number: Array) -> Any:
    return jax.tree.map(lambda leaf: jnp.asarray(leaf)[number], table)


def _drawn(space: Space, seed: Any) -> Any:
    """One genome, as a batch."""
    with jax.threefry_partitionable(True):
        key = jax.random.key(_TRAINING_SEED, impl="threefry2x32")
        return space.sample(jax.random.fold_in(key, seed), 1)


def _training_seeds(held: holdout.Holdout, size: int) -> np.ndarray:
    @jax.jit
    def tried(seeds: Array) -> tuple[Array, Array]:
        genomes = jax.vmap(functools.partial(_drawn, held.space))(seeds)[:, 0]
        return ~held.is_held_out(held.space.rules(genomes)), seeds

    run = np.arange(_AT_ONCE, dtype=np.uint32)
    return np.asarray(holdout.first(size, lambda n: tried(run + np.uint32(n * _AT_ONCE))))
