"""Board games as a space of 50 genes."""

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
from jaxgames.core.space import GeneSpace, chance, check_count, check_frozen
from jaxgames.envs.board import genome
from jaxgames.envs.board.bitboard import number_at
from jaxgames.envs.board.env import BoardEnv
from jaxgames.envs.board.game import BoardGame, Genomes
from jaxgames.envs.board.genome import SETUP
from jaxgames.envs.board.rules import DEFAULT_MOVE_LIMIT, TYPE_BITS, BoardRules
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_rate, check_whole
from jaxgames.text.formatting import numbered

MUTATION_RATE = 0.04
_NEW_TYPE_RATE = 0.25


def space(
    *,
    move_limit: int = DEFAULT_MOVE_LIMIT,
    mutation_rate: float = MUTATION_RATE,
    frozen: Sequence[str] = (),
    half_turn: bool = False,
) -> "BoardSpace":
    """The `search.GeneSpace` of board games. Genomes are int8[N, 50].

    It draws armies of every size, most of them symmetric. A vector without any piece decodes to a
    game with one of type 1 on a1.

    Args:
      move_limit: Of all its games.
      mutation_rate: The chance that `mutate` draws a gene afresh.
      frozen: What neither `mutate` nor `cross` changes: "setup", "movement", "step", "capture",
        "conversion", or any column of a genome table.
      half_turn: Add a 51st gene, which is 1 if the second player's setup is the first's turned
        half way round, as in checkers, and not mirrored. A child has its first parent's.
    """
    return BoardSpace(
        check_whole("move_limit", move_limit, 1, limits.MOVE_LIMIT),
        check_rate("mutation_rate", mutation_rate),
        check_frozen(frozen, BoardSpace.parts),
        bool(half_turn),
    )


@dataclasses.dataclass(frozen=True)
class UniformSpace(GeneSpace):
    """The paper's: every gene is uniform, which nearly fills the three ranks."""

    move_limit: int
    mutation_rate: float
    frozen: tuple[str, ...] = ()
    half_turn: bool = False

    env, low, high = BoardEnv(), genome.LOWEST, genome.HIGHEST
    parts: ClassVar = {
        "setup": SETUP,
        "movement": genome.MOVEMENT,
        "step": genome.STEP,
        "capture": genome.CAPTURE,
        "conversion": genome.CONVERTS_TO,
        **{name: slice(gene, gene + 1) for gene, name in enumerate(genome.COLUMNS)},
    }

    def __post_init__(self) -> None:
        if self.half_turn:
            vars(self).update(low=np.pad(self.low, (0, 1)), high=np.append(self.high, np.int8(1)))

    @property
    def _may_vary(self) -> np.ndarray:
        return super()._may_vary * (np.arange(len(self.low)) < genome.NUM_GENES)

    def _essence(self, genome: np.ndarray) -> Hashable:
        genes, place = self.genes(np.asarray(genome)), np.arange(len(self.low))
        reflected = genes[np.where(place < SETUP.stop, place ^ 7, place)]
        return frozenset(map(rules_that_matter, (genes, reflected)))

    def genes(self, genomes: Numbers) -> Any:
        genes = super().genes(genomes)
        is_bare = ~genes[..., SETUP].any(axis=-1, keepdims=True)
        return namespace(genes).where(is_bare & (np.arange(len(self.low)) == 0), 1, genes)

    def rules(self, genomes: Any) -> BoardRules:
        return genome.rules_from_genomes(self.genes(genomes), move_limit=self.move_limit)

    def games(self, genomes: Numbers) -> Sequence[BoardGame]:
        genes = np.atleast_2d(self.genes(np.asarray(genomes)))
        return Genomes(numbered("board", len(genes)), genes, self.move_limit)

    def encode(self, games: Sequence[Any]) -> np.ndarray:
        for game in games:
            if (game.setup[SETUP.stop :] > 0).any():
                raise InputError(
                    f"{game.name}, setup: found a piece of the first player's beyond rank 3; "
                    "allowed in a genome: ranks 1 to 3"
                )
            if not game.is_mirrored and not (self.half_turn and game.is_turned):
                warnings.warn(
                    f"{game.name}: a genome mirrors the first player's setup", stacklevel=2
                )
        genomes = [[*game.genes, game.is_turned] for game in games]
        return np.array(genomes, np.int8)[:, : len(self.low)]

    def identity(self, genome: Numbers) -> Hashable:
        return rules_that_matter(self.genes(np.asarray(genome)))

    def fingerprint(self, rules: BoardRules) -> Array:
        """Of the army's size and powers, the honor's, and mandatory capture. So a test game stays
        one however its pieces are placed, numbered or converted."""
        return _fingerprint(rules)


@dataclasses.dataclass(frozen=True)
class BoardSpace(UniformSpace):
    """A symmetric setup, which people find easier, stays so when it varies."""

    def sample(self, key: Array, count: int) -> Array:
        return _sample(self, key, check_count(count))

    @compiled
    def mutate(self, key: Array, genomes: Numbers) -> Array:
        genomes, (drawing, thinning) = self.genes(genomes), jax.random.split(key)
        drawn = GeneSpace.mutate(self, drawing, genomes)
        # Most changed cells would hold a piece, and armies would only grow.
        stays = (drawn == genomes)[:, SETUP] | chance(thinning, 0.6, (len(drawn), SETUP.stop))
        return self._child_of(genomes, drawn.at[:, SETUP].multiply(stays))

    @compiled
    def cross(self, key: Array, a: Numbers, b: Numbers) -> Array:
        return self._child_of(self.genes(a), GeneSpace.cross(self, key, a, b))

    def identity(self, genome: Any) -> Hashable:
        """Games count as one if their starting armies are as large and have the same powers."""
        army, _, honor, must_capture = self._powers(genome)
        return len(army), frozenset(army), honor, must_capture

    def traits(self, genome: Any) -> frozenset[Hashable]:
        """Each type's movement, that with its step, and those with its capture: several times over
        for a type that makes up much of the army."""
        army, in_play, honor, must_capture = self._powers(genome)
        found: set[Hashable] = {("honor", honor), must_capture}
        for powers in in_play:
            times = range(1 + round(8 * army.count(powers) / len(army)))
            found |= {(powers[:part], i) for part in (1, 2, 3) for i in times}
        return frozenset(found)

    @compiled
    def breed(self, key: Array, a: Numbers, b: Numbers) -> Array:
        """A changed cell seldom gets a type that the first parent's army lacks."""
        a, (breeding, picking, sparing) = self.genes(a), jax.random.split(key, 3)
        child = GeneSpace.breed(self, breeding, a, b)
        lots = jax.random.uniform(picking, a[:, SETUP].shape, jnp.float32) + (a[:, SETUP] > 0)
        known = jnp.take_along_axis(a, lots.argmax(axis=1, keepdims=True), axis=1)
        is_foreign = (child[:, SETUP, None] != a[:, None, SETUP]).all(axis=2) & (
            child[:, SETUP] > 0
        )
        replaced = is_foreign & ~chance(sparing, _NEW_TYPE_RATE, known.shape)
        return child.at[:, SETUP].set(jnp.where(replaced, known, child[:, SETUP]))

    def _powers(self, genome: Any) -> tuple[list[Any], list[Any], Any, bool]:
        """Of each starting piece, each type in play and any honor; and mandatory capture."""
        setup, kinds, honor, must_capture, _ = rules_that_matter(self.genes(np.asarray(genome)))
        powers = [kind[:3] for kind in kinds]
        army = [powers[piece - 1] for piece in setup if piece]
        return army, powers, honor and powers[honor - 1], must_capture

    def _child_of(self, parents: Array, drawn: Array) -> Array:
        is_symmetric = (_mirrored(parents) == parents).all(axis=1, keepdims=True)
        drawn = jnp.where(is_symmetric, _mirrored(drawn), drawn)
        drawn = jnp.where(self._may_vary > 0, drawn, parents)
        return jnp.where(drawn[:, SETUP].any(axis=1, keepdims=True), drawn, parents)


@functools.partial(jax.jit, static_argnums=(0, 2))
def _sample(space: BoardSpace, key: Array, count: int) -> Array:
    drawing, thinning = jax.random.split(key)
    genomes = GeneSpace.sample(space, drawing, count)
    lots, (size, symmetry) = jnp.split(
        jax.random.uniform(thinning, (SETUP.stop + 2, count, 1), jnp.float32), [SETUP.stop]
    )
    genomes = genomes.at[:, SETUP].multiply(0.2 + 0.8 * size > lots[..., 0].T)
    return space.genes(jnp.where(symmetry < 0.7, _mirrored(genomes), genomes))


@jax.jit
@jax.vmap
def _fingerprint(rules: BoardRules) -> Array:
    codes = number_at(rules.traits, jnp.arange(64, dtype=jnp.int32))
    powers = jnp.uint32(rules.first.cells()) << jnp.uint32(codes >> 3)
    army, honor = (
        jnp.bitwise_or.reduce(cells)
        for cells in (powers, jnp.where(codes & TYPE_BITS == rules.honor, powers, 0))
    )
    return mix(mix(mix(army) + honor) + jnp.uint32(2 * rules.first.count() + rules.must_capture))


def _mirrored(genomes: Array) -> Array:
    """With the left half of each rank of the setup on its right half too."""
    gene = np.arange(genomes.shape[1])
    return genomes[:, np.where((gene < SETUP.stop) & (gene % 8 >= 4), gene ^ 7, gene)]


def rules_that_matter(genes: np.ndarray) -> tuple[Any, ...]:
    """Equal for genomes that differ only in types that never play, or in the types' numbering."""
    game = Genomes([""], genes[None])[0]
    pieces = {piece.type: piece for piece in game.pieces_in_play()}
    order = list(dict.fromkeys(t for t in genes[SETUP].tolist() if t))
    for piece_type in order:  # grows as conversions lead to more types
        order += {pieces[piece_type].converts_to} - {0, *order}
    renamed = {old: new for new, old in enumerate(order, 1)}
    kinds = [pieces[t] for t in order]
    return (
        tuple(renamed.get(t) for t in genes[SETUP].tolist()),
        tuple(
            (p.movement, p.slides, p.jumps, p.converts and renamed[p.converts_to]) for p in kinds
        ),
        renamed[game.honor] if game.honor and game.honor in game.setup else None,
        game.must_capture,
        game.is_turned,
    )
