"""The two ways to run the rollout and other batched functions: in a trace, or from the host.

Metrics are written against `Runner`, so that `score` and `evaluate` share one definition of each.
"""

import abc
import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import batch_size, pad, stack, take
from jaxgames.backend.chunks import Chunking, in_chunks
from jaxgames.backend.devices import Workers, cores
from jaxgames.backend.program import Program, program_for
from jaxgames.backend.rows import map_rows, prepare_rows
from jaxgames.backend.sizing import Sizing
from jaxgames.backend.types import PyTree
from jaxgames.core.contract import Rules, endless
from jaxgames.core.match import Match
from jaxgames.core.metric import Block, Pairing
from jaxgames.core.moments import Moments
from jaxgames.core.rollout import Queue, play_queue
from jaxgames.text import limits

_WIDEST = 4096  # playouts of a block; fixed, so that their sums round alike on any machine
_PLAYOUTS_IN_A_TRACE = 2**20  # held at once; fixed for the same reason
_DIGESTED_AT_ONCE = 2**17  # playouts, by one of the host's cores
_TREES_OF_A_CORE = 2**28  # bytes

Result = TypeVar("Result")
Summed = dict[str, Moments]
Summary = Callable[[Block], Summed]
Batched = Callable[[None, Any], Any]


def seed_words(*entropy: int) -> np.ndarray:
    """uint32[2] for a user's seed and any numbers that tell its streams apart."""
    return np.random.SeedSequence(entropy[0], spawn_key=entropy[1:]).generate_state(2)


def seed_key(*entropy: int) -> Array:
    """`seed_words` as a random key."""
    return jax.random.wrap_key_data(jnp.asarray(seed_words(*entropy)), impl="threefry2x32")


class Runner(abc.ABC):
    @property
    @abc.abstractmethod
    def sizing(self) -> Sizing: ...

    @abc.abstractmethod
    def moments(
        self, match: Match, rules: Rules, playouts: int, pairing: Pairing, summary: Summary
    ) -> tuple[Summed, int]:
        """Plays every rule set so many times: the `summary` of it all, and the moves played.

        All rule sets meet the same random numbers, so a score does not depend on its neighbours.
        """

    @abc.abstractmethod
    def map(self, function: Batched, rows: Any, *, lanes: int, groups: int = 1) -> Any:
        """`function(None, rows)`, `lanes` rows at a time."""

    def prepare(self, match: Match, rules: Rules, playouts: int | None = None) -> None:  # noqa: B027
        """May start to compile a match in the background, for so many playouts of each."""

    def prepare_map(self, function: Batched, rows: PyTree, *, lanes: int, groups: int = 1) -> None:  # noqa: B027
        """Likewise for `map`."""

    def aside(self) -> "Runner":
        """For work that only leads up to a match: it is neither raced nor counted as progress."""
        return self

    def lanes_for(self, match: Match, playouts: int) -> int:
        """For so many playouts in all."""
        # Wide states must stay in the cache, unless starting each kernel costs even more.
        is_wide = match.env.has_wide_state and (match.looks_ahead or self._is_one_kernel(match))
        on_cpu = 64 if match.searches or is_wide else 256
        if match.tree_bytes:
            on_cpu = min(on_cpu, max(_TREES_OF_A_CORE // match.tree_bytes, 1))
        return self.sizing.lanes(on_cpu, playouts, bytes_each=self._bytes_a_lane(match))

    def _is_one_kernel(self, match: Match) -> bool:
        return match.is_one_kernel

    def _bytes_a_lane(self, match: Match) -> int:
        """No guess is needed where the compiled program can be asked."""
        return 1


@dataclasses.dataclass(frozen=True)
class Traced(Runner):
    """Pure, for `jax.jit`: JAX arrays in and out, on whichever device the caller chooses."""

    key: Array
    device: Sizing
    lanes: int | None = None

    @property
    def sizing(self) -> Sizing:
        return self.device

    def _bytes_a_lane(self, match: Match) -> int:
        return (2**15 if match.searches else 2**13) + 2 * match.tree_bytes

    def _is_one_kernel(self, match: Match) -> bool:
        return False

    def block(
        self,
        match: Match,
        rules: Rules,
        playouts: int,
        stream: int = 0,
        rows: Array | None = None,
    ) -> Block:
        """Every playout's outcome. Only the first `rows` rule sets are played, if that is given."""
        count = batch_size(rules)
        seed = jax.random.bits(jax.random.fold_in(self.key, stream), (2,), jnp.uint32)
        numbers = (count if rows is None else rows) * playouts, 0, 1, playouts, 0
        queue = Queue._make([seed, *map(jnp.int32, numbers)])
        size = count * playouts
        lanes = min(self.lanes or self.lanes_for(match, size), size)
        found = play_queue(
            match, rules, queue, lanes=lanes, capacity=size, on_cpu=self.sizing.on_cpu
        )
        values = {name: column.reshape(count, playouts) for name, column in found.items()}
        is_endless = values["actions"] > limits.ACTIONS  # a trace cannot raise an error
        values |= {k: jnp.where(is_endless, np.nan, v) for k, v in values.items() if "return_" in k}
        return Block(rules, range(playouts), match.rotates, values)

    def moments(
        self, match: Match, rules: Rules, playouts: int, pairing: Pairing, summary: Summary
    ) -> tuple[Summed, int]:
        def some(rules: Rules, rows: Array) -> Summed:
            block = self.block(match, rules, playouts, pairing.stream, rows)
            ends = block.values["actions"].max(axis=1) <= limits.ACTIONS
            return jax.tree.map(lambda leaf: jnp.where(ends, leaf.T, np.nan).T, summary(block))

        return _in_groups(some, rules, max(1, _PLAYOUTS_IN_A_TRACE // playouts)), 0

    def map(self, function: Batched, rows: PyTree, *, lanes: int, groups: int = 1) -> Any:
        return _in_groups(lambda some, _: function(None, some), rows, self.lanes or lanes)


def _in_groups(function: Callable[[Any, Array], Any], rows: PyTree, size: int) -> Any:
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
    on_cpu: bool


_Part = tuple[range, range]  # of the rule sets, and of the playouts of each


@dataclasses.dataclass(frozen=True)
class Chunked(Runner):
    """The host's loop: NumPy in and out, all devices and hosts, and one program for any size."""

    workers: Workers
    seed: tuple[int, ...] = (0,)
    progress: Callable[[float], None] = lambda games: None  # gets the games played through a match

    @property
    def sizing(self) -> Sizing:
        return self.workers.sizing

    def aside(self) -> "Chunked":
        return Chunked(self.workers, self.seed)

    def prepare(self, match: Match, rules: Rules, playouts: int | None = None) -> None:
        if playouts or self.sizing.on_cpu:  # an accelerator's program depends on the job's size
            self._first_program(match, rules, playouts or 1)

    def compile(self, match: Match, rules: Rules, playouts: int) -> None:
        """`prepare`, and wait until the program is ready."""
        _ = self._first_program(match, rules, playouts).results

    def _first_program(self, match: Match, rules: Rules, playouts: int) -> Program:
        """The one that `blocks` begins with."""
        count = batch_size(rules)
        sizes = self._sizes(self.lanes_for(match, count * playouts), count, playouts)
        return self._program(match, rules, sizes)

    def blocks(
        self,
        match: Match,
        rules: Rules,
        playouts: int,
        seed: np.ndarray,
    ) -> Iterator[tuple[slice, Block]]:
        """Every playout's outcome, a call at a time, each with the rows that it is of."""
        workers, shards, count = self.workers, len(self.workers.devices), batch_size(rules)

        def chunking(lanes: int) -> Chunking[_Part]:
            sizes = self._sizes(lanes, count, playouts)
            program = self._program(match, rules, sizes)
            held = program.replicated(match)

            def arguments(part: _Part) -> tuple[Rules, Queue]:
                rows, span = part
                dealt = [len(range(d, len(rows) * len(span), shards)) for d in range(shards)]
                width = len(span if sizes.on_cpu else rows)
                queues = [
                    _queue(seed, size, d, shards, width, span[0]) for d, size in enumerate(dealt)
                ]
                return (held, pad(take(rules, _slice(rows)), sizes.rule_sets)), stack(queues)

            return Chunking(program, functools.partial(self._cut, sizes), arguments)

        lanes, whole = self.lanes_for(match, count * playouts), (range(count), range(playouts))
        work = match, rules, seed, playouts
        pieces: list[dict[str, np.ndarray]] = []
        for (rows, span), found in in_chunks(chunking, lanes, whole, workers, work=work):
            shape, order = (len(rows), len(span)), "C" if self.sizing.on_cpu else "F"
            flat = {name: each.T.ravel()[: math.prod(shape)] for name, each in found.items()}
            pieces.append({name: each.reshape(shape, order=order) for name, each in flat.items()})
            if pieces[-1]["actions"].max() > limits.ACTIONS:
                raise endless(match.env)
            if span.stop % _WIDEST and span.stop < playouts:
                continue  # the rest of this block is in the next call
            values = (
                jax.tree.map(lambda *parts: np.hstack(parts), *pieces) if pieces[1:] else pieces[0]
            )
            numbers, pieces = range(span.stop - values["actions"].shape[1], span.stop), []
            yield _slice(rows), Block(take(rules, _slice(rows)), numbers, match.rotates, values)

    def for_each(
        self,
        digest: Callable[[slice, Block], Result],
        blocks: Iterable[tuple[slice, Block]],
        widest: int = _DIGESTED_AT_ONCE,
    ) -> Iterator[Result]:
        """`digest(rows, part)` for each part of the blocks, in order.

        The host's cores digest one call while the devices play the next.
        """
        with ThreadPoolExecutor(self.workers.threads if self.sizing.on_cpu else cores()) as pool:
            for rows, block in blocks:
                yield from pool.map(lambda part: digest(*part), _parts(rows, block, widest))

    def moments(
        self, match: Match, rules: Rules, playouts: int, pairing: Pairing, summary: Summary
    ) -> tuple[Summed, int]:
        def digest(rows: slice, part: Block) -> tuple[slice, range, Summed, int]:
            return rows, part.playouts, summary(part), int(part.values["moves"].sum(dtype=float))

        sums: dict[str, np.ndarray] = {}
        moves = 0
        blocks = self.blocks(match, rules, playouts, seed_words(*self.seed, pairing.stream))
        for rows, numbers, summed, more in self.for_each(digest, blocks, _WIDEST):
            for name, found in summed.items():
                if name not in sums:
                    sums[name] = np.zeros((len(found), batch_size(rules), *found.size.shape[1:]))
                own = sums[name][:, rows]
                own[:] = Moments(*own).merged(found) if numbers.start else found
            moves += more
            self.progress((rows.stop - rows.start) * len(numbers) / playouts)
        return {name: Moments(*columns) for name, columns in sums.items()}, moves

    def map(self, function: Batched, rows: PyTree, *, lanes: int, groups: int = 1) -> Any:
        return map_rows(function, None, rows, self.workers, lanes=lanes, groups=groups)

    def prepare_map(self, function: Batched, rows: PyTree, *, lanes: int, groups: int = 1) -> None:
        prepare_rows(function, None, rows, self.workers, lanes=lanes, groups=groups)

    def _sizes(self, lanes: int, count: int, playouts: int) -> _Sizes:
        sizing = self.sizing
        if sizing.on_cpu:
            return _Sizes(lanes, 4 * lanes, max(64 * lanes, _WIDEST), on_cpu=True)
        # All of the room for rules and results crosses to and from the host, used or not.
        shards = len(self.workers.devices)
        rule_sets = 2 * sizing.size_for(count * shards * self.workers.hosts)
        # A call should fill the lanes several times, yet leave the host one to sum up meanwhile.
        room = min(2 * sizing.size_for(count * playouts), 4 * lanes)
        enough = lanes * -(-shards // playouts)  # rule sets, to fill the lanes of every device
        return _Sizes(lanes, min(rule_sets, enough), max(room, _WIDEST), on_cpu=False)

    def _program(self, match: Match, rules: Rules, sizes: _Sizes) -> Program:
        shapes = jax.tree.map(
            lambda leaf: jax.ShapeDtypeStruct((sizes.rule_sets, *leaf.shape[1:]), leaf.dtype), rules
        )
        queue = _queue(np.zeros(2, np.uint32), 0, 0, 0, 0, 0)
        return program_for(
            _Rollout(sizes), (match, shapes), queue, self.workers, one_kernel=match.is_one_kernel
        )

    def _cut(self, sizes: _Sizes, part: _Part) -> list[_Part]:
        """Into calls of like size, each of whole blocks unless a single one is all there is."""
        (rows, span), shards, at_once = part, len(self.workers.devices), self.workers.calls
        width, room = min(len(span), _WIDEST), sizes.playouts * shards
        down = -(-len(rows) // min(sizes.rule_sets, room // width))
        if len(rows) * width > sizes.lanes * shards:
            down += -down % at_once  # so that all finish together
        height, blocks = -(-len(rows) // down), -(-len(span) // width)
        across = -(-blocks // (room // (height * width)))
        if height == len(rows):
            across += -across % at_once
        width *= -(-blocks // across)
        if sizes.on_cpu and len(rows) == blocks == 1:
            width = -(-width // min(at_once, -(-width // (sizes.lanes * shards))))
        return [
            (rows[top : top + height], span[left : left + width])
            for top in range(0, len(rows), height)
            for left in range(0, len(span), width)
        ]


@dataclasses.dataclass(frozen=True)
class _Rollout:
    sizes: _Sizes

    def __call__(self, shared: tuple[Match, Rules], queue: Queue) -> dict[str, Array]:
        lanes, _, capacity, on_cpu = self.sizes
        # A CPU skips rules if neighbouring lanes play the same game. An accelerator cannot, and
        # gives its results in the order in which the host sums them up quickest.
        return play_queue(
            *shared, queue, lanes=lanes, capacity=capacity, on_cpu=on_cpu, transposed=not on_cpu
        )


def _parts(rows: slice, block: Block, widest: int) -> Iterator[tuple[slice, Block]]:
    """Of like heights, each with the rows that it is of."""
    count, width = rows.stop - rows.start, min(len(block.playouts), widest)
    height = -(-count // -(-count * width // _DIGESTED_AT_ONCE))
    for top in range(0, count, height):
        own = slice(rows.start + top, min(rows.start + top + height, rows.stop))
        for left in range(0, len(block.playouts), width):
            yield own, block.part(slice(top, top + height), slice(left, left + width))


def _slice(rows: range) -> slice:
    return slice(rows.start, rows.stop)


def _queue(seed: np.ndarray, *numbers: int) -> Queue:
    return Queue._make([seed, *map(np.int32, numbers)])
