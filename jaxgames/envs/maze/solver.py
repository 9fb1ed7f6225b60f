"""Breadth-first search of many mazes at once, a whole level at a time.

Every function takes rules batched along their first axis, and the static number of columns.
"""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgames.envs.maze import sets
from jaxgames.envs.maze.rules import ACTIONS, STRIDE, MazeRules, reply
from jaxgames.envs.xla import fence

_LEVELS_KEPT = 128


class Solution(NamedTuple):
    length: Any  # int32[B], 0 if unsolvable
    visited: Any  # int32[B]
    minotaur_moves: Any  # int32[B]
    path: Any  # uint8[B, capacity], the first actions


def solve(rules: MazeRules, columns: int, *, capacity: int) -> Solution:
    """Of the shortest solutions, the first in the order of `ACTIONS`."""
    maps = sets.maps_of(rules, columns)
    length, visited = _search_forward(rules, maps)
    return Solution(length, visited, *_trace(rules, maps, length, capacity))


def optimum(rules: MazeRules, columns: int) -> tuple[Array, Array]:
    """`solve`'s length and visited count alone."""
    return _search_forward(rules, sets.maps_of(rules, columns))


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
    _, last = lax.while_loop(lambda carry: carry[0].grew.any(), level, (start, start.winning))
    y, x, minotaur_y, _ = (lax.broadcasted_iota(jnp.int32, last.shape, axis) for axis in range(4))
    minotaur_x = 31 - lax.clz(jnp.uint32(last)).astype(jnp.int32)
    both = (STRIDE * y + x) << 10 | (STRIDE * minotaur_y + minotaur_x)
    chosen = sets.fold(jnp.where(last != 0, both, 0), jnp.maximum)
    return dataclasses.replace(rules, theseus=chosen >> 10, minotaur=chosen & 1023)


def _search_forward(rules: MazeRules, maps: sets.Maps) -> tuple[Array, Array]:
    def level(carry: tuple[Array, ...]) -> tuple[Array, ...]:
        seen, searching, length, depth = carry
        fresh = fence(sets.after(maps, seen) & ~seen)
        news = sets.union(jnp.where(fresh != 0, (maps.at_exit & 2) | 1, 0))
        length = jnp.where(searching & (news == 3), depth, length)
        searching = fence(searching & (news == 1))
        return seen | jnp.where(searching, fresh, 0), searching, length, depth + 1

    start = sets.only(maps, rules.theseus, rules.minotaur) & ~maps.at_exit
    zeros = jnp.zeros_like(rules.exit)
    seen, _, length, _ = lax.while_loop(
        lambda carry: carry[1].any(), level, (start, zeros == 0, zeros, jnp.int32(1))
    )
    return length, sets.count(seen)


def _trace(rules: MazeRules, maps: sets.Maps, length: Array, capacity: int) -> tuple[Array, Array]:
    """Walks each maze from its start, always into a state that wins one move sooner.

    Only the last levels of the backward search are kept. A longer walk searches again for the
    levels that it needs next, so memory does not grow with the length.
    """
    won, mazes = maps.at_exit & maps.uncaught, jnp.arange(len(length), dtype=jnp.int32)

    def packed_reply(rules: MazeRules, theseus: Array, minotaur: Array, action: int) -> Array:
        found = reply(rules, theseus, minotaur, action)
        return (
            jnp.int32(found.allowed) << 22
            | found.steps << 20
            | found.theseus << 10
            | found.minotaur
        )

    def stretch(carry: tuple[Array, ...]) -> tuple[Array, ...]:
        top, levels, *walkers = carry

        def keep(depth: Array, search: tuple[Array, Array]) -> tuple[Array, Array]:
            winning, levels = search
            levels = lax.dynamic_update_index_in_dim(levels, winning, depth % _LEVELS_KEPT, 0)
            return winning | sets.before(maps, winning), levels

        def move(taken: Array, walkers: list[Array]) -> list[Array]:
            (theseus, minotaur, steps, path), depth = walkers, top - 1 - taken
            best = choice = jnp.zeros_like(length)
            for action in reversed(range(len(ACTIONS))):
                found = fence(
                    jax.vmap(packed_reply, (0, 0, 0, None))(rules, theseus, minotaur, action)
                )
                place = depth % _LEVELS_KEPT, found >> 15 & 31, found >> 10 & 31, found >> 5 & 31
                row = levels.at[*place, mazes].get(mode="clip", wrap_negative_indices=False)
                wins = fence(jnp.int32(row) >> (found & 31) & found >> 22 & 1 != 0)
                best, choice = jnp.where(wins, found, best), jnp.where(wins, action, choice)
            walks = length > depth  # shorter mazes join in when the depth has come down to theirs
            turn = jnp.where(walks, length - 1 - depth, capacity)
            return [
                jnp.where(walks, best >> 10 & 1023, theseus),
                jnp.where(walks, best & 1023, minotaur),
                jnp.where(walks, steps + (best >> 20 & 3), steps),
                path.at[mazes, turn].set(jnp.uint8(choice), mode="drop") if capacity else path,
            ]

        _, levels = lax.fori_loop(jnp.int32(0), top, keep, (won, levels))
        count = jnp.minimum(top, _LEVELS_KEPT)
        return top - count, levels, *lax.fori_loop(jnp.int32(0), count, move, walkers)

    levels = lax.empty((_LEVELS_KEPT, *won.shape), won.dtype)
    path = jnp.zeros((len(length), max(capacity, 1)), jnp.uint8)
    start = length.max(), levels, rules.theseus, rules.minotaur, jnp.zeros_like(length), path
    *_, steps, path = lax.while_loop(lambda carry: carry[0] > 0, stretch, start)
    return steps, path
