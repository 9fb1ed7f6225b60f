"""Simulated annealing of many chains at once, on the device."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.envs.arrays import choose, mix
from jaxgames.envs.xla import fence


class Chains(NamedTuple):
    """Every leaf has a row a chain."""

    current: Any
    score: Any  # float32
    best: Any  # the best that the chain has met
    best_score: Any  # float32
    tried: Any  # int32, genomes scored


Scorer = Callable[[Any, Any, Array], tuple[Any, Array, Array]]
"""`(genomes, work, restart) -> (work, finished, scores)`: goes on scoring a batch for a while."""


def anneal(
    genomes: Any,
    streams: Array,  # uint32[B], a random word for each chain
    temperature: Array,
    rounds: Array,
    *,
    propose: Callable[[Any, Array], Any],  # one genome and 32 random bits
    scorer: Scorer,
    work: Any = (),  # the shapes of what the scorer keeps between rounds
) -> Chains:
    """Takes Metropolis steps at one temperature, maximising the score.

    A chain steps whenever its own proposal has been scored, so quick ones do not wait for slow.
    """
    where = jax.vmap(choose)

    def one_round(
        _: Array, carry: tuple[Chains, Any, Any, Array]
    ) -> tuple[Chains, Any, Any, Array]:
        chains, proposed, work, restart = carry
        work, finished, found = fence(scorer(proposed, work, restart))
        found, bits = jnp.float32(found), fence(mix(streams + mix(jnp.uint32(chains.tried))))
        uniform = (jnp.float32(mix(~bits) >> 8) + 1) / 2**24
        accept = fence(finished & (found >= chains.score + temperature * jnp.log(uniform)))
        improves = fence(finished & (found > chains.best_score))
        chains = Chains(
            *where(accept, (proposed, found), chains[:2]),
            *where(improves, (proposed, found), chains[2:4]),
            tried=chains.tried + finished,
        )
        return (
            chains,
            where(finished, jax.vmap(propose)(chains.current, bits), proposed),
            work,
            finished,
        )

    # Each chain first proposes its own start, which scores it without a second copy of the scorer.
    unknown = jnp.full(len(streams), -jnp.inf, jnp.float32)
    chains = Chains(genomes, unknown, genomes, unknown, jnp.zeros(len(streams), jnp.int32))
    start = chains, genomes, jax.tree.map(jnp.zeros_like, work), jnp.ones(len(streams), bool)
    return lax.fori_loop(jnp.int32(0), rounds, one_round, start)[0]


def cooled(hottest: float, coldest: float, done: float) -> float:
    """The temperature of a geometric schedule, for a share of it done."""
    return float(hottest * (coldest / hottest) ** done)


def resample(
    rng: np.random.Generator, scores: np.ndarray, islands: list[np.ndarray], pressure: float
) -> np.ndarray:
    """Whom each chain continues from: one of its island, with weight exp(pressure * score).

    The draws are evenly spaced, so that equal chains all survive.
    """
    parents, scores = [], np.nan_to_num(scores, neginf=0)
    for members in islands:
        weights = np.cumsum(
            np.exp(pressure * (scores[members] - scores[members].max()), dtype=float)
        )
        marks = (np.arange(len(members)) + rng.random()) / len(members) * weights[-1]
        parents.append(members[np.searchsorted(weights, marks)])
    return np.concatenate(parents)
