"""Self-play by gradient for any family: TD(λ) on the values of the positions after actions."""

import dataclasses
import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

from jaxgames.backend import loops
from jaxgames.backend.arrays import batch_size, choose
from jaxgames.backend.rows import map_rows, prepare_rows
from jaxgames.core.contract import Env, State
from jaxgames.nets import arena
from jaxgames.nets.learner import Arrays, Learner
from jaxgames.nets.models import Model

WIDTHS = (64, 32)

_GAMES, _STEPS, _MINIBATCH = 64, 128, 256  # a generation plays so many games side by side, so far
_TEST_GAMES = 128
_ROWS, _ROWS_ON_ACCELERATORS = 128, 512  # positions that a network scores at once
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


def _games_of(env: Env, learners: _LearnerState, each: int) -> arena.Games:
    """Each learner's games in turn."""
    rules = jax.tree.map(lambda leaf: jnp.repeat(leaf, each, axis=0), learners.rules)
    return arena.Games(env, rules, arena.seeds_for(learners.seed, each).reshape(-1, 2))


def _chooser(
    model: Model, learners: _LearnerState, games: arena.Games, temperature: Any, *, on_cpu: bool
) -> Any:
    score = functools.partial(jax.vmap(model.score), model.parameters(learners.weights))
    layout = jnp.arange(len(games.seeds), dtype=jnp.int32).reshape(batch_size(learners), -1)
    how: dict[str, Any] = {"rows": _ROWS if on_cpu else _ROWS_ON_ACCELERATORS, "on_cpu": on_cpu}
    return lambda states, wanted, **progress: arena.best_actions(
        games, states, wanted, layout, model, score, temperature=temperature, **how, **progress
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
    on_cpu: bool

    def __call__(self, earlier: Array, learners: _LearnerState) -> dict[str, Array]:
        train = jax.vmap(functools.partial(self._trained, earlier))
        return dict(train(learners, self._played(learners)))

    def _played(self, learners: _LearnerState) -> _Step:
        """With the axes [learners, steps, games]."""
        env, model, count = self.env, self.model, batch_size(learners)
        games, temperatures = _games_of(env, learners, _GAMES), np.tile(_TEMPERATURES, count)
        best_actions = _chooser(model, learners, games, temperatures, on_cpu=self.on_cpu)
        learner, game = np.indices((count, _GAMES), np.int32).reshape(2, -1)

        def noted(states: State, acts: Array, mover: Array, best: Array) -> _Step:
            inputs = jax.vmap(functools.partial(model.inputs, env))(games.rules, states, mover)
            return _Step(inputs, acts, mover, best, states.terminated, states.rewards)

        def play(carry: Any) -> Any:
            taken, states, pending, steps = carry
            acts, mover = ~states.terminated & (taken < _STEPS), states.current_player
            ready, actions, best, pending = best_actions(
                states, acts, draw=3 * taken, pending=pending
            )
            # A game that has ended is dealt again, and sits out a step.
            states = jax.vmap(choose)(acts, states, games.dealt(3 * taken + 1))
            states = games.stepped(acts & ready, states, actions, 3 * taken + 2)
            # A game that is not ready writes its row too, and again when it is.
            row = (learner * _STEPS + taken) * _GAMES + game
            row = jnp.where(taken < _STEPS, row, batch_size(steps))
            steps = jax.tree.map(
                lambda rows, new: rows.at[row].set(new, mode="drop"),
                steps,
                noted(states, acts, mover, best),
            )
            return taken + ready, states, pending, steps

        blank = arena.Choice.blank(count * _GAMES)
        over = dataclasses.replace(games.dealt(0), terminated=blank.scored == 0)
        shapes = jax.eval_shape(noted, over, over.terminated, over.current_player, blank.top)
        room = jax.tree.map(
            lambda leaf: lax.empty((_STEPS * len(game), *leaf.shape[1:]), leaf.dtype), shapes
        )
        start = blank.scored, over, blank, room
        steps = loops.until(lambda carry: (carry[0] < _STEPS).any(), play, start)[-1]
        return _Step(*(leaf.reshape(count, _STEPS, _GAMES, *leaf.shape[1:]) for leaf in steps))

    def _trained(self, earlier: Array, learner: _LearnerState, steps: _Step) -> dict[str, Array]:
        model = self.model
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
    on_cpu: bool

    def __call__(self, opponents: Array, learners: _LearnerState) -> Array:
        games = _games_of(self.env, learners, _TEST_GAMES)
        tie_break = 1e-4  # as a temperature
        best_actions = _chooser(self.model, learners, games, tie_break, on_cpu=self.on_cpu)
        seats = jnp.arange(len(games.seeds), dtype=jnp.int32) % _TEST_GAMES % self.env.num_players
        payoffs = arena.play_out(
            games,
            seats >= 0,
            seats,
            opponents,
            lambda side, *args, **progress: best_actions(*args, **progress),
        )
        return (payoffs > 0).reshape(-1, _TEST_GAMES).mean(axis=1, dtype=jnp.float32)


class SelfPlay(Learner):
    """The state also holds the optimiser's `moments`."""

    games_per_test = _TEST_GAMES

    def prepare(self) -> None:
        state = self.begin(seeds := np.zeros((1, 2), np.uint32))
        learning = _LearnerState(self.rules, state["weights"], state["moments"], seeds)
        for kind, learners in (_Test, learning._replace(moments=None)), (_Generation, learning):
            prepare_rows(self._program(kind), np.int32(0), learners, self.workers, **self._sizes)

    def begin(self, seeds: np.ndarray) -> Arrays:
        return {
            "weights": np.array(
                [self.model.he_weights(np.random.default_rng(seed)) for seed in seeds]
            ),
            "moments": np.zeros((len(seeds), 2, self.model.size), np.float32),
            "played": np.zeros(len(seeds), int),
        }

    def advance(self, state: Arrays, generation: int, seeds: np.ndarray) -> Arrays:
        weights, moments = self.workers.keep((state["weights"], state["moments"]))
        found = self._run(_Generation, generation - 1, weights, moments, seeds)
        played = state["played"] + np.asarray(found["played"])
        return (state if self.control else found) | {"played": played}

    def win_rates(self, weights: np.ndarray, opponents: int, seeds: np.ndarray) -> np.ndarray:
        found = self._run(_Test, opponents, weights, None, seeds)
        return np.asarray(found, np.float64)

    def _program(self, kind: type) -> Any:
        return kind(self.env, self.model, self.workers.on_cpu)

    @property
    def _sizes(self) -> dict[str, Any]:
        return self.sizes(bytes_each=5 * _STEPS * _GAMES * math.prod(self.model.view))

    def _run(self, kind: type, shared: int, *columns: Any) -> Any:
        learners = _LearnerState(self.rules, *columns)
        return map_rows(
            self._program(kind), np.int32(shared), learners, self.workers, **self._sizes
        )
