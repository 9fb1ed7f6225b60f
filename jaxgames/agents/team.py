"""Alpha-beta on one position, by many lanes that share a table of positions.

Each lane runs the whole search, and tries actions in an order of its own. So they part ways, and
each finds in the table what the others have finished.
"""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.agents import alpha_beta
from jaxgames.agents.alpha_beta import AlphaBeta
from jaxgames.agents.frames import WIN, Frame, seen_by
from jaxgames.backend import bundle
from jaxgames.backend.arrays import choose, mix, pack_fields, random_bits, take, unpack_fields
from jaxgames.backend.loops import steps
from jaxgames.backend.staging import Staged, fixed
from jaxgames.backend.words import hash_words, to_words
from jaxgames.backend.xla import fence
from jaxgames.core.contract import Env, Rules, State
from jaxgames.core.search import Search
from jaxgames.core.tactics import tactics_of
from jaxgames.text import limits

_ENTRIES = 2**18
_PLIES = 2 * limits.SEARCH_DEPTH
_ENTRY_BITS = 5, 1, 1, 16  # actions to the horizon; the value is at least, and at most; 1 + best n
_NODES_A_LANE = 2000  # with fewer, lanes would only repeat each other


class Budget(NamedTuple):
    """int32[] each."""

    whole: alpha_beta.Budget  # for all lanes together
    share: Any  # it searches the root's actions whose n leaves this remainder
    shares: Any
    serial: Any  # tells its entries from those of earlier searches


class _Trail(NamedTuple):
    """Of the node at each ply of a lane's path. int32[_PLIES] each."""

    place: Array  # in the table
    check: Array
    frame: Array  # 2 * left + player
    last: Array  # the n that it has just tried
    best: Array


class Progress(NamedTuple):
    lanes: alpha_beta.Progress  # with the lanes on a last axis
    values: Array  # float32[depth + 1], of the root at each depth that has been finished, or NaN
    budget: Budget
    done: Array  # bool[]


class _Memory(NamedTuple):
    stacks: Any
    trails: _Trail
    table: Array  # int32[_ENTRIES + 1, 3]: a check, the fields of `_ENTRY_BITS`, and the value


@fixed
@dataclasses.dataclass(frozen=True)
class Team(Search[Progress]):
    member: AlphaBeta
    size: int

    steps = 16

    def memory(self, env: Env, rules: Rules, root: State) -> _Memory:
        own = self.member.memory(env, rules, root), _Trail(*jnp.zeros((5, _PLIES), jnp.int32))
        each = jax.vmap(lambda: own, axis_size=self.size, out_axes=-1)()
        return _Memory(*each, jnp.zeros((_ENTRIES + 1, 3), jnp.int32))

    def begin(self, env: Env, rules: Rules, root: State, key: Array, budget: Budget) -> Progress:
        whole = budget.whole.at(env.count_actions(rules, root))
        working = jnp.clip(whole.nodes // _NODES_A_LANE, 1, self.size)
        each = whole._replace(nodes=whole.nodes // working)

        def lane(number: Array) -> alpha_beta.Progress:
            begun = self.member.rooted(env, root.position, 1, -np.inf, np.inf, each)
            bits = mix(random_bits(key) + jnp.uint32(number))
            return begun._replace(bits=bits, luck=random_bits(key), done=number >= working)

        lanes = jax.vmap(lane, out_axes=-1)(jnp.arange(self.size, dtype=jnp.int32))
        return Progress(
            lanes, jnp.full(self.member.depth + 1, np.nan, jnp.float32), budget, root.terminated
        )

    def think(
        self,
        env: Env,
        rules: Rules,
        root: State,
        progress: Progress,
        memory: _Memory,
        *judge: Staged,
    ) -> tuple[Progress, _Memory]:
        past = tactics_of(env).past(rules, root.position)

        def step(_: Array, both: tuple[Progress, _Memory]) -> tuple[Progress, _Memory]:
            progress, (stacks, trails, table) = both

            def of_lane(lane: alpha_beta.Progress, stack: Any, trail: _Trail) -> tuple[Any, ...]:
                recall = _Recall(env, table, progress.budget, lane.frame, trail)
                after = self.member.step(env, rules, lane, stack, *judge, past=past, recall=recall)
                return *after, recall.trail, recall.place, recall.entry

            lanes, *own, places, entries = jax.vmap(of_lane, -1, -1)(progress.lanes, stacks, trails)
            table = table.at[places].set(entries.T, mode="promise_in_bounds")
            deepest = jnp.argmax(lanes.depth)
            is_now = jnp.arange(len(progress.values)) == lanes.depth[deepest]
            values = jnp.where(is_now, lanes.value[deepest], progress.values)
            return progress._replace(lanes=lanes, values=values), _Memory(own[0], own[1], table)

        progress, memory = steps(self.steps, step, (progress, memory))
        lanes = progress.lanes
        return progress._replace(
            done=progress.done | (lanes.done & (lanes.nodes > 0)).any()
        ), memory

    def action(self, env: Env, rules: Rules, root: State, progress: Progress) -> Array:
        leader = take(progress.lanes.best.action, jnp.argmax(progress.lanes.depth))
        return jnp.where(leader < 0, env.nth_action(rules, root, jnp.int32(0)), leader)


class _Recall:
    """One lane's use of the table in one step. It leaves a new `trail`, and an `entry`."""

    def __init__(
        self, env: Env, table: Array, budget: Budget, parent: Frame, trail: _Trail
    ) -> None:
        self._env, self._table, self._budget, self._parent = env, table, budget, parent
        self.trail = trail

    def opened(self, n: Array, node: Any, frame: Frame, worth: Array) -> tuple[Frame, Array]:
        # With the ply, since the worth of a win depends on that.
        words = fence(to_words((tactics_of(self._env).identity(node), frame.ply)))
        place = fence(jnp.int32(hash_words(words) & _ENTRIES - 1))
        check = fence(jnp.int32(hash_words(words, 1)) + self._budget.serial)
        mixed, fields, bits = fence(list(self._table.at[place].get(mode="clip")))
        # An accelerator may mix the words of two entries that are written at once.
        is_found = (mixed == check ^ fields ^ bits) & (frame.ply > 0) & (frame.left > 0)
        left, at_least, at_most, best = unpack_fields(fields, _ENTRY_BITS)
        value, (low, high) = lax.bitcast_convert_type(bits, jnp.float32), _window(frame)
        settles = (at_least | (value <= low)) & (at_most | (value >= high))
        settles &= is_found & (left >= frame.left) & (at_least | at_most) & jnp.isnan(worth)
        is_foreign = (frame.ply == 1) & (n % self._budget.shares != self._budget.share)
        worth = jnp.where(
            is_foreign,
            seen_by(self._parent.player, jnp.float32(-2 * WIN)),
            jnp.where(settles, value, worth),
        )

        best, leading = best - 1, frame.leading
        orders = is_found & (best > 0) & (best < frame.options) & (frame.ceiling == np.inf)
        leading = jnp.where(best < leading, 0, leading)
        frame = choose(orders, frame._replace(leading=leading, turn=best - leading), frame)
        trail = self.trail._replace(last=bundle.put(self._parent.ply, n, self.trail.last))
        own = _Trail(place, check, 2 * frame.left + frame.player, n * 0, n * 0 - 1)
        self.trail = bundle.put(frame.ply, own, trail)
        return frame, fence(worth)

    def resumed(self, frame: Frame, value: Array) -> None:
        none = _Trail(*[jnp.int32(0)] * 5)
        child, (low, high) = bundle.row(frame.ply + 1, self.trail, none), _window(frame)
        at_least, at_most = value > low, value < high
        is_cut = jnp.where(child.frame & 1 == 0, ~at_most, ~at_least)
        best = jnp.where(is_cut, child.last, child.best)
        fields = pack_fields((child.frame >> 1, at_least, at_most, best + 1), _ENTRY_BITS)
        bits = lax.bitcast_convert_type(value, jnp.int32)
        was_searched = ~jnp.isnan(value) & (frame.ply < self._parent.ply) & (child.frame > 1)
        self.place = jnp.where(was_searched, child.place, _ENTRIES)
        self.entry = jnp.stack([child.check ^ fields ^ bits, fields, bits])
        improved = jnp.where(seen_by(frame.player, value) > frame.alpha, frame.ply, -1)
        last = bundle.row(frame.ply, self.trail.last, none.last)
        self.trail = self.trail._replace(best=bundle.put(improved, last, self.trail.best))


def _window(frame: Frame) -> tuple[Array, Array]:
    """In the first player's values."""
    return choose(frame.player == 0, (frame.alpha, frame.beta), (-frame.beta, -frame.alpha))
