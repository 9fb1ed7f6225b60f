"""Counts the sequences of whole moves from a game's start, for any family without chance."""

import dataclasses
import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend import compiler, xla
from jaxgames.backend.arrays import pad, take
from jaxgames.backend.devices import Workers
from jaxgames.backend.types import PyTree
from jaxgames.core.contract import Env, Rules, State, is_one_kernel

_BATCH, _LANES = 16_384, 256  # on a CPU
_STATES_PENDING = 64  # about so many for each lane of an accelerator

_Batch = tuple[State, np.ndarray]  # parents, and children named `parent * num_actions + n`


def count_paths(env: Env, rules: Rules, depth: int, workers: Workers) -> list[int]:
    """The counts for depths 1 to `depth`. The walk is depth first, so memory stays small."""
    rules, key = jax.device_put(rules), jax.random.key(0)
    size, lanes = sizes(env, rules, depth, workers)
    expand = expander(env, lanes, workers.devices[0])

    def children_of(parents: State, branching: np.ndarray) -> list[_Batch]:
        firsts = np.arange(len(branching)) * env.num_actions - (np.cumsum(branching) - branching)
        names = (np.repeat(firsts, branching) + np.arange(branching.sum())).astype(np.int32)
        return [(parents, names[at : at + size]) for at in range(0, len(names), size)]

    def visit(batch: _Batch) -> tuple[np.ndarray, list[_Batch]]:
        parents, names = batch
        states, *facts = expand(
            rules, parents, np.pad(names, (0, size - len(names))), len(names), key
        )
        completed, branching = (np.asarray(fact)[: len(names)] for fact in facts)
        found = np.bincount(completed, minlength=depth + 1)
        deeper = np.where(completed < depth, branching, 0)
        if env.actions_are_moves:  # the last moves can then be counted without being played
            found[depth] += deeper[completed == depth - 1].sum()
            deeper[completed == depth - 1] = 0
        return found, children_of(states, deeper)

    dealt = jax.tree.map(lambda leaf: np.stack([leaf]).repeat(size, 0), env.deal(rules, key))
    counts, pending = visit((jax.device_put(dealt), np.array([-1], np.int32)))
    while pending:
        newest = [pending.pop() for _ in range(min(len(pending), 16 * workers.threads))]
        small: list[_Batch] = []
        for found, children in workers.map(visit, newest):
            counts += found
            for batch in children:
                is_small = workers.on_cpu and len(batch[1]) < size // 2
                (small if is_small else pending).append(batch)
        pending += _joined(small, size, env.num_actions) if small[1:] else small
    return [int(count) for count in counts[1:]]


def _joined(batches: list[_Batch], size: int, actions: int) -> list[_Batch]:
    """Fewer and fuller. Chains of jumps leave many small ones, and each would cost a whole call."""
    rows = (take(jax.tree.map(np.asarray, own), names // actions) for own, names in batches)
    parents = jax.tree.map(lambda *leaves: np.concatenate(leaves), *rows)  # one for each child
    choices = np.concatenate([names % actions for _, names in batches])
    names = choices + np.arange(len(choices), dtype=np.int32) % size * actions
    parts = (slice(at, at + size) for at in range(0, len(names), size))
    return [(pad(take(parents, part), size), names[part]) for part in parts]


def sizes(env: Env, rules: Rules, depth: int, workers: Workers) -> tuple[int, int]:
    """The children in a call, and how many of them step together."""
    if workers.on_cpu:
        return _BATCH, _LANES
    start = env.init(rules, jax.random.key(0))
    guess = int(env.count_actions(rules, start)) ** (depth - env.actions_are_moves)
    bytes_each = _STATES_PENDING * sum(leaf.nbytes for leaf in jax.tree.leaves(start))
    sizing = dataclasses.replace(workers.sizing, devices=1)
    return (sizing.lanes(_LANES, guess, bytes_each=bytes_each),) * 2


@functools.cache
def expander(env: Env, lanes: int, device: jax.Device) -> Callable[..., tuple[State, Array, Array]]:
    def expand(
        rules: Rules, parents: State, names: Array, count: Array, key: Array
    ) -> tuple[State, Array, Array]:
        def child(name: Array) -> tuple[State, Array, Array]:
            """A child, the move it completes (0 inside a chain) and its own number of children.

            Name -1 only finishes dealing a game.
            """
            parent = xla.fence(take(parents, xla.fence(jnp.maximum(name, 0) // env.num_actions)))
            action = env.nth_action(rules, parent, xla.fence(name % env.num_actions))
            state = env.step_if(name >= 0, rules, parent, action, key)
            completed = jnp.where(state.moves > parent.moves, state.moves, 0)
            return state, completed, env.count_actions(rules, state)

        def expand_row(row: tuple[Array, Array]) -> PyTree:
            first, some = row
            blank = jax.tree.map(jnp.zeros_like, (take(parents, slice(lanes)), some, some))
            return lax.cond(first < count, jax.vmap(child), lambda _: blank, some)

        found = lax.map(expand_row, (jnp.arange(0, len(names), lanes), names.reshape(-1, lanes)))
        return jax.tree.map(lambda leaf: leaf.reshape(len(names), *leaf.shape[2:]), found)

    body, options = compiler.tuned(expand, device, one_kernel=is_one_kernel(env))
    return jax.jit(body, compiler_options=options)
