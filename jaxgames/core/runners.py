"""The two ways to run the rollout and other batched functions: in a trace, or from the host.

Metrics are written against `Runner`, so that `score` and `evaluate` share one definition of each.
"""

import abc
import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import batch_size, pad, stack, take
from jaxgames.backend.devices import Workers
from jaxgames.backend.program import Program, program_for
from jaxgames.backend.rows import map_rows, prepare_rows
from jaxgames.core.match import Match
from jaxgames.core.metric import Block, Columns, Measures, Pairing
from jaxgames.core.rollout import Queue, play_queue

_WIDEST = 4096  # playouts of a block; fixed, so that their sums round alike on any machine
_PLAYOUTS_IN_A_TRACE = 2**20  # held at once; fixed for the same reason

Values = Callable[[Block], Columns]
Batched = Callable[[None, Any], Any]


def seed_words(*entropy: int) -> np.ndarray:
    """uint32[2] for a user's seed and any numbers that tell its streams apart."""
    return np.random.SeedSequence(entropy[0], spawn_key=entropy[1:]).generate_state(2)


def seed_key(*entropy: int) -> Array:
    """`seed_words` as a random key."""
    return jax.random.wrap_key_data(jnp.asarray(seed_words(*entropy)), impl="threefry2x32")


class Runner(abc.ABC):
    workers: Workers

    @abc.abstractmethod
    def means(
        self, match: Match, rules: Any, playouts: int, pairing: Pairing, values: Values
    ) -> Measures:
        """Plays every rule set so many times, and averages the `values` of the playouts.

        All rule sets meet the same random numbers, so a score does not depend on its neighbours.
        """

    @abc.abstractmethod
    def map(self, function: Batched, rows: Any, *, lanes: int, groups: int = 1) -> Any:
        """`function(None, rows)`, `lanes` rows at a time."""

    def prepare(self, match: Match, rules: Any) -> Any:  # noqa: B027
        """May start to compile a match in the background."""

    def prepare_map(self, function: Batched, rows: Any, *, lanes: int, groups: int = 1) -> None:  # noqa: B027
        """Likewise for `map`."""

    def lanes_for(self, match: Match) -> int:
        wide = match.env.has_wide_state
        # Lanes that look ahead wait for the slowest among them, so there fewer are quicker.
        on_cpu = 64 if match.searches or (wide and match.looks_ahead) else 256
        bytes_each = 2**16 if match.searches or wide else 2**13
        return self.workers.lanes(on_cpu, most=32_768, bytes_each=bytes_each)


@dataclasses.dataclass(frozen=True)
class Traced(Runner):
    """Pure, for `jax.jit`: JAX arrays in and out, on whichever device the caller chooses."""

    key: Array
    workers: Workers  # only to size the lanes by
    lanes: int | None = None

    def block(
        self,
        match: Match,
        rules: Any,
        playouts: int,
        stream: int = 0,
        budgets: tuple[int, int] = (0, 0),
        rows: Any = None,
    ) -> Block:
        """Every playout's outcome. Only the first `rows` rule sets are played, if that is given."""
        count = batch_size(rules)
        seed = jax.random.bits(jax.random.fold_in(self.key, stream), (2,), jnp.uint32)
        numbers = (count if rows is None else rows) * playouts, 0, 1, playouts, 0
        queue = Queue._make([seed, *map(jnp.int32, numbers), jnp.array(budgets, jnp.int32)])
        lanes = min(self.lanes or self.lanes_for(match), count * playouts)
        found = play_queue(match, rules, queue, lanes=lanes, capacity=count * playouts)
        values = {name: column.reshape(count, playouts) for name, column in found.items()}
        return _block(match, rules, np.arange(playouts), values)

    def means(
        self, match: Match, rules: Any, playouts: int, pairing: Pairing, values: Values
    ) -> Measures:
        def some(rules: Any, rows: Array) -> tuple[Any, Any]:
            block = self.block(match, rules, playouts, pairing.stream, pairing.budgets, rows)
            # Otherwise XLA could sum in an order that depends on the lanes.
            found = lax.optimization_barrier(jax.tree.map(jnp.float32, values(block)))
            return (
                {name: value.mean(axis=1) for name, value in found.items()},
                {name: value.std(axis=1, ddof=1) / playouts**0.5 for name, value in found.items()},
            )

        return Measures(*_in_groups(some, rules, max(1, _PLAYOUTS_IN_A_TRACE // playouts)))

    def map(self, function: Batched, rows: Any, *, lanes: int, groups: int = 1) -> Any:
        return _in_groups(lambda some, _: function(None, some), rows, self.lanes or lanes)


def _in_groups(function: Callable[[Any, Array], Any], rows: Any, size: int) -> Any:
    """`function(some rows, how many of them are not padding)`, joined. That bounds its memory."""
    count = batch_size(rows)
    if count <= size:
        return function(rows, jnp.int32(count))
    starts = np.arange(0, count, size, dtype=np.int32)
    padded = pad(rows, len(starts) * size)
    groups = jax.tree.map(lambda leaf: leaf.reshape(-1, size, *leaf.shape[1:]), padded)
    found = lax.map(lambda group: function(*group), (groups, np.minimum(count - starts, size)))
    return jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:])[:count], found)


class _Sizes(NamedTuple):
    """The static shapes of the compiled rollout, for one device."""

    lanes: int  # games stepped together
    rule_sets: int
    playouts: int


@dataclasses.dataclass(frozen=True)
class Chunked(Runner):
    """The host's loop: NumPy in and out, all devices and hosts, and one program for any size."""

    workers: Workers
    seed: tuple[int, ...] = (0,)
    progress: Callable[[float], None] = lambda games: None  # gets the games played through a match

    def prepare(self, match: Match, rules: Any) -> Program:
        sizes = self._sizes(match)
        shapes = jax.tree.map(
            lambda leaf: jax.ShapeDtypeStruct((sizes.rule_sets, *leaf.shape[1:]), leaf.dtype), rules
        )
        queue = _queue(np.zeros(2, np.uint32), (0, 0), 0, 0, 0, 0, 0)
        return program_for(
            _Rollout(sizes), (match, shapes), queue, self.workers, one_kernel=match.is_one_kernel
        )

    def blocks(
        self,
        match: Match,
        rules: Any,
        playouts: int,
        seed: np.ndarray,
        budgets: tuple[int, int] = (0, 0),
    ) -> Iterator[tuple[slice, Block]]:
        """Every playout's outcome, a block at a time, each with the rows that it is of."""
        workers, sizes, shards = self.workers, self._sizes(match), len(self.workers.devices)
        count, width = batch_size(rules), min(playouts, _WIDEST)
        calls = -(-count // min(sizes.rule_sets, sizes.playouts * shards // width))
        if count * width > sizes.lanes * shards:
            calls += -calls % workers.calls  # so that all finish together
        height = -(-count // calls)
        chunks = [
            (slice(top, min(top + height, count)), range(left, min(left + width, playouts)))
            for top in range(0, count, height)
            for left in range(0, playouts, width)
        ]
        program = self.prepare(match, rules)

        def arguments(chunk: tuple[slice, range]) -> tuple[Any, Queue]:
            rows, span = chunk
            total = (rows.stop - rows.start) * len(span)
            queues = [
                _queue(seed, budgets, len(range(d, total, shards)), d, shards, len(span), span[0])
                for d in range(shards)
            ]
            return (held, pad(take(rules, rows), sizes.rule_sets)), stack(queues)

        held = program.replicated(match)
        work = match, rules, seed, budgets, playouts
        results = program.map(arguments, chunks, workers, work=work)
        for (rows, span), found in zip(chunks, results, strict=True):
            shape = rows.stop - rows.start, len(span)
            values = {
                k: v.T.ravel()[: shape[0] * shape[1]].reshape(shape) for k, v in found.items()
            }
            yield rows, _block(match, take(rules, rows), np.arange(span.start, span.stop), values)

    def means(
        self, match: Match, rules: Any, playouts: int, pairing: Pairing, values: Values
    ) -> Measures:
        sums: dict[str, np.ndarray] = {}
        moves, seed = 0, seed_words(*self.seed, pairing.stream)
        for rows, block in self.blocks(match, rules, playouts, seed, pairing.budgets):
            for name, found in values(block).items():
                found = found.astype(np.float64)
                if name not in sums:
                    sums[name] = np.zeros((2, batch_size(rules), *found.shape[2:]))
                sums[name][:, rows] += found.sum(axis=1), (found**2).sum(axis=1)
            moves += int(block.values["moves"].sum(dtype=np.float64))
            self.progress(block.values["moves"].size / playouts)
        mean = {name: total / playouts for name, (total, _) in sums.items()}
        degrees = playouts - 1 or np.nan
        stderr = {
            name: np.sqrt(np.maximum(squares / playouts - mean[name] ** 2, 0) / degrees)
            for name, (_, squares) in sums.items()
        }
        return Measures(mean, stderr, moves)

    def map(self, function: Batched, rows: Any, *, lanes: int, groups: int = 1) -> Any:
        return map_rows(function, None, rows, self.workers, lanes=lanes, groups=groups)

    def prepare_map(self, function: Batched, rows: Any, *, lanes: int, groups: int = 1) -> None:
        prepare_rows(function, None, rows, self.workers, lanes=lanes, groups=groups)

    def _sizes(self, match: Match) -> _Sizes:
        lanes = self.lanes_for(match)
        rule_sets, playouts = (4, 64) if self.workers.on_cpu else (1, 16)  # for each lane
        return _Sizes(lanes, rule_sets * lanes, max(playouts * lanes, _WIDEST))


@dataclasses.dataclass(frozen=True)
class _Rollout:
    sizes: _Sizes

    def __call__(self, shared: tuple[Match, Any], queue: Queue) -> dict[str, Array]:
        return play_queue(*shared, queue, lanes=self.sizes.lanes, capacity=self.sizes.playouts)


def _queue(seed: np.ndarray, budgets: tuple[int, int], *numbers: int) -> Queue:
    return Queue._make([seed, *map(np.int32, numbers), np.array(budgets, np.int32)])


def _block(match: Match, rules: Any, playouts: np.ndarray, values: dict[str, Any]) -> Block:
    return Block(rules, playouts, playouts * match.rotates % match.env.num_players, values)
