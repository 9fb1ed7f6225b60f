"""The learners' functions over rows of flat arrays, as a job keeps them and deals them out.

Each is a value that says what it computes, so that it compiles once and can be kept on disk.
"""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import optax
from jax import Array

from jaxgames.backend.arrays import batch_size, take
from jaxgames.backend.types import PyTree
from jaxgames.core.contract import Agent, Env, Rules, State
from jaxgames.core.search import Plan, Search
from jaxgames.nets import coevolution
from jaxgames.nets.coevolution import Coevolution, CoevolutionState
from jaxgames.nets.learner import ROWS_A_GAME, TIE_BREAK
from jaxgames.nets.models import Model
from jaxgames.nets.selfplay import LEARNING_RATE, Experience, SelfPlay, SelfPlayState

Flat = Mapping[str, Any]
Settings = tuple[tuple[str, Any], ...]  # of `SelfPlay`

GENERALIST: Settings = ("discount", 0.998), ("temperatures", (0.01, 0.1))


@dataclasses.dataclass(frozen=True)
class SelfPlayRecipe:
    """Its flat state is `weights`, and Adam's `moments`."""

    env: Env
    model: Model
    learning_rate: float = LEARNING_RATE
    settings: Settings = ()

    def learner(self) -> SelfPlay:
        adam = optax.inject_hyperparams(optax.adam)(learning_rate=jnp.float32(self.learning_rate))
        return SelfPlay(
            self.env, self.model.module, self.model.reads, optimiser=adam, **dict(self.settings)
        )

    @property
    def rows(self) -> int:
        """The positions that one learner scores at once on an accelerator."""
        return ROWS_A_GAME * self.learner().lanes

    @property
    def bytes(self) -> int:
        """About what a generation takes."""
        learner, (inputs, _) = self.learner(), self.model.layers[0]
        return 5 * inputs * (learner.lanes * learner.steps + 2 * self.rows)

    def flat(self, state: SelfPlayState) -> Flat:
        moments = [self.model.weights(optax.tree.get(state.opt_state, m)) for m in ("mu", "nu")]
        weights = self.model.weights(state.params)
        return {"weights": weights, "moments": jnp.stack(moments), "played": state.played}

    def state(self, flat: Flat, generations: Array, pace: Any = 1) -> SelfPlayState:
        """After so many generations, with that share of the learning rate."""
        learner, params = self.learner(), self.model.parameters(flat["weights"])
        mu, nu = map(self.model.parameters, flat["moments"])
        opt_state = optax.tree.set(
            learner.optimiser.init(params),
            count=generations * learner.minibatches,
            learning_rate=jnp.float32(self.learning_rate * pace),
            mu=mu,
            nu=nu,
        )
        return SelfPlayState(params, opt_state, jnp.int32(0))


@dataclasses.dataclass(frozen=True)
class CoevolutionRecipe:
    """Its flat state is the leader's `weights`, and the other arrays of a `CoevolutionState`."""

    env: Env
    selects: bool

    model, bytes = Model(), 2**23
    rows = coevolution.NETWORKS * coevolution.ROWS_ON_ACCELERATORS
    _KEPT = "parents", "steps", "mastered", "swept"

    def learner(self) -> Coevolution:
        return Coevolution(self.env, selects=self.selects)

    def flat(self, state: CoevolutionState) -> Flat:
        kept = {name: getattr(state, name) for name in (*self._KEPT, "played")}
        return kept | {"weights": self.model.weights(state.params)}

    def state(self, flat: Flat, generations: Array) -> CoevolutionState:
        return CoevolutionState(
            params=self.model.parameters(flat["weights"]),
            generation=generations,
            played=jnp.int32(0),
            **{name: flat[name] for name in self._KEPT},
        )


Recipe = SelfPlayRecipe | CoevolutionRecipe


def recipe_to_refine(env: Env, model: Model, settings: Settings) -> SelfPlayRecipe:
    """For a trained network, whose values keep their meaning only under the same discount."""
    if not model.reads_features:
        return SelfPlayRecipe(env, model, settings=settings)
    return SelfPlayRecipe(env, model, LEARNING_RATE / 4, (*GENERALIST, *settings))


def _each(function: Callable[..., Any]) -> Callable[..., Any]:
    """`jax.vmap`. A core takes one row at a time, and is spared the tracing."""

    def of_rows(*rows: Any) -> Any:
        if batch_size(rows) > 1:
            return jax.vmap(function)(*rows)
        return jax.tree.map(lambda leaf: leaf[None], function(*take(rows, 0)))

    return of_rows


def _keys(seeds: Array) -> Array:
    return jax.random.wrap_key_data(seeds, impl="threefry2x32")


@dataclasses.dataclass(frozen=True)
class Begin:
    recipe: Recipe

    def __call__(self, shared: None, rows: tuple[Rules, Array]) -> Flat:
        recipe: Any = self.recipe
        return _each(recipe.flat)(_each(recipe.learner().init)(rows[0], _keys(rows[1])))


@dataclasses.dataclass(frozen=True)
class Update:
    """`played` comes back as this generation's alone."""

    recipe: Recipe

    @property
    def lanes_a_row(self) -> int:
        return self.recipe.rows

    def __call__(self, generations: Array, rows: tuple[Rules, Array, Flat]) -> Flat:
        recipe: Any = self.recipe

        def update(rules: Rules, key: Array, flat: Flat) -> Any:
            return recipe.flat(recipe.learner().update(recipe.state(flat, generations), rules, key))

        return _each(update)(rows[0], _keys(rows[1]), rows[2])


@dataclasses.dataclass(frozen=True)
class Test:
    """int8[rows, opponents, playouts]: 1 for a win, 0 for a draw and -1 for a loss.

    The last opponent may be a search, whose budget is the shared argument.
    """

    recipe: Recipe
    opponents: tuple[Agent, ...]
    search: Search | None
    playouts: int
    temperature: float = TIE_BREAK

    @property
    def lanes_a_row(self) -> int:
        return ROWS_A_GAME * self.playouts * (len(self.opponents) + bool(self.search))

    def __call__(self, budget: PyTree, rows: tuple[Rules, Array, Array]) -> Array:
        def searcher(env: Env, rules: Rules, state: State, key: Array) -> Array:
            assert self.search
            return Plan(self.search, budget).choose(env, rules, state, key)

        opponents = [*self.opponents, *[searcher] * bool(self.search)]
        test = functools.partial(
            self.recipe.learner().test,
            opponents=opponents,
            playouts=self.playouts,
            temperature=self.temperature,
        )
        params = self.recipe.model.parameters(rows[2])
        return jnp.sign(_each(test)(params, rows[0], _keys(rows[1]))).astype(jnp.int8)


@dataclasses.dataclass(frozen=True)
class Play:
    """The first half of an update, for one network whose games are dealt out among the workers."""

    recipe: SelfPlayRecipe

    @property
    def lanes_a_row(self) -> int:
        return self.recipe.rows

    def __call__(self, weights: Array, rows: tuple[Rules, Array]) -> Experience:
        play = functools.partial(self.recipe.learner()._play, self.recipe.model.parameters(weights))
        found = _each(play)(rows[0], _keys(rows[1]))
        return found._replace(views=found.views.astype(jnp.float16))  # half as much to pass on


@dataclasses.dataclass(frozen=True)
class Fit:
    """The second half. Its one row holds all the experience."""

    recipe: SelfPlayRecipe

    def __call__(self, shared: tuple[Flat, Array, Array], rows: tuple[Experience, Array]) -> Flat:
        fit = functools.partial(self.recipe.learner()._fit, self.recipe.state(*shared))
        return _each(self.recipe.flat)(_each(fit)(rows[0], _keys(rows[1])))
