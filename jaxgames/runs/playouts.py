"""Cuts any number of playouts of any number of rule sets into calls of one compiled rollout."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxgames.agents.rollout import Match, Queue, play_queue
from jaxgames.agents.simple import greedy_agent
from jaxgames.envs.arrays import batch_size, pad, stack, take
from jaxgames.runs.devices import Workers
from jaxgames.runs.program import Program, program_for


class Sizes(NamedTuple):
    """The static shapes of the compiled rollout, for one device."""

    lanes: int  # games stepped together
    rule_sets: int
    playouts: int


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
    sizes = _sizes(match, workers)
    shapes = jax.tree.map(
        lambda leaf: jax.ShapeDtypeStruct((sizes.rule_sets, *leaf.shape[1:]), leaf.dtype), rules
    )
    queue = _queue(np.zeros(2, np.uint32), (0, 0), 0, 0, 0, 0, 0)
    parts = (match.env, *match.agents, *match.recorders)
    ours = all(str(getattr(part, "__module__", "")).startswith(_TESTED) for part in parts)
    one_kernel = ours and not match.env.has_wide_state
    return program_for(_Rollout(match, sizes), shapes, queue, workers, one_kernel=one_kernel)


def play_blocks(
    match: Match,
    rules: Any,
    playouts: int,
    seed: np.ndarray,
    workers: Workers,
    budgets: tuple[int, int] = (0, 0),
) -> Iterator[Block]:
    """Plays every rule set `playouts` times, and yields the outcomes a block at a time."""
    sizes, shards = _sizes(match, workers), len(workers.devices)
    count, width = batch_size(rules), min(playouts, _WIDEST)
    calls = -(-count // min(sizes.rule_sets, sizes.playouts * shards // width))
    if count * width > sizes.lanes * shards:
        calls += -calls % workers.calls  # so that all finish together
    height = -(-count // calls)
    blocks = [
        (slice(top, min(top + height, count)), range(left, min(left + width, playouts)))
        for top in range(0, count, height)
        for left in range(0, playouts, width)
    ]

    def arguments(block: tuple[slice, range]) -> tuple[Any, Queue]:
        rows, numbers = block
        total = (rows.stop - rows.start) * len(numbers)
        queues = [
            _queue(seed, budgets, len(range(d, total, shards)), d, shards, len(numbers), numbers[0])
            for d in range(shards)
        ]
        return pad(take(rules, rows), sizes.rule_sets), stack(queues)

    program = prepare(match, rules, workers)
    results = program.map(arguments, blocks, workers, work=(rules, seed, budgets, playouts))
    for (rows, span), found in zip(blocks, results, strict=True):
        numbers, shape = np.arange(span.start, span.stop), (rows.stop - rows.start, len(span))
        values = {k: v.T.ravel()[: shape[0] * shape[1]].reshape(shape) for k, v in found.items()}
        lead_seats = numbers * match.rotates % match.env.num_players
        yield Block(rows, take(rules, rows), numbers, lead_seats, values)


def _queue(seed: np.ndarray, budgets: tuple[int, int], *numbers: int) -> Queue:
    return Queue._make([seed, *map(np.int32, numbers), np.array(budgets, np.int32)])


def _sizes(match: Match, workers: Workers) -> Sizes:
    bytes_each = 2**16 if match.searches or match.env.has_wide_state else 2**13
    # Lanes that look ahead wait for the slowest among them, so there fewer are quicker.
    looks_ahead = match.searches or (match.env.has_wide_state and greedy_agent in match.agents)
    lanes = workers.lanes(64 if looks_ahead else 256, most=32_768, bytes_each=bytes_each)
    rule_sets, playouts = (4, 64) if workers.on_cpu else (1, 16)  # for each lane
    return Sizes(lanes, rule_sets * lanes, max(playouts * lanes, _WIDEST))


@dataclasses.dataclass(frozen=True)
class _Rollout:
    match: Match
    sizes: Sizes

    def __call__(self, rules: Any, queue: Queue) -> dict[str, jax.Array]:
        lanes, _, capacity = self.sizes
        return play_queue(self.match, rules, queue, lanes=lanes, capacity=capacity)
