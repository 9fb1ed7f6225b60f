"""Mazes of one size as a space: three cells, and a gene for each place of a wall."""

import dataclasses
import functools
from collections.abc import Hashable, Sequence
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.types import Numbers
from jaxgames.core.contract import compiled
from jaxgames.core.gallery import GameList
from jaxgames.core.space import GeneSpace, chance, check_count, check_frozen
from jaxgames.envs.maze.game import Maze, env_for
from jaxgames.envs.maze.layout import Size
from jaxgames.envs.maze.rules import MAX_SIDE, MazeRules
from jaxgames.text.errors import InputError, check_rate, check_size
from jaxgames.text.formatting import numbered

_PLACES = 6  # genes before the walls
_WALL_SHARE = 0.25  # of a random maze
_MOVING_RATE = 0.15  # at which a mutation puts a figure or the exit elsewhere


def space(
    size: str | tuple[int, int] = "6x6",
    *,
    width: int | None = None,
    height: int | None = None,
    mutation_rate: float | None = None,
    frozen: Sequence[str] = (),
) -> "MazeSpace":
    """The `search.GeneSpace` of mazes of one size.

    A genome is int8[6 + walls]: the row and column of Theseus, the Minotaur and the exit, and then
    1 for each wall, those below a cell before those to its right. Most are not solvable.

    Args:
      size: "WxH", or a width and a height, from 2 to 32.
      width: In place of the size's.
      height: Likewise.
      mutation_rate: The chance that `mutate` flips a wall. By default 1.5 walls a maze.
      frozen: What neither `mutate` nor `cross` changes: "walls", "theseus", "minotaur" or "exit".
    """
    usual = check_size("size", size, 2, MAX_SIDE)
    sides = [
        side if given is None else given for side, given in zip(usual, (width, height), strict=True)
    ]
    return MazeSpace(
        Size(*check_size("size", sides, 2, MAX_SIDE)),
        None if mutation_rate is None else check_rate("mutation_rate", mutation_rate),
        check_frozen(frozen, MazeSpace.parts),
    )


@dataclasses.dataclass(frozen=True)
class MazeSpace(GeneSpace):
    size: Size
    mutation_rate: float | None = None
    frozen: tuple[str, ...] = ()

    crossover_rate = 0  # two long mazes seldom have a long child
    parts: ClassVar = {
        "theseus": slice(0, 2),
        "minotaur": slice(2, 4),
        "exit": slice(4, _PLACES),
        "walls": slice(_PLACES, None),
    }

    def __post_init__(self) -> None:
        size = self.size
        high = np.array([size.height - 1, size.width - 1] * 3 + [1] * size.num_walls, np.int8)
        vars(self).update(env=env_for(size), low=np.zeros_like(high), high=high)

    def sample(self, key: Array, count: int) -> Array:
        return _sample(self, key, check_count(count))

    @compiled
    def mutate(self, key: Array, genomes: Numbers) -> Array:
        genomes, (flipping, drawing) = self._parents(genomes), jax.random.split(key)
        count, walls = len(genomes), self.size.num_walls
        rates = [_MOVING_RATE] * 3 + [self.mutation_rate or 1.5 / walls] * walls
        changes = chance(flipping, np.array(rates), (count, len(rates)))
        changes = jnp.column_stack([changes[:, :3].repeat(2, axis=1), changes[:, 3:]])
        changed = jnp.column_stack([self._cells(drawing, count), 1 - genomes[:, _PLACES:]])
        return jnp.where(changes & (self._may_vary > 0), changed, genomes)

    def rules(self, genomes: Numbers) -> MazeRules:
        genes = self.genes(genomes)
        rules = self.size.rules(genes.reshape(-1, len(self.low)), env_for(self.size).side)
        return jax.tree.map(lambda leaf: leaf.reshape(genes.shape[:-1] + leaf.shape[1:]), rules)

    def games(self, genomes: Numbers) -> Sequence[Maze]:
        genomes = np.atleast_2d(self.genes(np.asarray(genomes)))
        named = zip(numbered("maze", len(genomes)), genomes, strict=True)
        return GameList(Maze(**vars(self.size.layout(name, genes))) for name, genes in named)

    def encode(self, games: Sequence[Maze]) -> np.ndarray:
        for game in games:
            if game.size != self.size:
                raise InputError(
                    f"{game.name}: found a {game.size} maze; allowed: {self.size}, as searched"
                )
        return np.array([game.genes for game in games])

    def identity(self, genome: np.ndarray) -> Hashable:
        """Mazes count as one with their reflections."""
        layout = self.size.layout("", np.asarray(genome))
        return min(layout.reflected(*axes).genes.tobytes() for axes in ((), (0,), (1,), (0, 1)))

    def traits(self, genome: np.ndarray) -> frozenset[Hashable]:
        return frozenset(np.flatnonzero(genome[_PLACES:]).tolist())

    def _cells(self, key: Array, count: int) -> Array:
        ends = self.high[:_PLACES].astype(np.int32) + 1
        return jnp.int8(jax.random.randint(key, (count, _PLACES), 0, ends, jnp.int32))


@functools.partial(jax.jit, static_argnums=(0, 2))
def _sample(space: MazeSpace, key: Array, count: int) -> Array:
    placing, walling = jax.random.split(key)
    walls = chance(walling, _WALL_SHARE, (count, space.size.num_walls))
    return jnp.column_stack([space._cells(placing, count), jnp.int8(walls)])
