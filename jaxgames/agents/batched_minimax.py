"""Exact minimax values for a queue of games, whose searches share the lanes of one loop."""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.agents.alpha_beta import AlphaBeta, Budget, Progress
from jaxgames.backend.arrays import batch_size, take
from jaxgames.backend.types import Numbers
from jaxgames.backend.xla import fence
from jaxgames.core.contract import Env, Rules
from jaxgames.core.lanes import Task, work_through
from jaxgames.core.tactics import live_state


class Query(NamedTuple):
    """The value of a game's start to the player who moves first, within a window."""

    rules: Any
    depth: Numbers  # int32[], 0 to ask nothing
    alpha: Numbers  # float32[]
    beta: Numbers  # float32[]


class _Lane(NamedTuple):
    rules: Rules
    progress: Progress


@dataclasses.dataclass(frozen=True)
class BatchedMinimax:
    """Answers a batch of queries with `value`, the `nodes` scored, and the start's `options`.

    If the game is over, the last two are 0. If the search was stopped at `most_nodes`, the value is
    NaN and the options are meaningless.
    """

    env: Env
    deepest: int
    most_nodes: int
    lanes: int

    def __call__(self, shared: None, queries: Query) -> dict[str, Array]:
        env, size, search = self.env, batch_size(queries), AlphaBeta(self.deepest, False)

        def start(rules: Rules) -> Any:
            return env.deal(rules, jax.random.key(0)).position

        def begin(entry: Array) -> _Lane:
            rules, depth, *window = fence(take(queries, fence(jnp.minimum(entry, size - 1))))
            budget = Budget(self.most_nodes, depth)
            progress = search.rooted(env, start(rules), depth, window[0], window[1], budget)
            return _Lane(rules, progress._replace(done=(entry >= size) | (depth == 0)))

        def advance(_: Array, both: tuple[_Lane, Any]) -> tuple[_Lane, Any]:
            (rules, progress), stack = both
            step = jax.vmap(functools.partial(search.step, env), -1, -1)
            progress, stack = step(rules, progress, stack)
            return _Lane(rules, progress), stack

        def summary(lane: _Lane) -> dict[str, Array]:
            value, nodes, root = lane.progress.value, lane.progress.nodes, lane.progress.frame
            options = jnp.where(nodes > 0, root.options, 0)
            return {"value": value, "nodes": jnp.float32(nodes), "options": jnp.float32(options)}

        def memory(lane: _Lane) -> Any:
            return search.memory(env, lane.rules, live_state(env, start(lane.rules)))

        task = Task(begin, advance, lambda lane: lane.progress.done, summary, memory=memory)
        lanes = min(self.lanes, size)
        asked = jnp.max(jnp.where(queries.depth > 0, jnp.arange(size, dtype=jnp.int32) + 1, 0))
        return work_through(task, asked, lanes=lanes, capacity=size, steps_between_refills=8)
