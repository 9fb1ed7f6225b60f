"""The co-evolution of Halim, Baig and Zafar, after Chellapilla and Fogel."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.flatten_util import ravel_pytree

from jaxgames.backend.arrays import take
from jaxgames.backend.platforms import deferred
from jaxgames.backend.types import PyTree
from jaxgames.core.contract import Rules
from jaxgames.nets import arena
from jaxgames.nets.learner import Learner
from jaxgames.nets.models import NUM_TYPES, Model, WindowNet
from jaxgames.nets.value_agent import TYPES, View
from jaxgames.text.errors import InputError

PARENTS, NETWORKS, OPPONENTS = 15, 30, 5
BOUND = 2
CENSORED = -1

_POINTS = np.array([-2, 0, 1], np.int32)  # for a loss, a draw and a win
_ROWS, ROWS_ON_ACCELERATORS = 24, 64  # positions that a network scores at once
_PLACES = np.arange(NETWORKS, dtype=np.int32)[:, None]


class CoevolutionState(NamedTuple):
    """A population between generations.

    Args:
      params: Flax's, of the last generation's leader.
      parents: float32[15, weights].
      steps: float32[15, weights], the size of each weight's mutations.
      generation: int32[], those so far.
      mastered: int32[], the first whose leader beat every other network; -1 until one has.
      swept: int32[], the first in which a network won all five of its games; likewise.
      played: int32[], games.
    """

    params: PyTree
    parents: Array
    steps: Array
    generation: Array
    mastered: Array
    swept: Array
    played: Array


class _Schedule(NamedTuple):
    """In game g, `leads[i]` meets the network at place `(i + shifts[g]) % 30` of the ring."""

    leads: Array  # int32[30], places
    shifts: Array  # int32[5]
    plays: Array  # bool[30, 5]
    lead_seats: Array  # int32[30, 5]


@dataclasses.dataclass(frozen=True, eq=False)
class Coevolution(Learner[CoevolutionState]):
    """A `Learner` by mutation, for games of two. 15 parents and their 15 children play 150 games.

    Args:
      env: The environment of all its games.
      module: As for `Learner`; by default the paper's, for board games. Its weights start within
        ±0.2, whatever its initialisers say.
      view: As for `Learner`.
      selects: The best survive. Without that any 15 do, as a control.
    """

    module: nn.Module = dataclasses.field(default_factory=WindowNet)
    view: str | View = TYPES
    _: dataclasses.KW_ONLY
    selects: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.env.num_players != 2:
            found = f"games of {self.env.num_players} players"
            raise InputError(f"env: found {found}; allowed in co-evolution: 2")

    def init(self, rules: Rules, key: Array) -> CoevolutionState:
        size, unravel = self._genome(self._first_params(rules, key))
        parents = jax.random.uniform(key, (PARENTS, size), jnp.float32, -0.2, 0.2)
        if isinstance(self.module, WindowNet):
            parents = parents.at[:, -NUM_TYPES:].add(1)
        zero, never = jnp.int32(0), jnp.int32(CENSORED)
        steps = jnp.full_like(parents, 0.05)
        return CoevolutionState(unravel(parents[0]), parents, steps, zero, never, never, zero)

    def update(self, state: CoevolutionState, rules: Rules, key: Array) -> CoevolutionState:
        return deferred(_generation, (self,), state, self._batch(rules), key)

    def _genome(self, params: PyTree) -> tuple[int, Callable[[Array], Any]]:
        """The number of weights that evolve, and what makes Flax's tree of them."""
        if isinstance(self.module, WindowNet):
            return Model().size, Model().parameters
        flat, unravel = ravel_pytree(params)
        return len(flat), unravel


def mutated(weights: Array, steps: Array, key: Array) -> tuple[Array, Array]:
    """Children, and their step sizes."""
    tau = 1 / math.sqrt(2 * math.sqrt(weights.shape[-1]))
    for_steps, for_weights = jax.random.normal(key, (2, *steps.shape), jnp.float32)
    steps = steps * jnp.exp(tau * for_steps)
    return jnp.clip(weights + steps * for_weights, -BOUND, BOUND), steps


@functools.partial(jax.jit, static_argnums=(0, 1))
def _generation(
    on_cpu: bool, learner: Coevolution, state: CoevolutionState, rules: Rules, key: Array
) -> CoevolutionState:
    # In a random ring, each moves first against five others and second against five.
    mutating, seating, pairing, playing = jax.random.split(key, 4)
    ring = jax.random.permutation(seating, _PLACES[:, 0])
    children = mutated(state.parents, state.steps, mutating)
    everyone, steps = (
        jnp.vstack(both)[ring] for both in zip((state.parents, state.steps), children, strict=True)
    )
    shifts = jax.random.permutation(pairing, _PLACES[1:, 0])[:OPPONENTS]
    rival, every = (_PLACES + shifts) % NETWORKS, jnp.ones((NETWORKS, OPPONENTS), bool)
    params = jax.vmap(learner._genome(state.params)[1])(everyone)
    games = arena.games_of(learner.env, rules, NETWORKS * OPPONENTS, playing)

    def ranked(first: Array) -> Array:
        points = jnp.asarray(_POINTS)
        totals = points[first + 1].sum(axis=1, dtype=jnp.int32).at[rival].add(points[1 - first])
        return jnp.int32(jnp.argsort(-totals * learner.selects, stable=True))

    def trial_after(first: Array) -> _Schedule:
        """The leader moves first against the odd places of the ring, and second against the even.

        Networks always play alike, so having just failed to win one of those games settles it.
        """
        leader = ranked(first)[0]
        failed = (leader == _PLACES) & (rival % 2 == 1) & (first < 1)
        failed |= (rival == leader) & (_PLACES % 2 == 0) & (first > -1)
        is_hopeful = (state.mastered == CENSORED) & ~failed.any()
        plays = is_hopeful & (np.arange(OPPONENTS) == 0) & (leader != _PLACES)
        return _Schedule(
            jnp.full(NETWORKS, leader), 0 * shifts, plays, every * jnp.asarray(1 - _PLACES % 2)
        )

    def play(schedule: _Schedule, _: None) -> tuple[_Schedule, tuple[Array, Array]]:
        results = jnp.int32(jnp.sign(_payoffs(on_cpu, learner, games, params, schedule)))
        return trial_after(results), (results, schedule.plays)

    # The tournament and then the leader's trial, in a loop so that the games compile once.
    tournament = _Schedule(jnp.asarray(_PLACES[:, 0]), shifts, every, jnp.int32(~every))
    (first, trial), (_, tried) = lax.scan(play, tournament, length=2)[1]
    order, generation = ranked(first), state.generation + 1

    def since(earlier: Array, holds: Array) -> Array:
        return jnp.where((earlier == CENSORED) & holds, generation, earlier)

    return CoevolutionState(
        params=take(params, order[0]),
        parents=everyone[order[:PARENTS]],
        steps=steps[order[:PARENTS]],
        generation=generation,
        mastered=since(state.mastered, tried.any() & ((trial > 0) | ~tried).all()),
        swept=since(state.swept, (first > 0).all(axis=1).any()),
        played=state.played + NETWORKS * OPPONENTS,
    )


def _payoffs(
    on_cpu: bool, learner: Coevolution, games: arena.Games, params: PyTree, schedule: _Schedule
) -> Array:
    """The leads', float32[30, 5]."""
    numbers = jnp.arange(schedule.plays.size, dtype=jnp.int32).reshape(schedule.plays.shape)
    met = (_PLACES - schedule.shifts) % NETWORKS
    layouts = jnp.stack([numbers, jnp.take_along_axis(numbers, met, axis=0)])
    sides = take(params, jnp.stack([schedule.leads, _PLACES[:, 0]]))
    packing = arena.Packing(_ROWS if on_cpu else ROWS_ON_ACCELERATORS, on_cpu)

    def choose(side: Array, turn: arena.Turn) -> arena.Chosen:
        judges = learner.agent(take(sides, side))
        score = functools.partial(jax.vmap(type(judges).score), judges)
        how: dict[str, Any] = {"packing": packing, "temperature": 0}
        return arena.best_actions(games, judges.view, score, layouts[side], turn, **how)

    found = arena.play_out(games, schedule.plays.ravel(), schedule.lead_seats.ravel(), choose)
    return found.reshape(schedule.plays.shape)
