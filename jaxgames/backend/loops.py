"""Loops that seldom keep an accelerator waiting.

Unless XLA knows a loop's length, the host reads its condition back after every trip. So on an
accelerator an open-ended loop goes in rounds of known length. On a CPU a round is a single trip.
"""

from collections.abc import Callable
from typing import Any, cast

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgames.backend import platforms
from jaxgames.backend.arrays import choose
from jaxgames.backend.types import PyTree, Tree
from jaxgames.backend.xla import batched_by, in_any_lane, lane_axes

STEPS_BETWEEN_WAITS = 16


def round_length(steps_each: int = 1) -> Array:
    """int32[], a constant to XLA: the trips in a round, if each takes so many steps."""
    trips = -(-STEPS_BETWEEN_WAITS // steps_each)
    return platforms.either(cpu=lambda: jnp.int32(1), accelerator=lambda: jnp.int32(trips))


def steps(count: int, step: Callable[[Array, Tree], Tree], carry: Tree) -> Tree:
    """A loop of known length, with a name by which a reader of the compiled program finds it."""
    return _known(lambda: jnp.int32(count), step, carry, are_steps=True)


def until(
    unfinished: Callable[[Tree], Array],
    trip: Callable[[Tree], Tree],
    carry: Tree,
    *,
    steps_each: int = 1,
    inside_a_step: bool = False,
) -> Tree:
    """`lax.while_loop`, if some trips too many do no harm.

    A trip is a step, or holds `steps`; or the whole loop is `inside_a_step`, which then waits.
    """
    are_steps = steps_each == 1 and not inside_a_step

    def one_round(carry: Tree) -> Tree:
        return _known(
            lambda: round_length(steps_each), lambda _, c: trip(c), carry, are_steps=are_steps
        )

    return lax.while_loop(unfinished, one_round, carry)


def at_most(
    count: int,
    unfinished: Callable[[Array, Tree], Array],
    trip: Callable[[Array, Tree], Tree],
    carry: Tree,
) -> tuple[Array, Tree]:
    """The number of trips made, and the carry, of a loop that is known to end within `count`.

    Both functions get the trip's number. An accelerator makes all the trips, and so never waits.
    """

    def goes_on(both: tuple[Array, Tree]) -> Array:
        is_needed = platforms.either(*both, cpu=unfinished, accelerator=lambda *_: jnp.bool_(True))
        return (both[0] < count) & is_needed

    with jax.named_scope("trips"):
        return lax.while_loop(goes_on, lambda b: (b[0] + 1, trip(*b)), (jnp.int32(0), carry))


def together(
    unfinished: Callable[[Tree], Array],
    trip: Callable[[Tree], Tree],
    carry: Tree,
    *,
    steps_each: int = 1,
) -> Tree:
    """`until`, which under `jax.vmap` goes on for all until all have finished.

    JAX would otherwise copy the whole carry on every trip, to hold those that have.
    """
    return until(lambda c: in_any_lane(unfinished(c)), trip, carry, steps_each=steps_each)


def in_rounds(
    count: Array, trip: Callable[[Array, Tree], Tree], carry: Tree, *, steps_each: int = 1
) -> Tree:
    """`lax.fori_loop` from 0, which goes on to the end of its last round."""
    return until(
        lambda both: both[0] < count,
        lambda both: (both[0] + 1, trip(*both)),
        (jnp.int32(0), carry),
        steps_each=steps_each,
    )[1]


def counted(
    count: Array, trip: Callable[[Array, Tree], Tree], carry: Tree, *, steps_each: int = 1
) -> Tree:
    """`in_rounds` that discards the trips too many."""

    def wanted(number: Array, carry: Tree) -> Tree:
        is_wanted = (round_length(steps_each) == 1) | (number < count)  # always, on a CPU
        return choose(is_wanted, trip(number, carry), carry)

    return in_rounds(count, wanted, carry, steps_each=steps_each)


def repeat(
    trip: Callable[..., Tree],
    unfinished: Callable[[Tree], Array],
    fixed: PyTree,
    carry: Tree,
    *shared: PyTree,
    steps_each: int = 1,
) -> Tree:
    """`until` for one game, of `trip(fixed, carry, *shared)`, laid out as `xla.fence` stores.

    Under `jax.vmap` every game goes on until all have finished. The functions may not close over a
    traced value: pass it in `fixed`, of which each game gets a copy, or in `shared`, such as a
    network's weights.
    """

    def loop(own: tuple[Any, Tree], *shared: PyTree) -> Tree:
        return until(unfinished, lambda c: trip(own[0], c, *shared), own[1], steps_each=steps_each)

    def in_lockstep(own: tuple[Any, Tree], *shared: PyTree, axes: tuple[Any, ...]) -> Tree:
        given, carried = lane_axes(own)
        each = jax.vmap(trip, in_axes=(given, carried, *axes), out_axes=carried)
        which = jax.vmap(unfinished, in_axes=(carried,))
        return repeat(each, lambda c: which(c).any(), *own, *shared, steps_each=steps_each)

    return cast(Tree, batched_by(loop, in_lockstep)((fixed, carry), *shared))


def repeat_times(
    count: int, step: Callable[..., Tree], fixed: PyTree, carry: Tree, *shared: PyTree
) -> Tree:
    """`repeat` for a known number of steps."""

    def loop(own: tuple[Any, Tree], *shared: PyTree) -> Tree:
        return steps(count, lambda _, carry: step(own[0], carry, *shared), own[1])

    def in_lockstep(own: tuple[Any, Tree], *shared: PyTree, axes: tuple[Any, ...]) -> Tree:
        each = jax.vmap(step, (*lane_axes(own), *axes), lane_axes(own[1]))
        return repeat_times(count, each, *own, *shared)

    return cast(Tree, batched_by(loop, in_lockstep)((fixed, carry), *shared))


def in_lanes(function: Callable[..., Tree], fixed: PyTree, carry: Tree, *shared: PyTree) -> Tree:
    """A single trip of `repeat`."""

    def once(own: tuple[Any, Tree], *shared: PyTree) -> Tree:
        return function(*own, *shared)

    def in_lockstep(own: tuple[Any, Tree], *shared: PyTree, axes: tuple[Any, ...]) -> Tree:
        each = jax.vmap(function, (*lane_axes(own), *axes), lane_axes(own[1]))
        return in_lanes(each, *own, *shared)

    return cast(Tree, batched_by(once, in_lockstep)((fixed, carry), *shared))


def while_busy(
    count: int,
    step: Callable[..., Tree],
    is_busy: Callable[[Any, Tree], Array],
    fixed: PyTree,
    carry: Tree,
    *shared: PyTree,
    patience: int = 0,
) -> Tree:
    """`repeat` for work that can be left and taken up again, or that ends within `count` steps.

    An accelerator takes that many. A CPU goes on while `is_busy(fixed, carry)` holds for any game.
    With some `patience`, it stops once the games have waited so many steps for others, on average.
    """

    def loop(own: tuple[Any, Tree], *shared: PyTree) -> Tree:
        def count_busy(carry: Tree) -> Array:
            return is_busy(own[0], carry).sum(dtype=jnp.int32)

        def goes_on(tally: tuple[Array, Array, Array, Tree]) -> Array:
            number, busy, waited, _ = tally
            given = number < count, (busy > 0) & (waited <= patience * at_first)
            return platforms.either(*given, cpu=lambda _, b: b, accelerator=lambda a, _: a)

        def trip(tally: tuple[Array, Array, Array, Tree]) -> tuple[Array, Array, Array, Tree]:
            number, _, waited, carry = tally
            busy = count_busy(carry := step(own[0], carry, *shared))
            return number + 1, busy, waited + (at_first - busy) * bool(patience), carry

        zero, at_first = jnp.int32(0), count_busy(own[1])
        with jax.named_scope("steps" if patience else "trips"):
            return lax.while_loop(goes_on, trip, (zero, at_first, zero, own[1]))[-1]

    def in_lockstep(own: tuple[Any, Tree], *shared: PyTree, axes: tuple[Any, ...]) -> Tree:
        each = jax.vmap(step, (*lane_axes(own), *axes), lane_axes(own[1]))
        which = jax.vmap(is_busy, lane_axes(own))
        return while_busy(count, each, which, *own, *shared, patience=patience)

    return cast(Tree, batched_by(loop, in_lockstep)((fixed, carry), *shared))


def _known(
    count: Callable[[], Array],
    trip: Callable[[Array, Tree], Tree],
    carry: Tree,
    *,
    are_steps: bool,
) -> Tree:
    with jax.named_scope("steps" if are_steps else "trips"):
        return lax.while_loop(
            lambda both: both[0] < count(),
            lambda both: (both[0] + 1, trip(*both)),
            (jnp.int32(0), carry),
        )[1]
