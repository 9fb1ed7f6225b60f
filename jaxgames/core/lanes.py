"""Works through a queue of tasks of unequal length in one compiled loop.

A fixed number of lanes step together. Every few steps each lane whose task has ended takes the
next from the queue, so short tasks do not wait for long ones.
"""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar, cast

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.backend import loops
from jaxgames.backend.arrays import overwritten
from jaxgames.backend.types import PyTree
from jaxgames.backend.xla import fence, lane_axes

Lane = TypeVar("Lane")


class Task(NamedTuple, Generic[Lane]):
    """`advance` acts on all lanes at once, and the others on one."""

    begin: Callable[[Array], Lane]  # by place in the queue; finished if that is past the end
    # By the step's number, of the lanes and their `memory`. It keeps a finished summary.
    advance: Callable[[Array, tuple[Lane, Any]], tuple[Lane, Any]]
    finished: Callable[[Lane], Array]
    summary: Callable[[Lane], dict[str, Array]]  # named float32 scalars
    axes: PyTree = -1  # which axis of each leaf holds the lanes, 0 or -1, as for `jax.vmap`
    memory: Callable[[Lane], Any] = lambda lane: ()  # its shapes; it passes from task to task


def work_through(
    task: Task[Lane], size: Array | int, *, lanes: int, capacity: int, steps_between_refills: int
) -> dict[str, Array]:
    """The summaries of `size` tasks as float32[capacity] arrays, meaningless past `size`."""
    begin = jax.vmap(jax.jit(task.begin), out_axes=task.axes)
    finished = jax.vmap(task.finished, in_axes=(task.axes,))
    summary = jax.vmap(task.summary, in_axes=(task.axes,))

    def replace(free: Array, new: Lane, old: Lane) -> Lane:
        """Lanes that are last need no `vmap`, which would transpose them there and back."""

        def part(axis: int, *both: PyTree) -> PyTree:
            return (overwritten if axis == -1 else jax.vmap(overwritten))(free, *both)

        return cast(Lane, jax.tree.map(part, task.axes, new, old))

    class Carry(NamedTuple):
        lane: Lane
        memory: Any
        free: Array  # bool[lanes]
        entry: Array  # int32[lanes], each lane's place in the queue
        taken: Array  # int32[]
        results: Array  # float32[capacity, names]

    def cycle(carry: Carry) -> Carry:
        offered = fence(carry.taken + jnp.cumsum(carry.free, dtype=jnp.int32) - 1)
        entry = jnp.where(carry.free, offered, carry.entry)
        lane = replace(carry.free, begin(offered), carry.lane)
        lane, memory = loops.steps(steps_between_refills, task.advance, (lane, carry.memory))
        # Unfinished tasks write too, and are overwritten when they finish.
        rows = jnp.stack(jax.tree.leaves(summary(lane)), axis=-1)
        results = carry.results.at[entry].set(rows, mode="drop")
        return Carry(lane, memory, finished(lane), entry, offered[-1] + 1, results)

    entry = jnp.zeros(lanes, jnp.int32)
    shapes = jax.eval_shape(begin, entry)
    names = sorted(jax.eval_shape(summary, shapes))
    one = jax.eval_shape(task.begin, entry[0])
    axes = lane_axes(jax.eval_shape(task.memory, one))
    memory = jax.eval_shape(jax.vmap(task.memory, (task.axes,), axes), shapes)
    idle = Carry(
        lane=_zeros(shapes),
        memory=_zeros(memory),
        free=jnp.ones(lanes, bool),
        entry=entry,
        taken=jnp.int32(0),
        results=jnp.zeros((capacity, len(names)), jnp.float32),
    )
    done = loops.until(
        lambda carry: (carry.taken < size) | ~carry.free.all(),
        cycle,
        idle,
        steps_each=steps_between_refills,
    )
    return dict(zip(names, done.results.T, strict=True))


def _zeros(shapes: PyTree) -> Any:
    return jax.tree.map(lambda leaf: jnp.zeros(leaf.shape, leaf.dtype), shapes)
