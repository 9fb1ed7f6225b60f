"""Breadth-first search of many mazes at once, a whole level at a time.

Every function takes rules batched along their first axis, and the static number of columns.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgames.backend import loops
from jaxgames.backend.arrays import choose
from jaxgames.backend.types import PyTree
from jaxgames.backend.xla import fence
from jaxgames.envs.maze import sets
from jaxgames.envs.maze.rules import ACTIONS, STRIDE, WAIT, MazeRules, reply

LEVELS_KEPT = 64  # whole rounds of a loop


class Solution(NamedTuple):
    length: Any  # int32[B], 0 if unsolvable
    visited: Any  # int32[B]
    minotaur_moves: Any  # int32[B]
    path: Any  # uint8[B, capacity], the first actions
    waits: Any = None  # int32[B]
    traps: Any = None  # int32[B], how often the Minotaur comes to a standstill


def optimum(rules: MazeRules, columns: int) -> tuple[Array, Array]:
    """The length of each shortest solution, and the states visited at smaller depths."""
    maps = sets.maps_of(rules, columns)
    successors = sets.after(maps)

    def level(carry: tuple[Array, Array, Array, Array]) -> tuple[Array, Array, Array, Array]:
        seen, searching, length, depth = carry
        fresh = fence(successors(seen) & ~seen)
        news = sets.union(fresh, axes=1)  # by Theseus's cell
        news = sets.union(jnp.where(news != 0, (maps.at_exit[0] & 2) | 1, 0), axes=2)
        length = jnp.where(searching & (news == 3), depth, length)
        searching = fence(searching & (news == 1))
        return seen | jnp.where(searching, fresh, 0), searching, length, depth + 1

    start = sets.only(maps, rules.theseus, rules.minotaur) & ~maps.at_exit
    zeros = jnp.zeros_like(rules.exit)
    seen, _, length, _ = loops.until(
        lambda carry: carry[1].any(), level, (start, zeros == 0, zeros, jnp.int32(1))
    )
    return length, sets.count(seen)


class Deepening(NamedTuple):
    """A backward search from the exit, over all starting cells of both figures at once."""

    winning: sets.States
    depth: Array  # int32[B], the longest optimum so far
    grew: Array  # bool[B]; once false, the depth is final


def begin_deepening(maps: sets.Maps) -> Deepening:
    won = maps.at_exit & maps.uncaught
    return Deepening(won, jnp.zeros(won.shape[-1], jnp.int32), jnp.ones(won.shape[-1], bool))


def deepen(maps: sets.Maps, search: Deepening) -> tuple[Deepening, sets.States]:
    """One more level, and the states in it."""
    fresh = fence(sets.before(maps, search.winning) & ~search.winning)
    grew = fence(sets.union(fresh) != 0)
    return Deepening(search.winning | fresh, search.depth + grew, grew), fresh


def hardest_start(rules: MazeRules, columns: int) -> MazeRules:
    """The mazes with both figures moved to where the shortest solution is longest.

    The mazes must fill their arrays, or a figure could be put outside.
    """
    maps = sets.maps_of(rules, columns)

    def level(carry: tuple[Deepening, Array]) -> tuple[Deepening, Array]:
        search, fresh = deepen(maps, carry[0])
        return search, jnp.where(search.grew, fresh, carry[1])

    start = begin_deepening(maps)
    _, last = loops.until(lambda carry: carry[0].grew.any(), level, (start, start.winning))
    minotaur_y, y, x, _ = (lax.broadcasted_iota(jnp.int32, last.shape, axis) for axis in range(4))
    minotaur_x = 31 - lax.clz(jnp.uint32(last)).astype(jnp.int32)
    both = (STRIDE * y + x) << 10 | (STRIDE * minotaur_y + minotaur_x)
    chosen = sets.fold(jnp.where(last != 0, both, 0), jnp.maximum)
    return dataclasses.replace(rules, theseus=chosen >> 10, minotaur=chosen & 1023)


class _Walk(NamedTuple):
    theseus: Array  # int32[B]
    minotaur: Array  # int32[B]
    steps: Array  # int32[B], the Minotaur's
    waits: Array  # int32[B]
    stops: Array  # int32[B]: twice the traps, and 1 more while he is at a standstill
    path: Array  # uint8[B * (capacity + 1)]; each maze's last slot takes what is not kept
    tally: Any


class Option(NamedTuple):
    """Where an action and the reply to it lead."""

    allowed: Array  # bool[B]
    theseus: Array  # int32[B]
    minotaur: Array  # int32[B]


# The next tally, from the last, Theseus's cell, an option for each action, and the one he takes.
Watch = Callable[[Any, Array, list[Option], Array], Any]


def trace(rules: MazeRules, columns: int, length: Array, capacity: int) -> tuple[Array, ...]:
    """The fields of a `Solution` after `visited`, with the first `capacity` actions of its path."""
    walk = _walked(rules, columns, length, capacity, lambda *_: (), ())
    path = walk.path.reshape(len(length), -1)[:, :capacity]
    return walk.steps, path, walk.waits, walk.stops >> 1


def watched(rules: MazeRules, columns: int, length: Array, watch: Watch, tally: PyTree) -> Any:
    """A tally of the solutions' steps. Its arrays have the mazes on their last axis."""
    return _walked(rules, columns, length, 0, watch, tally).tally


def _walked(
    rules: MazeRules, columns: int, length: Array, capacity: int, watch: Watch, tally: PyTree
) -> _Walk:
    """Follows each solution.

    Theseus always takes the first of `ACTIONS` into a state that wins one move sooner, so he
    waits only where no move is as good.
    Only the last levels of the backward search are kept. A longer walk searches again for the
    levels that it needs next, so memory does not grow with the length.
    """
    maps = sets.maps_of(rules, columns)
    won, mazes = maps.at_exit & maps.uncaught, jnp.arange(len(length), dtype=jnp.int32)
    by_row = fence(jax.tree.map(jnp.transpose, rules))  # the mazes last, as in a set

    def packed_reply(rules: MazeRules, theseus: Array, minotaur: Array, action: int) -> Array:
        found = reply(rules, theseus, minotaur, action)
        cells = found.theseus << 10 | found.minotaur
        return jnp.int32(found.allowed) << 22 | found.steps << 20 | cells

    def stretch(carry: tuple[Array, Array, _Walk]) -> tuple[Array, Array, _Walk]:
        top, levels, walk = carry

        def keep(depth: Array, search: tuple[Array, Array]) -> tuple[Array, Array]:
            winning, levels = search
            # Flat and fenced, this is a block copy; XLA would otherwise write byte by byte.
            flat = fence(winning.ravel())
            levels = lax.dynamic_update_index_in_dim(levels, flat, depth % LEVELS_KEPT, 0)
            return winning | sets.before(maps, winning), levels

        def move(taken: Array, walk: _Walk) -> _Walk:
            depth, best = top - 1 - taken, jnp.zeros_like(length)
            options: list[Option] = []
            for action in reversed(range(len(ACTIONS))):
                replies = jax.vmap(functools.partial(packed_reply, action=action), (-1, 0, 0))
                found = fence(replies(by_row, walk.theseus, walk.minotaur))
                place = sets.flat_index(won, found >> 10 & 1023, found & 1023)
                word = levels.at[depth % LEVELS_KEPT, fence(place)]
                row = fence(word.get(mode="clip", wrap_negative_indices=False))
                wins = jnp.int32(row) >> (found & 31) & found >> 22 & 1 != 0
                best = jnp.where(wins, action << 23 | found, best)
                options.insert(0, Option(found >> 22 != 0, found >> 10 & 1023, found & 1023))
            best, walks = fence(best), length > depth  # shorter mazes join in later
            turn = jnp.where(walks, jnp.minimum(length - 1 - depth, capacity), capacity)
            slot = walk.path.at[fence(mazes * (capacity + 1) + turn)]
            stands, stood = best >> 20 & 3 == 0, walk.stops & 1 == 1
            stops = (walk.stops & ~1) + 2 * (stands & ~stood) + stands
            return _Walk(
                theseus=jnp.where(walks, best >> 10 & 1023, walk.theseus),
                minotaur=jnp.where(walks, best & 1023, walk.minotaur),
                steps=walk.steps + jnp.where(walks, best >> 20 & 3, 0),
                waits=walk.waits + (walks & (best >> 23 == WAIT)),
                stops=jnp.where(walks, stops, walk.stops),
                path=slot.set(
                    jnp.uint8(best >> 23), mode="promise_in_bounds", wrap_negative_indices=False
                ),
                tally=choose(
                    walks, watch(walk.tally, walk.theseus, options, best >> 23), walk.tally
                ),
            )

        _, levels = loops.in_rounds(top, keep, (won, levels))
        count = jnp.minimum(top, LEVELS_KEPT)
        return top - count, levels, loops.in_rounds(count, move, walk)

    levels = lax.empty((LEVELS_KEPT, won.size), won.dtype)
    path = jnp.zeros(len(length) * (capacity + 1), jnp.uint8)
    none = jnp.zeros_like(length)
    walk = _Walk(rules.theseus, rules.minotaur, none, none, none, path, tally)
    top = -(-length.max() // loops.round_length()) * loops.round_length()
    return lax.while_loop(lambda carry: carry[0] > 0, stretch, (top, levels, walk))[2]


def dead_ends(rules: MazeRules, columns: int) -> Array:
    """int32[B]: the states that Theseus can reach alive, and not escape from."""
    maps = sets.maps_of(rules, columns)

    def closure(states: sets.States, step: Callable[[sets.States], sets.States]) -> sets.States:
        def grow(carry: tuple[sets.States, Array]) -> tuple[sets.States, Array]:
            fresh = fence(step(carry[0]) & ~carry[0])
            return carry[0] | fresh, (sets.union(fresh) != 0).any()

        return loops.until(lambda carry: carry[1], grow, (states, jnp.bool_(True)))[0]

    onward = sets.after(maps)
    start = sets.only(maps, rules.theseus, rules.minotaur) & ~maps.at_exit
    reached = closure(start, lambda states: onward(states) & ~maps.at_exit)
    winning = closure(maps.at_exit & maps.uncaught, functools.partial(sets.before, maps))
    return sets.count(reached & ~winning)
