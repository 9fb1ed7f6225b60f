"""Cuts any number of playouts of any number of rule sets into calls of one compiled rollout."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxgames.agents.rollout import Match, Queue, play_queue
from jaxgames.envs.arrays import batch_size, pad, stack, take
from jaxgames.runs.devices import Program, Workers


class Sizes(NamedTuple):
    """The static shapes of the compiled rollout, for one device."""

    lanes: int  # games stepped together
    rule_sets: int
    playouts: int


CPU_SIZES = Sizes(lanes=256, rule_sets=1024, playouts=16_384)
ACCELERATOR_SIZES = Sizes(lanes=32_768, rule_sets=32_768, playouts=524_288)
_TESTED = ("jaxgames.envs.", "jaxgames.agents.", "jaxgames.metrics.")  # as one kernel
_WIDEST = 4096  # fixed, so that sums over playouts round the same way on any machine


class Block(NamedTuple):
    """The outcomes of some playouts of some rule sets."""

    rows: slice
    rules: Any  # of those rows
    playouts: np.ndarray  # int[C], their numbers
    lead_seats: np.ndarray  # int[C], where the first agent sits
    values: dict[str, np.ndarray]  # float32[R, C]; see `play_queue`


def seed_words(*entropy: int) -> np.ndarray:
    """uint32[2] for a user's seed and any numbers that tell its streams apart."""
    return np.random.SeedSequence(entropy[0], spawn_key=entropy[1:]).generate_state(2)


def prepare(match: Match, rules: Any, workers: Workers) -> Program:
    """Starts to compile a match for rules of this shape, unless that has been done."""
    leaves, structure = jax.tree.flatten(rules)
    shapes = tuple((leaf.shape[1:], leaf.dtype) for leaf in leaves)
    return _program(match, structure, shapes, workers.devices, _sizes(workers))


def play_blocks(
    match: Match,
    rules: Any,
    playouts: int,
    seed: np.ndarray,
    workers: Workers,
    budgets: tuple[int, int] = (0, 0),
) -> Iterator[Block]:
    """Plays every rule set `playouts` times, and yields the outcomes a block at a time."""
    program, sizes, shards = prepare(match, rules, workers), _sizes(workers), len(workers.devices)
    count, width = batch_size(rules), min(playouts, _WIDEST)
    calls = -(-count // min(sizes.rule_sets, sizes.playouts * shards // width))
    if count * width > sizes.lanes * shards:
        calls += -calls % workers.threads  # so that the threads finish together
    height = -(-count // calls)

    def play(corner: tuple[int, int]) -> Block:
        top, left = corner
        rows, numbers = (
            slice(top, min(top + height, count)),
            np.arange(left, min(left + width, playouts)),
        )
        shape = (rows.stop - top, len(numbers))
        total = shape[0] * shape[1]
        sizes_and_firsts = ((len(range(d, total, shards)), d) for d in range(shards))
        queues = [
            _queue(seed, budgets, *own, shards, len(numbers), left) for own in sizes_and_firsts
        ]
        some = take(rules, rows)
        found = program(pad(some, sizes.rule_sets), stack(queues))
        values = {name: v.T.ravel()[:total].reshape(shape) for name, v in found.items()}
        return Block(rows, some, numbers, numbers * match.rotates % match.env.num_players, values)

    corners = ((top, left) for top in range(0, count, height) for left in range(0, playouts, width))
    return workers.map(play, corners)


def _queue(seed: np.ndarray, budgets: tuple[int, int], *numbers: int) -> Queue:
    return Queue._make([seed, *map(np.int32, numbers), np.array(budgets, np.int32)])


def _sizes(workers: Workers) -> Sizes:
    return CPU_SIZES if workers.on_cpu else ACCELERATOR_SIZES


@functools.lru_cache(maxsize=64)
def _program(
    match: Match, structure: Any, shapes: Any, devices: tuple[Any, ...], sizes: Sizes
) -> Program:
    rules = structure.unflatten(jax.ShapeDtypeStruct((sizes.rule_sets, *s), t) for s, t in shapes)
    queues = stack([_queue(np.zeros(2, np.uint32), (0, 0), 0, 0, 0, 0, 0)] * len(devices))
    rollout = functools.partial(play_queue, match, lanes=sizes.lanes, capacity=sizes.playouts)
    parts = (match.env, *match.agents, *match.recorders)
    ours = all(str(getattr(part, "__module__", "")).startswith(_TESTED) for part in parts)
    return Program(
        rollout, rules, queues, devices, one_kernel=ours and not match.env.has_wide_state
    )
