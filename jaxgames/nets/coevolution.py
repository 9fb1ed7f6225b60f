"""The co-evolution of Halim, Baig and Zafar, after Chellapilla and Fogel."""

import dataclasses
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import batch_size, take
from jaxgames.backend.rows import map_rows, prepare_rows
from jaxgames.core.contract import Env, State
from jaxgames.nets import arena
from jaxgames.nets.learner import Arrays, Learner
from jaxgames.nets.models import NUM_TYPES, Model

PARENTS, NETWORKS, OPPONENTS = 15, 30, 5
BOUND = 2
CENSORED = -1

_POINTS = np.array([-2, 0, 1])  # for a loss, a draw and a win
_ROWS, _ROWS_ON_ACCELERATORS = 24, 64  # positions that a network scores at once
_POPULATIONS_AT_ONCE = 64  # on a CPU


class _Schedule(NamedTuple):
    """The matches of one population: `leads[i]` meets `rivals[(i + shifts[g]) % 30]` in game g."""

    rules: Any
    leads: Any  # float32[30, size]
    rivals: Any  # float32[30, size]
    shifts: Any  # int32[5]
    plays: Any  # bool[30, 5]
    lead_seats: Any  # int32[30, 5]
    seed: Any  # uint32[2]


@dataclasses.dataclass(frozen=True)
class _Matches:
    env: Env
    model: Model
    on_cpu: bool

    def __call__(self, opponents: Array, schedules: _Schedule) -> Array:
        """The leads' payoffs, float32[populations, 30, 5]."""
        numbers = jnp.arange(schedules.plays.size, dtype=jnp.int32).reshape(schedules.plays.shape)
        met = (jnp.arange(NETWORKS)[:, None] - schedules.shifts[:, None]) % NETWORKS
        layouts = jnp.stack([numbers, jnp.take_along_axis(numbers, met, axis=1)]).reshape(
            2, -1, OPPONENTS
        )
        weights = jnp.stack([schedules.leads, schedules.rivals]).reshape(2, -1, self.model.size)
        parameters, each = self.model.parameters(weights), NETWORKS * OPPONENTS
        rules = jax.tree.map(lambda leaf: jnp.repeat(leaf, each, axis=0), schedules.rules)
        games = arena.Games(self.env, rules, arena.seeds_for(schedules.seed, each).reshape(-1, 2))

        def choose(side: Array, states: State, wanted: Array, **how: Any) -> arena.Chosen:
            own = take(parameters, side)

            def score(inputs: Array) -> Array:
                return jax.vmap(self.model.score)(own, inputs)

            how |= {"rows": _ROWS if self.on_cpu else _ROWS_ON_ACCELERATORS, "on_cpu": self.on_cpu}
            return arena.best_actions(
                games, states, wanted, layouts[side], self.model, score, temperature=0, **how
            )

        plays, seats = schedules.plays.ravel(), schedules.lead_seats.ravel()
        found = arena.play_out(games, plays, seats, opponents, choose)
        return found.reshape(schedules.plays.shape)


def mutated(weights: Array, steps: Array, key: Array) -> tuple[Array, Array]:
    """Children, and their step sizes."""
    tau = 1 / math.sqrt(2 * math.sqrt(weights.shape[-1]))
    for_steps, for_weights = jax.random.normal(key, (2, *steps.shape), jnp.float32)
    steps = steps * jnp.exp(tau * for_steps)
    return jnp.clip(weights + steps * for_weights, -BOUND, BOUND), steps


def _bred(shared: None, rows: tuple[Array, Array, Array, Array]) -> tuple[Array, Array]:
    """Each population's parents and children in the order of its ring, and their step sizes."""

    def breed(parents: Array, steps: Array, ring: Array, seed: Array) -> tuple[Array, Array]:
        children = mutated(parents, steps, jax.random.wrap_key_data(seed, impl="threefry2x32"))
        return jnp.vstack([parents, children[0]])[ring], jnp.vstack([steps, children[1]])[ring]

    return jax.vmap(breed)(*rows)


class Coevolution(Learner):
    """The state also holds the `parents`, their `steps`, and the generation `mastered`: the first
    whose leader beat every other network."""

    games_per_test = NETWORKS * OPPONENTS

    def prepare(self) -> None:
        nobody = np.zeros((1, NETWORKS, self.model.size), np.float32)
        schedules = self._schedules([0], nobody, nobody, np.zeros((1, 2), np.uint32))
        prepare_rows(self._matches, np.int32(0), schedules, self.workers, **self._sizes)
        parents, ring = nobody[:, :PARENTS], np.zeros((1, NETWORKS), np.int32)
        bred = parents, parents, ring, schedules.seed
        prepare_rows(_bred, None, bred, self.workers, **self._sizes)

    def begin(self, seeds: np.ndarray) -> Arrays:
        shape = (PARENTS, self.model.size)
        parents = np.array(
            [np.random.default_rng(s).uniform(-0.2, 0.2, shape) for s in seeds], np.float32
        )
        parents[..., -NUM_TYPES:] += 1
        return {
            "parents": parents,
            "steps": np.full_like(parents, 0.05),
            "weights": parents[:, 0].copy(),
            "mastered": np.full(len(seeds), CENSORED),
            "played": np.zeros(len(seeds), int),
        }

    def advance(self, state: Arrays, generation: int, seeds: np.ndarray) -> Arrays:
        """A CPU works in place, since the parents are most of a large study's memory."""
        state |= self.workers.keep({key: state[key] for key in ("parents", "steps", "weights")})
        for rows in self._in_chunks():
            found = self._generation(take(state, rows), rows, generation, seeds[rows])
            for key, values in found.items():
                if isinstance(old := state[key], Array):
                    state[key] = old.at[rows].set(values)
                else:
                    old[rows] = values
        return state

    def win_rates(self, weights: np.ndarray, opponents: int, seeds: np.ndarray) -> np.ndarray:
        rates = []
        for rows in self._in_chunks():
            copies = weights[rows, None].repeat(NETWORKS, axis=1)
            rates += list(
                (
                    self._play(self._schedules(rows, copies, copies, seeds[rows]), opponents) > 0
                ).mean(axis=(1, 2))
            )
        return np.array(rates)

    def _generation(
        self, state: Arrays, rows: np.ndarray, generation: int, seeds: np.ndarray
    ) -> Arrays:
        # In a random ring, each moves first against five others and second against five.
        rngs, each = [np.random.default_rng(seed) for seed in seeds], np.arange(len(rows))[:, None]
        rings = np.array([rng.permutation(NETWORKS) for rng in rngs], np.int32)
        shifts = [rng.choice(np.arange(1, NETWORKS), OPPONENTS, replace=False) for rng in rngs]
        parents = state["parents"], state["steps"], rings, seeds
        everyone, steps = map_rows(_bred, None, parents, self.workers, **self._sizes)
        schedules = self._schedules(rows, everyone, everyone, seeds)
        schedules = schedules._replace(
            shifts=np.array(shifts, np.int32), lead_seats=0 * schedules.lead_seats
        )
        first = self._play(schedules, arena.NETWORK).astype(int)
        rival = (np.arange(NETWORKS)[:, None] + schedules.shifts[:, None]) % NETWORKS
        points = _POINTS[first + 1].sum(axis=-1)
        np.add.at(points, (each[..., None], rival), _POINTS[1 - first])
        order = np.argsort(0 * points if self.control else -points, axis=1, kind="stable")
        leader = everyone[each[:, 0], order[:, 0]]

        # The leader moves first against the odd places of the ring, and second against the even.
        # Networks always play alike, so having just failed to win one of those games settles it.
        is_leader, is_met = (
            np.arange(NETWORKS)[:, None] == order[:, :1, None],
            rival == order[:, :1, None],
        )
        failed = (is_leader & (rival % 2 == 1) & (first < 1)) | (
            is_met & (np.arange(NETWORKS)[:, None] % 2 == 0) & (first > -1)
        )
        hopeful = np.flatnonzero((state["mastered"] == CENSORED) & ~failed.any(axis=(1, 2)))
        mastered = state["mastered"].copy()
        if len(hopeful):
            trial = self._schedules(
                rows[hopeful],
                leader[hopeful, None].repeat(NETWORKS, axis=1),
                everyone[hopeful],
                seeds[hopeful],
            )
            plays = (np.arange(OPPONENTS) == 0) & ~is_leader[hopeful]
            payoffs = self._play(
                trial._replace(plays=plays, lead_seats=1 - trial.lead_seats), arena.NETWORK
            )
            mastered[hopeful[((payoffs > 0) | ~plays).all(axis=(1, 2))]] = generation
        return {
            "parents": everyone[each, order[:, :PARENTS]],
            "steps": steps[each, order[:, :PARENTS]],
            "weights": leader,
            "mastered": mastered,
            "played": state["played"] + self.games_per_test,
        }

    @property
    def _sizes(self) -> dict[str, Any]:
        return self.sizes(bytes_each=2**23)

    def _in_chunks(self) -> list[np.ndarray]:
        count, workers = batch_size(self.rules), self.workers
        filling = self._sizes["lanes"] * len(workers.devices) * workers.calls
        size = _POPULATIONS_AT_ONCE if workers.on_cpu else filling
        return np.split(np.arange(count), range(size, count, size))

    @property
    def _matches(self) -> _Matches:
        return _Matches(self.env, self.model, self.workers.on_cpu)

    def _schedules(
        self, rows: Any, leads: np.ndarray, rivals: np.ndarray, seeds: np.ndarray
    ) -> _Schedule:
        """Each lead meets the rival of its own number five times, from alternate seats."""
        shape = (len(rows), NETWORKS, OPPONENTS)
        seats = np.broadcast_to(
            np.indices(shape[1:], np.int32).sum(axis=0, dtype=np.int32) % 2, shape
        )
        shifts = np.zeros((len(rows), OPPONENTS), np.int32)
        return _Schedule(
            take(self.rules, np.asarray(rows)),
            leads,
            rivals,
            shifts,
            np.ones(shape, bool),
            seats,
            seeds,
        )

    def _play(self, schedules: _Schedule, opponents: int) -> np.ndarray:
        return np.asarray(
            map_rows(self._matches, np.int32(opponents), schedules, self.workers, **self._sizes)
        )
