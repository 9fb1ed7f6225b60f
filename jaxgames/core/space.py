"""A space says how a family's games are drawn and varied. Searches know games through it alone."""

import abc
import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import mix, namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.contract import Env, Rules
from jaxgames.core.game import Game
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_choice, check_whole


class Space(abc.ABC):
    """The games of a family as genomes: an array with a row for each game.

    Attributes:
      env: The environment of all its games.
      low: The least value of each gene, [G]; None if the genomes are not vectors.
      high: The greatest, likewise. Every vector between the two decodes to a game that ends.
      crossover_rate: The share of the children of `breed` that have two parents.
    """

    env: Env
    low: Any = None
    high: Any = None
    crossover_rate: ClassVar[float] = 0.2

    @abc.abstractmethod
    def sample(self, key: Array, count: int) -> Any:
        """`count` random genomes."""

    @abc.abstractmethod
    def mutate(self, key: Array, genomes: Numbers) -> Any:
        """A slightly changed copy of each of N genomes."""

    @abc.abstractmethod
    def cross(self, key: Array, a: Numbers, b: Numbers) -> Any:
        """N children, each with parts of its row of `a` and of `b`."""

    @abc.abstractmethod
    def rules(self, genomes: Any) -> Any:
        """The rules of N genomes, batched along the first axis of every leaf."""

    @abc.abstractmethod
    def games(self, genomes: Numbers) -> Sequence[Game]:
        """The N `Game`s. This runs on the host."""

    def breed(self, key: Array, a: Numbers, b: Numbers) -> Any:
        """N children for MAP-Elites: a share of `a` is crossed with `b`, and all mutate."""
        crossing, mutating = jax.random.split(key)
        if count := round(self.crossover_rate * len(a)):
            crossed = self.cross(crossing, a[:count], b[:count])
            a = namespace(crossed).concatenate([crossed, a[count:]])
        return self.mutate(mutating, a)

    def encode(self, games: Sequence[Any]) -> np.ndarray:
        """The genomes of N games, for `evolve` to start from. A space need not have this."""
        allowed = "none, since this family's space has no `encode`"
        raise InputError(f"from: found {games[0].name}; allowed: {allowed}")

    def identity(self, genome: np.ndarray) -> Hashable:
        """A value that is equal for genomes that differ in nothing that matters."""
        return self.spell(genome)

    def fingerprint(self, rules: Any) -> Array:
        """uint32[N]: a hash of N rule sets, which assigns them to training or to the test set.

        It is of all their arrays, unless a space knows which rules matter. It works inside `jit`.
        """
        return _hashed(rules)

    def traits(self, genome: np.ndarray) -> frozenset[Hashable]:
        """A set, of which close kin share most."""
        return frozenset([self.identity(genome)])

    def _essence(self, genome: np.ndarray) -> Hashable:
        """Equal for copies. It may tell apart games that `identity` counts as one."""
        return self.identity(genome)

    def _essence_of(self, game: Any) -> Hashable:
        """`_essence`. A space may know that of a game which it cannot hold."""
        return self._essence(self.encode([game])[0])

    def spell(self, genome: np.ndarray) -> str:
        """One genome as text, for a run's files."""
        return " ".join(map(str, np.ravel(genome).tolist()))

    def read(self, texts: Sequence[str]) -> np.ndarray:
        """The N genomes that `spell` wrote."""
        like = np.asarray(self.sample(jax.random.key(0), 1))
        numbers = np.array([text.split() for text in texts], float)
        return numbers.astype(like.dtype).reshape(-1, *like.shape[1:])


class GeneSpace(Space):
    """A space of vectors of whole numbers. All but `games` works inside `jax.jit`.

    A subclass sets `env`, `low` and `high`, and defines `rules` and `games`.

    Attributes:
      mutation_rate: The chance that `mutate` draws a gene afresh. By default 1.5 genes a genome.
      parts: Names for slices of a genome.
      frozen: Those of the names whose genes neither `mutate` nor `cross` changes.
    """

    mutation_rate: float | None = None
    parts: ClassVar[Mapping[str, slice]] = {}
    frozen: Sequence[str] = ()

    def sample(self, key: Array, count: int) -> Any:
        """int[count, G], every gene uniform over its values."""
        return _uniform(key, *self._bounds, check_count(count))

    def mutate(self, key: Array, genomes: Numbers) -> Array:
        """int[N, G]. A gene that is drawn afresh may come out the same."""
        rate = (self.mutation_rate or 1.5 / len(self.low)) * self._may_vary
        return _redrawn(key, self._parents(genomes), *self._bounds, rate)

    def cross(self, key: Array, a: Numbers, b: Numbers) -> Array:
        """int[N, G], each gene from either parent."""
        return _mixed(key, self._parents(a), self._parents(b, len(a)), self._may_vary / 2)

    def genes(self, genomes: Numbers) -> Any:
        """int[N, G] for any numbers of that shape: the nearest whole ones within the bounds.

        So a search over real vectors can drive the space.
        """
        xp, (low, high) = namespace(genomes), self._bounds
        genomes = xp.asarray(genomes)
        if genomes.shape[-1:] != low.shape or genomes.dtype.kind not in "biuf":
            found = f"{genomes.dtype}{list(genomes.shape)}"
            raise InputError(f"genomes: found {found}; allowed: numbers of shape [N, {len(low)}]")
        if genomes.dtype.kind == "f":
            genomes = xp.round(xp.nan_to_num(genomes))
        return xp.clip(genomes, low, high).astype(low.dtype)

    def _parents(self, genomes: Numbers, count: int | None = None) -> Numbers:
        genes = self.genes(genomes)
        if genes.ndim != 2 or count not in (None, len(genes)):
            allowed = f"[{count or 'N'}, {len(self.low)}]"
            raise InputError(f"genomes: found shape {list(genes.shape)}; allowed: {allowed}")
        return genes

    @property
    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """In one type, whatever `jax_enable_x64` says."""
        kind = np.int8 if getattr(self.low, "dtype", None) == np.int8 else np.int32
        return np.asarray(self.low, kind), np.asarray(self.high, kind)

    @property
    def _may_vary(self) -> np.ndarray:
        free = np.ones(len(self.low), np.float32)
        for part in self.frozen:
            free[self.parts[part]] = 0
        return free


def check_count(count: int) -> int:
    return check_whole("count", count, 0, limits.POPULATION)


def check_frozen(frozen: Sequence[str], parts: Iterable[str]) -> tuple[str, ...]:
    names = [frozen] if isinstance(frozen, str) else frozen
    return tuple(check_choice("frozen", part, parts) for part in names)


def chance(key: Array, rate: Numbers | float, shape: tuple[int, ...]) -> Array:
    """bool[shape], the same whatever `jax_enable_x64` says."""
    return jax.random.uniform(key, shape, jnp.float32) < jnp.float32(rate)


def host_rng(key: Array) -> np.random.Generator:
    """For a space that draws on the host."""
    if isinstance(key, jax.core.Tracer):
        allowed = "a call outside jit, since this space draws on the host; its rules score inside"
        raise InputError(f"key: found a traced one; allowed: {allowed}")
    return np.random.default_rng(np.asarray(jax.random.key_data(key)))


@jax.jit
def _hashed(rules: Rules) -> Array:
    def words(leaf: Array) -> Array:
        if jnp.issubdtype(leaf.dtype, jnp.floating):
            leaf = jax.lax.bitcast_convert_type(jnp.float32(leaf), jnp.uint32)
        return jnp.uint32(leaf).reshape(len(leaf), -1)

    rows = jnp.hstack([words(leaf) for leaf in jax.tree.leaves(rules)])
    salts = mix(jnp.arange(1, rows.shape[1] + 1, dtype=jnp.uint32))
    return mix(mix(rows + salts).sum(axis=1, dtype=jnp.uint32))


@functools.partial(jax.jit, static_argnums=3)
def _uniform(key: Array, low: Array, high: Array, count: int) -> Array:
    shape = count, len(low)
    return jax.random.randint(key, shape, low, jnp.int32(high) + 1, jnp.int32).astype(low.dtype)


@jax.jit
def _redrawn(key: Array, genomes: Array, low: Array, high: Array, rate: Array) -> Array:
    which, what = jax.random.split(key)
    return _mixed(which, genomes, _uniform(what, low, high, len(genomes)), rate)


@jax.jit
def _mixed(key: Array, a: Array, b: Array, rate: Array) -> Array:
    return jnp.where(chance(key, rate, a.shape), b, a)
