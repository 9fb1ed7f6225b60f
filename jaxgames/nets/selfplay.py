"""Self-play by gradient for any family: TD(λ) on the values of the positions after actions."""

import dataclasses
import functools
from typing import Any, NamedTuple

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

from jaxgames.backend import loops
from jaxgames.backend.arrays import batch_size, choose, take
from jaxgames.backend.platforms import deferred
from jaxgames.backend.types import PyTree
from jaxgames.core.contract import Rules, State
from jaxgames.nets import arena
from jaxgames.nets.learner import Learner
from jaxgames.nets.models import ValueNet
from jaxgames.nets.value_agent import OBSERVATION, View
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_rate, check_whole, shown

LEARNING_RATE = 2e-3


class SelfPlayState(NamedTuple):
    """A learner between generations.

    Args:
      params: Flax's.
      opt_state: Optax's.
      played: int32[], the games that it has finished.
    """

    params: PyTree
    opt_state: optax.OptState
    played: Array


class Experience(NamedTuple):
    """What a generation's games teach, with a row for each step of each lane."""

    views: Array  # float32[rows, ...]
    targets: Array  # float32[rows], for the network's score; NaN where none is known
    played: Array  # int32[]


class _Step(NamedTuple):
    """What happened in each game on one step."""

    inputs: Any  # the view after the action, and its sign
    acted: Array  # bool[]
    mover: Array  # int32[]
    best: Array  # float32[], the score of the best action
    ended: Array  # bool[]
    rewards: Array  # float32[num_players]


@dataclasses.dataclass(frozen=True, eq=False)
class SelfPlay(Learner[SelfPlayState]):
    """A `Learner` by gradient. A generation plays games side by side, and trains on them once.

    Given a batch of rule sets, a lane takes another for each game: one network learns them all.

    Args:
      env: The environment of all its games.
      module: As for `Learner`; by default a `ValueNet`.
      view: As for `Learner`.
      optimiser: Any of Optax's; by default Adam at 0.002.
      lanes: Games side by side.
      steps: Actions in each lane. It begins afresh each generation, so it sees no more of a game.
      minibatches: Steps of the optimiser in a generation. They divide `lanes * steps`.
      trace_decay: The λ of TD(λ).
      discount: For each of a player's actions.
      temperatures: Those of the first lane and the last, so that some exploit and some explore.
      tries: How many of its actions a player scores at most, by default all. Fewer are quicker.
    """

    module: nn.Module = dataclasses.field(default_factory=ValueNet)
    view: str | View = OBSERVATION
    _: dataclasses.KW_ONLY
    optimiser: optax.GradientTransformation = dataclasses.field(
        default_factory=lambda: optax.adam(LEARNING_RATE)
    )
    lanes: int = 64
    steps: int = 128
    minibatches: int = 32
    trace_decay: float = 0.7
    discount: float = 0.99
    temperatures: tuple[float, float] = (0.02, 0.2)
    tries: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        rows = check_whole("lanes", self.lanes, 1, limits.LANES)
        rows *= check_whole("steps", self.steps, 2, min(limits.ACTIONS, 2**30 // rows))
        if rows % check_whole("minibatches", self.minibatches, 1, rows):
            allowed = f"a divisor of lanes times steps, {rows:,}"
            raise InputError(f"minibatches: found {self.minibatches}; allowed: {allowed}")
        check_rate("trace_decay", self.trace_decay)
        check_rate("discount", self.discount)
        if self.tries is not None:
            check_whole("tries", self.tries, 2, 1024)
        if np.shape(self.temperatures) != (2,) or not min(self.temperatures) > 0:
            found = shown(self.temperatures)
            raise InputError(f"temperatures: found {found}; allowed: two numbers above 0")
        if not isinstance(self.optimiser, optax.GradientTransformation):
            allowed = "one of Optax's, such as optax.adam(0.002)"
            raise InputError(f"optimiser: found {shown(self.optimiser)}; allowed: {allowed}")

    def init(self, rules: Rules, key: Array) -> SelfPlayState:
        params = self._first_params(rules, key)
        return SelfPlayState(params, self.optimiser.init(params), jnp.int32(0))

    def update(self, state: SelfPlayState, rules: Rules, key: Array) -> SelfPlayState:
        playing, fitting = jax.random.split(key)
        return self._fit(state, self._play(state.params, rules, playing), fitting)

    def _play(self, params: PyTree, rules: Rules, key: Array) -> Experience:
        return deferred(_played, (self,), params, self._batch(rules), key)

    @functools.partial(jax.jit, static_argnums=0)
    def _fit(self, state: SelfPlayState, experience: Experience, key: Array) -> SelfPlayState:
        def loss(params: PyTree, rows: Array) -> Array:
            views, targets = take((experience.views, experience.targets), rows)
            errors = self.agent(params).score(jnp.float32(views)) - jnp.nan_to_num(targets)
            return jnp.where(jnp.isnan(targets), 0, errors**2).mean()

        def train(carry: Any, rows: Array) -> tuple[Any, None]:
            params, opt_state = carry
            updates, opt_state = self.optimiser.update(
                jax.grad(loss)(params, rows), opt_state, params
            )
            return (optax.apply_updates(params, updates), opt_state), None

        # A stride that is prime to the rows spreads a minibatch over lanes and steps, unsorted.
        count = len(experience.targets)
        stride = next(s for s in range(int(0.618 * count), 2 * count) if np.gcd(s, count) == 1)
        order = jnp.asarray(np.arange(count) * stride % count, jnp.int32)
        order = (order + jax.random.randint(key, (), 0, count, jnp.int32)) % count
        trained = lax.scan(train, state[:2], order.reshape(self.minibatches, -1))[0]
        return SelfPlayState(*trained, state.played + experience.played)


def lambda_returns(steps: _Step, trace_decay: float, discount: float, *, zero_sum: bool) -> Array:
    """float32[T] for one lane: what each action led to for its player; NaN if that is not known."""

    def back(later: Array, step: _Step) -> tuple[Array, Array]:
        later = jnp.where(step.ended, step.rewards, later)
        target, best = later[step.mover], jnp.clip(step.best, -1, 1)
        blend = jnp.where(jnp.isnan(target), best, trace_decay * target + (1 - trace_decay) * best)
        is_mover = jnp.arange(len(later)) == step.mover
        earlier = jnp.where(is_mover, discount * blend, -discount * blend if zero_sum else later)
        return jnp.where(step.acted, earlier, later), jnp.where(step.acted, target, np.nan)

    return lax.scan(back, jnp.full_like(steps.rewards[0], np.nan), steps, reverse=True)[1]


class _Lanes(NamedTuple):
    taken: Array  # int32[lanes], steps
    row: Array  # int32[lanes], of the rule set that each plays next
    rules: Rules
    states: State
    pending: arena.Choice
    steps: _Step  # [steps * lanes]


@functools.partial(jax.jit, static_argnums=(0, 1))
def _played(on_cpu: bool, learner: SelfPlay, params: PyTree, pool: Rules, key: Array) -> Experience:
    env, judge, count, length = learner.env, learner.agent(params), learner.lanes, learner.steps
    first, lane = arena.games_of(env, pool, count, key), jnp.arange(count, dtype=jnp.int32)
    how: dict[str, Any] = {
        "packing": learner._packing(count, on_cpu=on_cpu),
        "tries": learner.tries,
        "temperature": np.geomspace(*learner.temperatures, count, dtype=np.float32),
    }

    def noted(rules: Rules, states: State, acts: Array, mover: Array, best: Array) -> _Step:
        inputs = jax.vmap(functools.partial(judge.view.of, env))(rules, states, mover)
        return _Step(inputs, acts, mover, best, states.terminated, states.rewards)

    def play(lanes: _Lanes) -> _Lanes:
        taken, row, rules, states, pending, steps = lanes
        acts, mover = ~states.terminated & (taken < length), states.current_player
        turn = arena.Turn(states, acts, 3 * taken, pending)
        ready, actions, best, pending = arena.by_network(
            first._replace(rules=rules), judge, turn, **how
        )
        # A game that has ended is dealt again, and plays no action on this step.
        if batch_size(pool) > 1:
            rules = jax.vmap(choose)(acts, rules, take(pool, row % batch_size(pool)))
        games = first._replace(rules=rules)
        states = jax.vmap(choose)(acts, states, games.dealt(3 * taken + 1))
        states = games.stepped(acts & ready, states, actions, 3 * taken + 2)
        # A game that is not ready writes its row too, and again when it is.
        place = jnp.where(taken < length, taken * count + lane, length * count)
        steps = jax.tree.map(
            lambda rows, new: rows.at[place].set(new, mode="drop"),
            steps,
            noted(rules, states, acts, mover, best),
        )
        return _Lanes(taken + ready, row + count * ~acts, rules, states, pending, steps)

    blank = arena.Choice.blank(count)
    over = dataclasses.replace(first.dealt(0), terminated=blank.scored == 0)
    shapes = jax.eval_shape(noted, first.rules, over, over.terminated, lane, blank.top)
    room = jax.tree.map(lambda x: jnp.zeros((length * count, *x.shape[1:]), x.dtype), shapes)
    start = _Lanes(blank.scored, lane, first.rules, over, blank, room)
    steps = loops.together(lambda lanes: (lanes.taken < length).any(), play, start).steps
    views, signs = steps.inputs
    by_lane = jax.tree.map(
        lambda x: x.reshape(length, count, *x.shape[1:]), steps._replace(inputs=None)
    )
    returns = functools.partial(
        lambda_returns,
        trace_decay=learner.trace_decay,
        discount=learner.discount,
        zero_sum=judge.view.is_zero_sum(env),
    )
    targets = jax.vmap(returns, in_axes=1, out_axes=1)(by_lane).ravel()
    return Experience(views, signs * targets, steps.ended.sum(dtype=jnp.int32))
