"""Scripts take some choices out of the searchers' hands: the first move, or all of one seat's.

A script is data that travels with the rules. So one compiled match plays searchers against each
other, from any opening, and against any simple strategy.
"""

import abc
import enum
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import batch_size, below, mix, pick, random_bits
from jaxgames.backend.xla import unless_idle
from jaxgames.core.contract import Env, Rules, State

NOBODY, THE_OTHER_PLAYER = -1, 2  # in place of a seat; the latter is whoever is not the lead
_HEARD = 4  # actions of one turn


class Strategy(enum.IntEnum):
    """Where its rule offers no move, each but the first plays as near the centre as it can."""

    RANDOM, MIRROR, BESIDE, CENTRE, CAPTURE = range(5)


class Symmetry(NamedTuple):
    """Takes the cell (x, y) to (a x + b y + c, d x + e y + f)."""

    a: Any = 1
    b: Any = 0
    c: Any = 0
    d: Any = 0
    e: Any = 1
    f: Any = 0

    def of(self, x: Any, y: Any) -> tuple[Any, Any]:
        return self.a * x + self.b * y + self.c, self.d * x + self.e * y + self.f


class Script(NamedTuple):
    """int32[] each."""

    opening: Any = -1  # the game's first action, if it is given
    seat: Any = NOBODY  # that follows the strategy
    strategy: Any = Strategy.RANDOM
    symmetry: Symmetry = Symmetry()
    centre: tuple[Any, Any] = (0, 0)  # in sixths of a cell
    is_hex: Any = 0


class Scripted(NamedTuple):
    """Batched rules with a script for each. A match of searchers takes it in place of the rules."""

    rules: Any
    script: Script

    @classmethod
    def blank(cls, rules: Rules) -> "Scripted":
        count = batch_size(rules)
        return cls(rules, jax.tree.map(lambda value: np.full(count, value, np.int32), Script()))


class Geometry(abc.ABC):
    """What the strategies need to know of a family, whose `Env._geometry` it is."""

    @abc.abstractmethod
    def targets(self, env: Any) -> tuple[np.ndarray, np.ndarray]:
        """int[num_actions] twice: the file and the rank on which each action ends."""

    def across_the_table(self, file: Array, rank: Array) -> tuple[Array, Array]:
        """One player's cell, as the other numbers it."""
        return file, rank

    @abc.abstractmethod
    def mirrored(self, env: Any, action: Array, symmetry: Symmetry) -> Array:
        """int32[]: the image of the opponent's action, or -1 if it has none."""

    @abc.abstractmethod
    def captures(self, env: Any, rules: Any, state: State) -> Array:
        """bool[num_actions], right at least for the legal ones."""

    @abc.abstractmethod
    def outline(self, game: Any) -> Script:
        """A script with the centre of a game's board."""

    @abc.abstractmethod
    def mirrors(self, game: Any) -> dict[str, Symmetry]:
        """The symmetries that pair its cells off, by words such as "left to right"."""

    def twins(self, game: Any, action: int) -> set[int]:
        """The first actions that a symmetry of the whole game makes as good as this one."""
        return {action}


def geometry_of(env: Env) -> Geometry | None:
    """It is not inherited, since a subclass may have changed the actions."""
    return vars(type(env)).get("_geometry")


class Following(NamedTuple):
    """A script during one game."""

    script: Script
    heard: Array  # int32[4], the first actions of the opponent's last turn; -1 before any
    streak: Array  # int32[], the actions so far of the present turn

    @classmethod
    def of(cls, script: Script, playout: Array | int) -> "Following":
        seat = jnp.where(script.seat == THE_OTHER_PLAYER, 1 - playout % 2, script.seat)
        return cls(script._replace(seat=seat), jnp.full(_HEARD, -1, jnp.int32), jnp.int32(0))

    def after(self, acts: Any, action: Any, before: State, after: State) -> "Following":
        hears = acts & (before.current_player != self.script.seat)
        heard = jnp.where(hears & (jnp.arange(_HEARD) == self.streak), action, self.heard)
        streak = jnp.where(after.current_player == before.current_player, self.streak + acts, 0)
        return self._replace(heard=heard, streak=streak)

    def action(
        self, env: Env, rules: Rules, state: State, wanted: Array, is_first: Array, key: Array
    ) -> Array:
        """int32[]: what the script lays down, or -1 if it leaves the choice to a searcher."""
        follows = wanted & (state.current_player == self.script.seat)
        given = self, rules, state, random_bits(key)
        found = unless_idle(follows, lambda *given: _by_strategy(env, *given), *given)
        return jnp.where(follows, found, jnp.where(is_first, self.script.opening, -1))


def _by_strategy(env: Env, own: Following, rules: Rules, state: State, bits: Array) -> Array:
    at_random = env.nth_action(rules, state, below(bits, env.count_actions(rules, state)))
    if not (geometry := geometry_of(env)):
        return at_random
    script, actions = own.script, jnp.arange(env.num_actions, dtype=jnp.int32)
    files, ranks = map(jnp.asarray, geometry.targets(env))
    heard = pick(own.heard, jnp.minimum(own.streak, _HEARD - 1))

    is_beside = (script.strategy == Strategy.BESIDE) & (heard >= 0)
    last = geometry.across_the_table(files[heard], ranks[heard])
    x, y = (
        6 * along - jnp.where(is_beside, 6 * beside, centre)
        for along, beside, centre in zip((files, ranks), last, script.centre, strict=True)
    )
    distance = x * x + y * y + script.is_hex * x * y

    image = jnp.where(heard >= 0, geometry.mirrored(env, heard, script.symmetry), -1)
    is_wanted = (script.strategy == Strategy.MIRROR) & (actions == image)
    is_wanted |= (script.strategy == Strategy.CAPTURE) & geometry.captures(env, rules, state)
    luck = jnp.int32(mix(bits + jnp.uint32(actions)) >> 24)
    liking = jnp.int32(is_wanted) << 28 | (2**19 - distance) << 8 | luck
    best = jnp.argmax(jnp.where(env.legal_actions(rules, state), liking, -1))
    return jnp.where(script.strategy == Strategy.RANDOM, at_random, jnp.int32(best))
