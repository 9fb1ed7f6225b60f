"""Who plays a batch of games, and what is written down about them."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.staging import is_fixed, stage
from jaxgames.core.contract import Agent, Env, Rules, State, is_one_kernel
from jaxgames.core.metric import Metric
from jaxgames.core.search import Plan, Search
from jaxgames.text.errors import InputError, shown

_KEYS = "threefry2x32"  # the kind that the rollout hands to agents


class Recorder(Protocol):
    """Follows one playout and sums it up. It is a pytree, as `staging.fixed` makes one."""

    def start(self, env: Any, rules: Any, state: State) -> Any:
        """The tally of a game about to begin."""

    def update(
        self, env: Any, rules: Any, tally: Any, before: State, after: State, acted: Array
    ) -> Any:
        """The tally after a step. Where `acted` is false no action was played."""

    def finish(self, env: Any, rules: Any, tally: Any, state: State) -> dict[str, Array]:
        """Named scalars of the finished game."""


@functools.partial(
    jax.tree_util.register_dataclass,
    data_fields=["agents", "budgets", "recorders"],
    meta_fields=["env", "seats", "rotates", "searches", "looks_ahead", "tree_bytes"],
)
@dataclasses.dataclass(frozen=True)
class Match:
    """A pytree whose leaves are the arrays of its agents and recorders; the rest compiles once.

    In playout k, player i takes seat `(i + k) % num_players`, or seat i without `rotates`.
    """

    env: Env
    agents: tuple[Any, ...] = ()  # the different ones; a `Search` stands for all that have a `Plan`
    budgets: Any = None  # of that search, with int32[players] for leaves
    seats: tuple[int, ...] = ()  # which of them each player is
    recorders: tuple[Recorder, ...] = ()
    rotates: bool = False
    searches: bool = False  # an agent takes many steps to choose
    looks_ahead: bool = False  # or at least one for each legal action
    tree_bytes: int = 0  # of one game's searchers, as far as that grows with their budgets

    @property
    def is_one_kernel(self) -> bool:
        """Whether all of it is code that is known to survive `xla.as_one_kernel`."""
        parts = *self.agents, *self.recorders
        return is_one_kernel(self.env) and all(map(is_fixed, parts))


def match_of(
    env: Env,
    rules: Rules,  # batched
    players: Sequence[Agent],
    recorders: Sequence[Recorder | Metric] = (),
    *,
    rotates: bool = True,
) -> Match:
    """Takes the agents and the metrics as they are now: see `backend.staging`."""
    if len(players) != env.num_players:
        raise InputError(f"agents: found {len(players)}; allowed: {env.num_players}, one a seat")

    shapes = functools.cache(lambda: shapes_for_agents(env, rules))

    def staged(agent: Agent) -> Any:
        if not callable(agent):
            allowed = "a callable (env, rules, state, key) -> action"
            raise InputError(f"agent: found {shown(agent)}; allowed: {allowed}")
        return stage(agent, env) if is_fixed(agent) else stage(agent, env, *shapes())

    def recorder_of(metric: Metric) -> Recorder:
        rules, state, _ = shapes()
        final = metric.final and stage(metric.final, env, rules, state)
        each = metric.each and stage(metric.each, env, rules, state, state)
        return _MetricRecorder(metric.name, final, each)

    searches = any(hasattr(agent, "nodes") for agent in players)
    looks_ahead = any(hasattr(agent, "looks_ahead") for agent in players)
    plans = [a._plan(env) if is_fixed(a) and hasattr(a, "_plan") else None for a in players]
    players, budgets = _with_one_search(players, plans)
    looks_ahead &= budgets is None
    names = [agent if is_fixed(agent) else id(agent) for agent in players]
    distinct = dict(zip(names, players, strict=True))
    return Match(
        env=env,
        agents=tuple(a if isinstance(a, Search) else staged(a) for a in distinct.values()),
        budgets=budgets,
        seats=tuple(map(list(distinct).index, names)),
        recorders=tuple(recorder_of(r) if isinstance(r, Metric) else r for r in recorders),
        rotates=rotates,
        searches=searches,
        looks_ahead=looks_ahead,
        tree_bytes=max(plan.search.tree_bytes if plan else 0 for plan in plans),
    )


def shapes_for_agents(env: Env, rules: Rules) -> tuple[Rules, State, Array]:
    """Of the rules, the state and the key that an agent is given in one of a batch of games."""

    def first(rules: Rules) -> tuple[Rules, State, Array]:
        one, key = jax.tree.map(lambda leaf: leaf[0], rules), jax.random.key(0, impl=_KEYS)
        return one, env.deal(one, key), key

    return jax.eval_shape(first, rules)


def _with_one_search(
    players: Sequence[Any], plans: Sequence[Plan | None]
) -> tuple[Sequence[Any], Any]:
    """The players with a `Search` for the searchers, and its budgets; or as they were, and None.

    The other players run after every few steps of that search, so they must cost next to nothing.
    """
    if not all(is_fixed(agent) for agent in players):
        return players, None
    planned = [plan for plan in plans if plan]
    search = planned[0].search if planned else None
    for agent, plan in zip(players, plans, strict=True):
        if search and plan:
            search = search.shared_with(plan.search)
        elif hasattr(agent, "looks_ahead"):
            search = None
    if search is None:
        return players, None
    each = [(plan or planned[0]).budget for plan in plans]
    budgets = jax.tree.map(lambda *leaves: np.array(leaves, np.int32), *each)
    return [search if plan else a for a, plan in zip(players, plans, strict=True)], budgets


@functools.partial(
    jax.tree_util.register_dataclass, data_fields=["final", "each"], meta_fields=["name"]
)
@dataclasses.dataclass(frozen=True)
class _MetricRecorder:
    name: str
    final: Any
    each: Any

    def start(self, env: Env, rules: Rules, state: State) -> Array:
        return jnp.float32(0)

    def update(
        self, env: Env, rules: Rules, tally: Array, before: State, after: State, acted: Array
    ) -> Array:
        if self.each is None:
            return tally
        return tally + jnp.where(acted, self._number(self.each(env, rules, before, after)), 0)

    def finish(self, env: Env, rules: Rules, tally: Array, state: State) -> dict[str, Array]:
        last = 0 if self.final is None else self._number(self.final(env, rules, state))
        return {f"own {self.name}": tally + last}

    def _number(self, value: Array) -> Array:
        if value.shape:
            found = f"a value of shape {list(value.shape)}"
            raise InputError(f"metric {self.name}: found {found}; allowed: one number")
        return jnp.float32(value)
