"""Placement games as a space."""

import dataclasses
import functools
import warnings
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import mix, namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.contract import compiled
from jaxgames.core.gallery import GameList
from jaxgames.core.space import GeneSpace, chance, check_count, check_frozen
from jaxgames.envs.placement import genome, kinship
from jaxgames.envs.placement.bitboard import SIDES, Grid
from jaxgames.envs.placement.env import PlacementEnv
from jaxgames.envs.placement.game import PlacementGame
from jaxgames.envs.placement.genome import ENDS, NUM_ENDS, START
from jaxgames.envs.placement.layout import Layout
from jaxgames.envs.placement.rules import End, PlacementRules, rules_from
from jaxgames.envs.placement.sampling import random_genomes
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_rate, check_whole
from jaxgames.text.formatting import numbered

SMALLEST_SIDE, MUTATION_RATE = 4, 0.1

_NUDGE_RATE = 0.2  # at which a mutation makes the board, or an end's size, one more or one less
_END_GENES = len(End._fields)


def space(
    *,
    side: int = SIDES[0],
    move_limit: int | None = None,
    mutation_rate: float = MUTATION_RATE,
    frozen: Sequence[str] = (),
) -> "PlacementSpace":
    """The `search.GeneSpace` of placement games with up to four ends.

    A genome is int8[38 + the grid's cells]. Most of the games that it draws have short rules.

    Args:
      side: The most files and ranks of a board, from 4 to 20.
      move_limit: Of all its games. By default each has three times its cells.
      mutation_rate: The chance that `mutate` draws a rule or an end afresh.
      frozen: What neither `mutate` nor `cross` changes: "board", "neighbours", "placing",
        "capture", "turns", "stuck", "at_end", "start" or "ends".
    """
    return PlacementSpace(
        check_whole("side", side, SMALLEST_SIDE, SIDES[-1]),
        0 if move_limit is None else check_whole("move_limit", move_limit, 1, limits.MOVE_LIMIT),
        check_rate("mutation_rate", mutation_rate),
        check_frozen(frozen, PlacementSpace.parts),
    )


@dataclasses.dataclass(frozen=True)
class PlacementSpace(GeneSpace):
    side: int
    move_limit: int
    mutation_rate: float
    frozen: tuple[str, ...] = ()

    parts: ClassVar = genome.PARTS

    def __post_init__(self) -> None:
        low, high = genome.bounds(self.side)
        vars(self).update(env=PlacementEnv(self.grid.side), low=low, high=high)

    @property
    def grid(self) -> Grid:
        return Grid.holding(self.side)

    def sample(self, key: Array, count: int) -> Array:
        return _sample(self, key, check_count(count))

    @compiled
    def mutate(self, key: Array, genomes: Numbers) -> Array:
        """Draws whole rules afresh, since a size that suits one kind of end suits no other."""
        genomes, (drawing, mixing, nudging) = self._parents(genomes), jax.random.split(key, 3)
        count, gene = len(genomes), np.arange(len(self.low))
        up, down = self._by_rule(nudging, _NUDGE_RATE / 2, 2 * count).reshape(2, count, -1)
        is_size = (gene >= ENDS.start) & ((gene - ENDS.start) % _END_GENES == 1)
        nudged = genomes + (jnp.int32(up) - down) * (is_size | (gene == 1) | (gene == 2))
        is_drawn = self._by_rule(mixing, self.mutation_rate, count)
        return self.genes(jnp.where(is_drawn, self.sample(drawing, count), nudged))

    @compiled
    def cross(self, key: Array, a: Numbers, b: Numbers) -> Array:
        a, b = self._parents(a), self._parents(b, len(a))
        return jnp.where(self._by_rule(key, 0.5, len(a)), b, a)

    def rules(self, genomes: Numbers) -> PlacementRules:
        genes = self.genes(genomes)
        rows = genes.reshape(-1, len(self.low))
        limit = namespace(genes).full(len(rows), self.move_limit, np.int32)
        rules = rules_from(self.grid, *genome.decoded(self.grid, rows, self.move_limit), limit)
        return jax.tree.map(lambda leaf: leaf.reshape(genes.shape[:-1] + leaf.shape[1:]), rules)

    def games(self, genomes: Numbers) -> Sequence[PlacementGame]:
        return GameList(PlacementGame(**vars(layout)) for layout in self._layouts(genomes))

    def encode(self, games: Sequence[Any]) -> np.ndarray:
        return np.array([self._encoded(game) for game in games], np.int8)

    def identity(self, genome: np.ndarray) -> Hashable:
        """Games count as one if they differ only in the board's size, its start or the opening."""
        return kinship.identity(self._layouts(genome)[0])

    def traits(self, genome: np.ndarray) -> frozenset[Hashable]:
        return kinship.traits(self._layouts(genome)[0])

    def fingerprint(self, rules: PlacementRules) -> Array:
        """Of the shape, the ways to place, capture and end, and the kinds of end. So a test game
        stays one whatever its sizes and its start."""
        own = rules.choices
        found = mix(jnp.uint32(rules.aims >> 4))
        for choice in own.shape, own.placing, own.capture, own.stones, own.stuck, own.at_end:
            found = mix(found + jnp.uint32(choice))
        return found

    def _essence(self, genome: np.ndarray) -> Hashable:
        return kinship.idea(self._layouts(genome)[0])

    def _essence_of(self, game: Any) -> Hashable:
        return kinship.idea(game)

    @property
    def _may_vary(self) -> np.ndarray:
        """The cells go with the start."""
        free = super()._may_vary
        return np.where(np.arange(len(free)) < ENDS.stop, free, free[START])

    def _layouts(self, genomes: Numbers) -> list[Layout]:
        genes = np.atleast_2d(self.genes(np.asarray(genomes)))
        return genome.layouts(self.grid, genes, numbered("placement", len(genes)), self.move_limit)

    def _by_rule(self, key: Array, rate: float, count: int) -> Array:
        """bool[count, G], the same for all the genes of a rule or an end, and false if frozen."""
        leaders = np.full(len(self.low), START)
        for part in self.parts.values():
            leaders[part] = part.start
        leaders[ENDS] += np.arange(NUM_ENDS).repeat(_END_GENES)
        return chance(key, rate, (count, ENDS.start + NUM_ENDS))[:, leaders] & (self._may_vary > 0)

    def _encoded(self, game: PlacementGame) -> np.ndarray:
        def check(field: str, found: int, most: int) -> None:
            if found > most:
                allowed = f"at most {most}, in a space whose side is {self.side}"
                raise InputError(f"{game.name}, {field}: found {found}; allowed: {allowed}")

        check("files and ranks", max(game.extent), self.side)
        check("ends", len(game.ends), NUM_ENDS)
        check("capture_length", game.choices.capture_length, self.side - 2)
        for end in game.ends:
            check("size", end.size, int(self.high[ENDS.start + 1]))
        if game.moves_at_most != (self.move_limit or 3 * len(game.shape_cells)):
            warnings.warn(f"{game.name}: a genome has its space's move limit", stacklevel=2)
        return genome.encoded(self.grid, game)


@functools.partial(jax.jit, static_argnums=(0, 2))
def _sample(space: PlacementSpace, key: Array, count: int) -> Array:
    drawn = random_genomes(key, count, space.side)
    return space.genes(jnp.pad(drawn, [(0, 0), (0, space.grid.cells)]))
