"""Self-play by gradient for any family: TD(λ) on the values of the positions after actions."""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

from jaxgames.backend.arrays import choose
from jaxgames.backend.rows import map_rows, prepare_rows
from jaxgames.core.contract import Env, State
from jaxgames.nets import arena
from jaxgames.nets.learner import Arrays, Learner
from jaxgames.nets.models import Model

WIDTHS = (64, 32)

_GAMES, _STEPS, _MINIBATCH = 64, 128, 256  # a generation plays so many games side by side, so far
_TEST_GAMES = 128
_ROWS = 128
_LAMBDA, _DISCOUNT = 0.7, 0.99
_TEMPERATURES = np.geomspace(0.02, 0.2, _GAMES, dtype=np.float32)  # some explore, some exploit
_OPTIMISER = optax.adam(2e-3)


class _LearnerState(NamedTuple):
    rules: Any
    weights: Any  # float32[size]
    moments: Any  # float32[2, size], Adam's
    seed: Any  # uint32[2]


class _Step(NamedTuple):
    """What happened in each game on one step."""

    inputs: Array  # float32[F], after the action
    acted: Array  # bool[]
    mover: Array  # int32[]
    best: Array  # float32[], the score of the best action
    ended: Array  # bool[]
    rewards: Array  # float32[num_players]


def _games_of(env: Env, learner: _LearnerState, count: int) -> arena.Games:
    rules = jax.tree.map(lambda leaf: jnp.broadcast_to(leaf, (count, *leaf.shape)), learner.rules)
    return arena.Games(env, rules, arena.seeds_for(learner.seed, count))


def _chooser(model: Model, learner: _LearnerState, games: arena.Games, temperature: Any) -> Any:
    score = functools.partial(model.score, model.parameters(learner.weights))
    layout = jnp.arange(len(games.seeds), dtype=jnp.int32)[None]
    return lambda states, wanted, draw: arena.best_actions(
        games, states, wanted, layout, model, score, rows=_ROWS, temperature=temperature, draw=draw
    )


def lambda_returns(steps: _Step) -> Array:
    """float32[T] for one lane: what each action led to for its player; NaN if that is not known."""

    def back(later: Array, step: _Step) -> tuple[Array, Array]:
        later = jnp.where(step.ended, step.rewards, later)
        target, best = later[step.mover], jnp.clip(step.best, -1, 1)
        blend = _DISCOUNT * jnp.where(
            jnp.isnan(target), best, _LAMBDA * target + (1 - _LAMBDA) * best
        )
        is_mover = step.acted & (jnp.arange(len(later)) == step.mover)
        return jnp.where(is_mover, blend, later), jnp.where(step.acted, target, np.nan)

    return lax.scan(back, jnp.full_like(steps.rewards[0], np.nan), steps, reverse=True)[1]


@dataclasses.dataclass(frozen=True)
class _Generation:
    env: Env
    model: Model

    def __call__(self, earlier: Array, learners: _LearnerState) -> Arrays:
        return dict(lax.map(functools.partial(self._one, earlier), learners))

    def _one(self, earlier: Array, learner: _LearnerState) -> dict[str, Array]:
        env, model, games = self.env, self.model, _games_of(self.env, learner, _GAMES)
        best_actions = _chooser(model, learner, games, _TEMPERATURES)

        def play(states: State, count: Array) -> tuple[State, _Step]:
            acts, mover = ~states.terminated, states.current_player
            actions, best = best_actions(states, acts, 3 * count)
            states = jax.vmap(choose)(
                acts, states, games.dealt(3 * count + 1)
            )  # and sits out a step
            states = games.stepped(acts, states, actions, 3 * count + 2)
            inputs = jax.vmap(functools.partial(model.inputs, env))(games.rules, states, mover)
            return states, _Step(inputs, acts, mover, best, states.terminated, states.rewards)

        over = dataclasses.replace(games.dealt(0), terminated=jnp.ones(_GAMES, bool))
        steps = lax.scan(play, over, jnp.arange(_STEPS, dtype=jnp.int32))[1]
        targets = jax.vmap(lambda_returns, in_axes=1, out_axes=1)(steps).ravel()
        inputs = steps.inputs.reshape(len(targets), -1)

        def loss(weights: Array, rows: Array) -> Array:
            errors = model.score(model.parameters(weights), inputs[rows]) - jnp.nan_to_num(
                targets[rows]
            )
            return jnp.where(jnp.isnan(targets[rows]), 0, errors**2).mean()

        def train(carry: Any, rows: Array) -> tuple[Any, None]:
            updates, moments = _OPTIMISER.update(jax.grad(loss)(carry[0], rows), carry[1])
            return (optax.apply_updates(carry[0], updates), moments), None

        key = jax.random.wrap_key_data(learner.seed, impl="threefry2x32")
        batches = jax.random.permutation(key, len(targets)).reshape(-1, _MINIBATCH)
        (mu, nu), steps_before = learner.moments, earlier * len(batches)
        adam = optax.tree.set(_OPTIMISER.init(learner.weights), count=steps_before, mu=mu, nu=nu)
        (weights, adam), _ = lax.scan(train, (learner.weights, adam), batches)
        moments = jnp.stack([optax.tree.get(adam, name) for name in ("mu", "nu")])
        return {"weights": weights, "moments": moments, "played": steps.ended.sum(dtype=jnp.int32)}


@dataclasses.dataclass(frozen=True)
class _Test:
    env: Env
    model: Model

    def __call__(self, opponents: Array, learners: _LearnerState) -> Array:
        def win_rate(learner: _LearnerState) -> Array:
            games = _games_of(self.env, learner, _TEST_GAMES)
            best_actions = _chooser(self.model, learner, games, 1e-4)  # only enough to break ties
            seats = jnp.arange(_TEST_GAMES, dtype=jnp.int32) % self.env.num_players
            payoffs = arena.play_out(
                games, seats >= 0, seats, opponents, lambda _, *args: best_actions(*args)[0]
            )
            return (payoffs > 0).mean(dtype=jnp.float32)

        return jnp.asarray(lax.map(win_rate, learners))


class SelfPlay(Learner):
    """The state also holds the optimiser's `moments`."""

    games_per_test = _TEST_GAMES

    def prepare(self) -> None:
        state = self.begin(seeds := np.zeros((1, 2), np.uint32))
        learners = _LearnerState(self.rules, state["weights"], state["moments"], seeds)
        for program in _Test, _Generation:
            prepare_rows(
                program(self.env, self.model),
                np.int32(0),
                learners,
                self.workers,
                lanes=1,
                one_kernel=False,
            )

    def begin(self, seeds: np.ndarray) -> Arrays:
        return {
            "weights": np.array(
                [self.model.he_weights(np.random.default_rng(seed)) for seed in seeds]
            ),
            "moments": np.zeros((len(seeds), 2, self.model.size), np.float32),
            "played": np.zeros(len(seeds), int),
        }

    def advance(self, state: Arrays, generation: int, seeds: np.ndarray) -> Arrays:
        found = self._run(_Generation, generation - 1, state["weights"], state["moments"], seeds)
        return (state if self.control else found) | {"played": state["played"] + found["played"]}

    def win_rates(self, weights: np.ndarray, opponents: int, seeds: np.ndarray) -> np.ndarray:
        unused = np.zeros((len(seeds), 2, self.model.size), np.float32)
        return np.asarray(self._run(_Test, opponents, weights, unused, seeds), np.float64)

    def _run(self, program: type, shared: int, *columns: np.ndarray) -> Any:
        learners = _LearnerState(self.rules, *columns)
        return map_rows(
            program(self.env, self.model),
            np.int32(shared),
            learners,
            self.workers,
            lanes=1,
            one_kernel=False,
        )
