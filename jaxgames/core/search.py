"""An agent's thinking as a state machine, which can be run a few steps at a time.

Called as a function, a searcher thinks until all games of its batch have their actions. The rollout
instead lets each game move as soon as its own search ends. Both give the same actions.
"""

import abc
import functools
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, Self, TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.backend.loops import repeat
from jaxgames.core.contract import Env, State


class Progress(Protocol):
    @property
    def done(self) -> Array: ...  # bool[]

    def _replace(self, *, done: Array) -> Self: ...


ProgressT = TypeVar("ProgressT", bound=Progress)


class Search(abc.ABC, Generic[ProgressT]):
    """Holds static sizes only. Its budget is data, so one program serves all that fit them."""

    steps: ClassVar[int]  # in a call of `think`

    @property
    def tree_bytes(self) -> int:
        """Of `memory`, where that grows with the budget."""
        return 0

    def memory(self, env: Env, rules: Any, root: State) -> Any:
        """A stack or a tree, which is too large to clear: a search reads only what it wrote."""
        return ()

    @abc.abstractmethod
    def begin(self, env: Env, rules: Any, root: State, key: Array, budget: Any) -> ProgressT: ...

    @abc.abstractmethod
    def think(
        self, env: Env, rules: Any, root: State, progress: ProgressT, memory: Any
    ) -> tuple[ProgressT, Any]:
        """A search that is done keeps its action."""

    @abc.abstractmethod
    def action(self, env: Env, rules: Any, root: State, progress: ProgressT) -> Array: ...

    def shared_with(self, other: "Search") -> "Search | None":
        """One that can stand in for both, if there is any."""
        return self if self == other else None


class Plan(NamedTuple):
    """How a built-in agent plays in an environment: what its `_plan(env)` returns."""

    search: Search
    budget: Any  # a pytree of int32[]

    def choose(self, env: Env, rules: Any, state: State, key: Array) -> Array:
        return _choose(self.search, env, rules, state, key, self.budget)


def searched(search: Search, env: Env, rules: Any, root: State, key: Array, budget: Any) -> Any:
    """The progress of a whole search."""
    progress = search.begin(env, rules, root, key, jax.tree.map(jnp.int32, budget))
    return repeat(
        lambda given, both: search.think(env, *given, *both),
        lambda both: ~both[0].done,
        (rules, root),
        (progress, search.memory(env, rules, root)),
        steps_each=search.steps,
    )[0]


@functools.partial(jax.jit, static_argnums=(0, 1))
def _choose(search: Search, env: Env, rules: Any, root: State, key: Array, budget: Any) -> Array:
    return search.action(env, rules, root, searched(search, env, rules, root, key, budget))
