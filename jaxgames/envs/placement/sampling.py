"""Random placement games, most of them short enough to learn in a minute."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.envs.placement.genome import NUM_ENDS, Start
from jaxgames.envs.placement.rules import Choices, End, Placing, Shape, When

_HAS_END = 0.85, 0.4, 0.08, 0.02  # the chance of each place
_LOSES = 0.15, 0.45, 0.45, 0.45
_DRAWS = 32


def random_genomes(key: Array, count: int, side: int) -> Array:
    """int32[count, 38]: the genes before those of the cells."""
    lots = iter(jax.random.uniform(key, (_DRAWS, count, NUM_ENDS), jnp.float32))

    def one_of(*weights: float) -> Array:
        """int32[count, NUM_ENDS]; the choices take its first column."""
        edges = np.float32(np.cumsum(weights[:-1]) / sum(weights))
        return (next(lots)[..., None] >= edges).sum(axis=-1, dtype=jnp.int32)

    def between(low: Array | int, high: Array | int) -> Array:
        return jnp.int32(low + jnp.int32(next(lots) * jnp.float32(high - low + 1)))

    def sometimes(rates: Sequence[float]) -> Array:
        return next(lots) < np.array(rates, np.float32)

    shape, width = one_of(8, 3, 3, 6)[:, :1], between(max(side - 3, 3), side)[:, :1]
    width = jnp.where(shape >= Shape.TRIANGLE, jnp.maximum(width, side - 1), width)
    turns = one_of(10, 6, 3, 1)  # plain; a swap; one stone and then twos; twos
    choices = Choices(
        shape=shape,
        width=width,
        height=jnp.maximum(width - one_of(8, 1, 1), 3),
        diagonal_neighbours=one_of(1, 1),
        placing=one_of(9, 3, 2, 3, 2, 1),
        capture=one_of(4, 3, 3),
        capture_length=one_of(4, 2, 1),
        stones=1 + (turns >= 2),
        first_opening=1 + (turns == 3),
        second_opening=1 + (turns >= 2),
        swap=turns == 1,
        stuck=one_of(8, 2, 1),
        at_end=one_of(3, 2, 1, 2),
    )
    when = (1 + one_of(8, 2, 3, 2, 3, 2)) * sometimes(_HAS_END)
    sizes = {
        When.LINE: 3 + one_of(2, 4, 3, 1),
        When.SIDES: 2 + one_of(2, 5, 2),
        When.CORNERS: 2 + one_of(3, 1),
        When.GROUP: between(4, width * width // 4),
    }
    size = jnp.select([when == kind for kind in sizes], list(sizes.values()), between(2, 12))
    ends = End(when, size, one_of(9, 1), one_of(8, 1, 1), one_of(30, 1, 1), sometimes(_LOSES))
    start = jnp.where(choices.placing == Placing.MUST_CAPTURE, Start.CROSS, one_of(20, 1, 1, 1))
    firsts = [column[:, :1] for column in (*choices, start)]
    return jnp.hstack([*firsts, jnp.stack(ends, axis=-1).reshape(count, NUM_ENDS * len(ends))])
