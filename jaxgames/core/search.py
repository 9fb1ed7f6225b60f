"""An agent's thinking as a state machine, which can be run a few steps at a time.

Called as a function, a searcher thinks until all games of its batch have their actions. The rollout
instead lets each game move as soon as its own search ends. Both give the same actions.
"""

import abc
import dataclasses
import functools
from collections.abc import Callable
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, Self, TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.backend.loops import repeat
from jaxgames.backend.staging import Staged, stage
from jaxgames.core.contract import Env, Rules, State
from jaxgames.text.errors import InputError, shown

_USUAL_WIDTH = 32


class Progress(Protocol):
    @property
    def done(self) -> Array: ...  # bool[]

    def _replace(self, *, done: Array) -> Self: ...


ProgressT = TypeVar("ProgressT", bound=Progress)
Evaluation = Callable[[Env, Any, State], Array]
"""A function `(env, rules, state) -> float32[num_players]`, like `Env.standing`."""


class Search(abc.ABC, Generic[ProgressT]):
    """Holds static sizes only. Its budget is data, so one program serves all that fit them."""

    steps: ClassVar[int]  # in a call of `think`

    @property
    def tree_bytes(self) -> int:
        """Of `memory`, where that grows with the budget."""
        return 0

    def memory(self, env: Env, rules: Rules, root: State) -> Any:
        """A stack or a tree, which is too large to clear: a search reads only what it wrote."""
        return ()

    @abc.abstractmethod
    def begin(self, env: Env, rules: Rules, root: State, key: Array, budget: Any) -> ProgressT: ...

    @abc.abstractmethod
    def think(
        self, env: Env, rules: Rules, root: State, progress: ProgressT, memory: Any, *judge: Staged
    ) -> tuple[ProgressT, Any]:
        """A search that is done keeps its action. A `judge` is an `Evaluation` for it to use."""

    @abc.abstractmethod
    def action(self, env: Env, rules: Rules, root: State, progress: ProgressT) -> Array: ...

    def shared_with(self, other: "Search") -> "Search | None":
        """One that can stand in for both, if there is any."""
        return self if self == other else None


def for_width(nodes: Array, grows: Array, actions: Array) -> Array:
    """A budget that `grows` is for 32 legal actions or fewer. More get more, in proportion."""
    more = jnp.minimum(jnp.float32(nodes) * jnp.float32(actions) / _USUAL_WIDTH, 2**30)
    return jnp.maximum(nodes, jnp.int32(more) * grows)


class Plan(NamedTuple):
    """How a built-in agent plays in an environment: what its `_plan(env)` returns."""

    search: Search
    budget: Any  # a named tuple of int32[]

    def choose(self, env: Env, rules: Rules, state: State, key: Array, *judge: Staged) -> Array:
        return _choose(self.search, env, rules, state, key, self.budget, *judge)


@dataclasses.dataclass(frozen=True, eq=False)
class Judging:
    """A searcher with an evaluation in place of the family's own."""

    searcher: Any
    evaluation: Evaluation

    def __post_init__(self) -> None:
        if not callable(self.evaluation):
            allowed = "a callable (env, rules, state) -> float32[num_players]"
            raise InputError(f"evaluation: found {shown(self.evaluation)}; allowed: {allowed}")

    @property
    def nodes(self) -> int | None:
        return self.searcher.nodes

    def __call__(self, env: Env, rules: Rules, state: State, key: Array) -> Array:
        judge = self.staged(env, rules, state)
        return self.searcher._plan(env).choose(env, rules, state, key, judge)

    def staged(self, env: Env, rules: Rules, state: State) -> Staged:
        shapes = jax.eval_shape(lambda *given: given, rules, state)
        judge = stage(self.evaluation, env, *shapes)
        if (shape := jax.eval_shape(functools.partial(judge, env), *shapes).shape) != (
            env.num_players,
        ):
            allowed = f"[{env.num_players}], one number a seat"
            raise InputError(f"evaluation: found the shape {list(shape)}; allowed: {allowed}")
        return judge


def searched(
    search: Search, env: Env, rules: Rules, root: State, key: Array, budget: Any, *judge: Staged
) -> Any:
    """The progress of a whole search."""
    progress = search.begin(env, rules, root, key, jax.tree.map(jnp.int32, budget))
    return repeat(
        lambda given, both, *judge: search.think(env, *given, *both, *judge),
        lambda both: ~both[0].done,
        (rules, root),
        (progress, search.memory(env, rules, root)),
        *judge,
        steps_each=search.steps,
    )[0]


@functools.partial(jax.jit, static_argnums=(0, 1))
def _choose(
    search: Search, env: Env, rules: Rules, root: State, key: Array, budget: Any, *judge: Staged
) -> Array:
    return search.action(env, rules, root, searched(search, env, rules, root, key, budget, *judge))
