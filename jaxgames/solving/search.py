"""A depth-first search for forced wins, in which the lanes can work on one position or on many.

A question asks whether one player, the attacker, can force a win within so many actions. The
positions under way are frames in one pool, and each frame knows its parent. In every round:

1. Each lane looks at a few children of its frame: see `scans`.
2. Frames that are proved go into the table, and tell their parents. Their descendants are dropped.
3. Idle lanes start on the next child of some frame: first where none is under way, then on new
   questions, and then beside their siblings, where all will probably be needed.
"""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxgames.backend import loops
from jaxgames.backend.arrays import choose
from jaxgames.backend.ranks import nth_true, running_sum
from jaxgames.backend.types import PyTree, Tree
from jaxgames.backend.words import Form, to_words
from jaxgames.backend.xla import fence, store
from jaxgames.core.contract import Env
from jaxgames.core.tactics import tactics_of
from jaxgames.solving import scans, transpositions
from jaxgames.solving.scans import (
    FAILS,
    FAILS_UNSURE,
    LOW_HALF,
    SUCCEEDS,
    SUCCEEDS_UNSURE,
    Lane,
    Question,
    Scan,
)
from jaxgames.solving.transpositions import FOREVER, Knowledge

FREE, DROPPED, ANSWERED, WAITING, SCANNING, OPEN = range(6)  # a frame's stage

_STEPS = 6  # of a round
_FRAMES_A_LANE, _ROOTS_A_LANE = 32, 2
_HISTORY = 2**16  # counters. Actions that share one only spoil the order
_FORGETTING = 7  # each result moves a counter by 2**-7 of the way


class Orders(NamedTuple):
    """For one call. Question q has frame q for its root."""

    start: Any  # uint32[Q, W]: the rules and the position, as words
    game: Any  # int32[Q]
    attacker: Any  # int32[Q]
    depth: Any  # int32[Q], in actions; 0 where there is no question
    is_new: Any  # bool[Q]; whatever was under way in its place is dropped
    room: Any  # int32[]: while so many frames are in use, nothing starts that could wait
    rounds: Any  # int32[]
    epoch: Any  # int32[], of the table's new entries


class Answers(NamedTuple):
    stage: Any  # int32[Q]
    best: Any  # int32[Q], as in a `Lane`
    looked: Any  # int32[Q], positions in this call
    is_jammed: Any  # bool[]: the pool is full of frames that wait for a free one


class Frames(NamedTuple):
    """What a round reads of all frames, in columns; and the rest, in rows."""

    stage: Array  # int32[F]: the stage, plus 8 if it is doubted, plus 16 for each unproved child
    parent: Array  # int32[F]
    question: Array  # int32[F]
    best: Array  # int32[F], as in a `Lane`
    tally: Array  # int32[F]: children started in the high half, and under way in the low
    scans: Array  # uint32[F, W]


class Work(NamedTuple):
    """All that lasts from one call to the next. It starts as zeros."""

    table: Array
    frames: Frames
    lanes: Lane  # on the last axis
    history: Array  # int32[_HISTORY]: how often an action has lately succeeded, within 4096 of 0
    clock: Array  # int32[], rounds so far
    looked: Array  # int32[Q]


@dataclasses.dataclass(frozen=True)
class Search:
    """A `Program`'s function: some rounds on one device."""

    env: Env
    start: Form  # of the rules and a position
    lanes: int  # a power of two, from 64: one line of play must fit the pool
    table_bytes: int

    @property
    def roots(self) -> int:
        return _ROOTS_A_LANE * self.lanes

    @property
    def frames(self) -> int:
        return _FRAMES_A_LANE * self.lanes

    def __call__(self, _: None, own: tuple[Orders, Work]) -> tuple[Answers, Orders, Work]:
        """The orders come back too, since it takes over all of its arguments."""
        orders, work = own
        rules, positions = self.start.from_words(orders.start)
        past = jax.vmap(tactics_of(self.env).past)(rules, positions)
        questions = Question(rules, past, orders.game, orders.attacker)
        work = self._with_roots(work, orders, jax.vmap(self._root)(rules, positions, orders.depth))
        last = work.clock + orders.rounds

        def goes_on(work: Work) -> Array:
            return (work.clock - last < 0) & (work.frames.stage[: self.roots] & 7 >= WAITING).any()

        def one_round(work: Work) -> Work:
            work = self._retired(self._scanned(work, questions), orders)
            return self._started(work, orders.room)._replace(clock=work.clock + 1)

        work = loops.until(goes_on, one_round, work, steps_each=_STEPS)
        (stage, others), best = jnp.split(work.frames.stage & 7, [self.roots]), work.frames.best
        return Answers(stage, best[: self.roots], work.looked, (others == OPEN).all()), orders, work

    def blank(self) -> Work:
        """To be traced for its shapes."""
        rules, position = jax.tree.map(jnp.zeros_like, self.start.shapes())
        zero, column = jnp.int32(0), jnp.zeros(self.frames, jnp.int32)
        scan = self._root(rules, position, zero)
        lane = Lane(zero, zero, zero, zero, zero, jnp.bool_(False), scan)
        rows = jnp.zeros((self.frames, len(to_words(scan))), jnp.uint32)
        return Work(
            table=jnp.zeros(transpositions.shape_for(len(scan.key), self.table_bytes), jnp.uint32),
            frames=Frames(column, column, column, column, column, rows),
            lanes=jax.tree.map(lambda x: jnp.zeros((*x.shape, self.lanes), x.dtype), lane),
            history=jnp.zeros(_HISTORY, jnp.int32),
            clock=zero,
            looked=jnp.zeros(self.roots, jnp.int32),
        )

    def _root(self, rules: Any, position: Any, depth: Array) -> Scan:
        node = tactics_of(self.env).node(position)
        key = jax.eval_shape(functools.partial(scans.key_of, self.env), rules, node, depth)
        return scans.of_a_root(node, jnp.zeros_like(key), depth)

    def _with_roots(self, work: Work, orders: Orders, roots: Scan) -> Work:
        frames, lanes, is_new, head = work.frames, work.lanes, orders.is_new, slice(self.roots)
        question = frames.question.at[head].set(jnp.arange(self.roots, dtype=jnp.int32))
        stage = jnp.where(is_new[question], FREE, frames.stage)
        stage = stage.at[head].set(jnp.where(is_new & (orders.depth > 0), WAITING, stage[head]))
        rows = jnp.where(is_new[:, None], to_words(roots, is_new.shape), frames.scans[head])
        return work._replace(
            frames=frames._replace(
                stage=stage, question=question, scans=frames.scans.at[head].set(rows)
            ),
            lanes=lanes._replace(frame=jnp.where(is_new[lanes.question], -1, lanes.frame)),
            looked=jnp.zeros_like(work.looked),
        )

    def _scanned(self, work: Work, questions: Question) -> Work:
        """Step 1. A lane that has seen enough writes its frame down, and is idle again."""
        frames, before = work.frames, work.lanes
        asked = jax.vmap(lambda q: fence(_at(questions, q)), out_axes=-1)(before.question)

        def step(_: Array, lanes: Lane) -> Lane:
            children = jax.vmap(functools.partial(scans.child_of, self.env), -1, -1)
            child = store(children(asked, lanes))
            known = transpositions.look_up(work.table, child.key.T)
            counter = store(_counter(lanes.question, lanes.scan.mover, child.action))
            history = store(_at(work.history, counter)) >> 4
            return store(scans.noted(lanes, child, asked.attacker, known, history))

        lanes = loops.steps(_STEPS, step, before)
        is_done = (lanes.frame >= 0) & ~scans.is_looking(lanes)
        frame = store(jnp.where(is_done, lanes.frame, self.frames))
        stage = OPEN | jnp.int32(lanes.is_doubted) << 3 | scans.count_unproved(lanes.scan) << 4
        frames = frames._replace(
            stage=_set(frames.stage, frame, stage),
            best=_set(frames.best, frame, lanes.best),
            scans=_set(frames.scans, frame, store(jax.vmap(to_words, -1)(lanes.scan))),
        )
        looks = store(jnp.where(before.frame >= 0, lanes.n - jnp.maximum(before.n, 0), 0))
        return work._replace(
            frames=frames,
            lanes=lanes._replace(frame=jnp.where(is_done, -1, lanes.frame)),
            looked=work.looked.at[lanes.question].add(looks, mode="drop"),
        )

    def _retired(self, work: Work, orders: Orders) -> Work:
        """Step 2, for as many frames as there are lanes."""
        frames, places = work.frames, jnp.arange(self.lanes, dtype=jnp.int32)
        is_spent = frames.tally == frames.stage >> 4 << 16
        is_proved = (frames.stage & 7 == OPEN) & (is_spent | (frames.best >> 16 >= SUCCEEDS_UNSURE))
        frame, (count,) = nth_true(is_proved[None], places)
        wanted, scan = places < count, self._read(work, frame)
        best, parent, question = store(_at((frames.best, frames.parent, frames.question), frame))
        attacker = store(_at(orders.attacker, question))

        attack = scans.seen_by(scan.mover == attacker, best >> 16)
        fails = jnp.where(attack == FAILS, FOREVER, scan.depth * (attack == FAILS_UNSURE))
        proved = Knowledge(
            first_fails=fails * (1 - attacker),
            second_fails=fails * attacker,
            winners=jnp.int32(attack == SUCCEEDS) << attacker,
            effort=32 - lax.clz((work.clock - scan.began) & 2**30 - 1),
            epoch=orders.epoch,
        )
        table = transpositions.with_entries(work.table, wanted, scan.key.T, proved)

        score = scans.seen_by(scan.parent_mover == attacker, attack)
        has_parent = wanted & (frame >= self.roots)
        parent = store(jnp.where(has_parent, parent, self.frames))
        counter = store(_counter(question, scan.parent_mover, scan.action))
        old = _at(work.history, counter)
        new = old + (jnp.where(score >= SUCCEEDS_UNSURE, 4096, -4096) - old >> _FORGETTING)
        history = _set(work.history, jnp.where(has_parent, counter, _HISTORY), new)

        gone = jnp.where(has_parent, jnp.int32(DROPPED), ANSWERED)
        stage = _set(frames.stage, jnp.where(wanted, frame, self.frames), gone)
        # A frame becomes free only as its children learn that it is gone.
        is_orphan = (_at(stage, frames.parent) & 7 != OPEN) & ~self._is_root
        stage = store(jnp.where(stage <= DROPPED, FREE, jnp.where(is_orphan, DROPPED, stage)))
        frames = frames._replace(
            stage=stage,
            best=frames.best.at[parent].max(store(score << 16 | scan.action), mode="drop"),
            tally=jnp.where(stage & 7 == OPEN, frames.tally.at[parent].add(-1, mode="drop"), 0),
        )
        is_needed = _at(stage, work.lanes.frame) == SCANNING
        lanes = work.lanes._replace(frame=jnp.where(is_needed, work.lanes.frame, -1))
        return work._replace(table=table, frames=frames, lanes=lanes, history=history)

    def _started(self, work: Work, room: Array) -> Work:
        """Step 3. A frame starts at most one child in a round."""
        frames, lanes = work.frames, work.lanes
        started, running = frames.tally >> 16, frames.tally & LOW_HALF
        has_more = (frames.stage & 7 == OPEN) & (started < frames.stage >> 4)
        has_more &= frames.best >> 16 < SUCCEEDS_UNSURE
        doubts = started - running + (frames.stage >> 3 & 1)  # each child that failed is one
        turn = jnp.where(running == 0, 0, 4 - jnp.minimum(doubts, 2))
        turn = store(jnp.where(frames.stage == WAITING, 1, jnp.where(has_more, turn, 4)))
        is_idle = lanes.frame < 0
        rank = store(running_sum(is_idle) - 1)
        source, offered = nth_true(turn == np.arange(4, dtype=np.int32)[:, None], rank)
        free, (spare,) = nth_true(((frames.stage == FREE) & ~self._is_root)[None], rank)
        idle_roots = (frames.stage[: self.roots] <= WAITING).sum(dtype=jnp.int32)
        allowed = offered[0] + jnp.maximum(room - (self.frames - spare - idle_roots), 0)
        starts = store(is_idle & (rank < jnp.minimum(jnp.minimum(allowed, offered[-1]), spare)))

        scan = self._read(work, source)
        stage, tally, question = store(_at((frames.stage, frames.tally, frames.question), source))
        is_root = stage == WAITING
        new = Lane(
            frame=jnp.where(is_root, source, free),
            question=question,
            n=jnp.int32(-1),
            entry=jnp.where(is_root, -1, scans.nth_unproved(scan, tally >> 16)),
            best=jnp.int32(0),
            is_doubted=(stage & 8 == 0) & (tally >> 16 == tally & LOW_HALF) & ~is_root,
            scan=scan._replace(began=work.clock),
        )
        frame = store(jnp.where(starts, new.frame, self.frames))
        parent = store(jnp.where(starts & ~is_root, source, self.frames))
        frames = frames._replace(
            stage=_set(frames.stage, frame, SCANNING),
            parent=_set(frames.parent, frame, source),
            question=_set(frames.question, frame, question),
            tally=frames.tally.at[parent].add(1 << 16 | 1, mode="drop"),
        )
        return work._replace(frames=frames, lanes=store(choose(starts, new, lanes)))

    @property
    def _is_root(self) -> Array:
        return jnp.arange(self.frames, dtype=jnp.int32) < self.roots

    def _read(self, work: Work, frame: Array) -> Scan:
        form = Form.of(jax.tree.map(lambda leaf: leaf[..., 0], work.lanes.scan))
        found: PyTree = form.from_words(store(_at(work.frames.scans, frame)))
        return store(jax.tree.map(lambda leaf: jnp.moveaxis(leaf, 0, -1), found))


def _counter(question: Array, mover: Array, action: Array) -> Array:
    return (251 * question + 2 * action + mover) & _HISTORY - 1


def _at(tree: Tree, index: Array) -> Tree:
    return jax.tree.map(lambda x: x.at[index].get(mode="clip", wrap_negative_indices=False), tree)


def _set(rows: Array, index: Array, values: ArrayLike) -> Array:
    """An index past the end writes nothing."""
    return rows.at[index].set(values, mode="drop", wrap_negative_indices=False)
