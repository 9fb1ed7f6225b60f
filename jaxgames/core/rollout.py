"""Plays many games to their ends in one compiled loop.

A playout's random numbers depend on the seed and its own number alone: not on its lane, its chunk
or its device.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import chex
import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgames.backend.arrays import look_up
from jaxgames.backend.xla import fence
from jaxgames.core.contract import State
from jaxgames.core.lanes import Task, work_through
from jaxgames.core.match import Match
from jaxgames.text import limits

_ROUNDS_BETWEEN_REFILLS = 8


class Queue(NamedTuple):
    """Which playouts to play. Entry j is number `first + stride * j` of a grid that has a row for
    each rule set and `width` columns, the first of which is playout `offset`."""

    seed: Any  # uint32[2]
    size: Any  # int32[]
    first: Any  # int32[]
    stride: Any  # int32[]
    width: Any  # int32[]
    offset: Any  # int32[]
    budgets: Any  # int32[2]: of the first agent and of the others, if they take one


class _Lane(NamedTuple):
    playout: Array  # int32[]
    rules: Any
    state: State
    actions: Array  # int32[], -1 until the dealt game has sat out its first step
    returns: Array  # float32[num_players]
    tallies: tuple[Any, ...]


# Games are swept a vector of lanes at a time. A tally is indexed, which wants it in one piece.
_AXES = _Lane._make([-1] * (len(_Lane._fields) - 1) + [0])


def playout_key(seed: Array, playout: Array, draw: Array | int) -> Array:
    """A key made of counters. Draw 0 deals; action i uses 2i + 1 to choose and 2i + 2 to step."""
    words = jnp.stack([seed[0] + jnp.uint32(playout), seed[1] + jnp.uint32(draw)])
    return jax.random.wrap_key_data(words, impl="threefry2x32")


def play_queue(
    match: Match, rules: Any, queue: Queue, *, lanes: int, capacity: int, on_cpu: bool
) -> dict[str, Array]:
    """Plays a queue of at most `capacity` playouts of the batched `rules`.

    Returns float32[capacity] arrays: `moves`, `actions`, `illegal`, `decided`, each seat's
    `return_<seat>`, and the recorders' values. Entries past the queue's size are meaningless.
    A game that does not end is left off with more than `limits.ACTIONS` actions.
    """
    env, distinct = match.env, match.agents
    turns = list(match.seats) if distinct[1:] else [0]
    if hasattr(distinct[0], "with_budget"):
        turns *= env.num_players // len(turns)  # see `_decide`
    # A lane that waits for its refill costs little beside a step, but much beside a search.
    rounds = 2 if match.searches else _ROUNDS_BETWEEN_REFILLS

    def begin(entry: Array) -> _Lane:
        number = queue.first + queue.stride * entry
        row, column = fence((lax.div(number, queue.width), lax.rem(number, queue.width)))
        own_rules = fence(jax.tree.map(lambda leaf: leaf.at[row].get(mode="clip"), rules))
        playout = queue.offset + column
        state = env.deal(own_rules, playout_key(queue.seed, playout, 0))
        return _Lane(
            playout=playout,
            rules=own_rules,
            state=dataclasses.replace(state, terminated=entry >= queue.size),
            actions=jnp.int32(-1),
            returns=state.rewards,
            tallies=tuple(r.start(env, own_rules, state) for r in match.recorders),
        )

    def step(count: Array | int, lane: _Lane) -> _Lane:
        # The distinct agents take turns to run, each for the lanes where it is to act. Running
        # them all on every step and discarding most of their choices would cost far more.
        deciders = [
            jax.vmap(functools.partial(_decide, match, place, queue, count), in_axes=(_AXES,))
            for place in range(len(distinct))
        ]
        if isinstance(count, int):
            acts, action = deciders[turns[count]](lane)
        else:
            acts, action = lax.switch(look_up(turns, count % len(turns)), deciders, lane)
        advance = functools.partial(_advance, match, queue.seed)
        return jax.vmap(advance, in_axes=(_AXES, 0, 0), out_axes=_AXES)(lane, acts, action)

    def every_turn(_: Array, lane: _Lane) -> _Lane:
        return functools.reduce(lambda lane, count: step(count, lane), range(len(turns)), lane)

    # An accelerator would wait for the host at every branch, so there the turns are written out.
    advance: Callable[[Array, _Lane], _Lane]
    advance, steps = step, rounds * len(turns)
    if distinct[1:] and not on_cpu:
        advance, steps = every_turn, rounds
    summary = functools.partial(_summary, match)
    # Ties the budgets in even where no agent takes one: see `xla.as_one_kernel`.
    size = queue.size + jnp.minimum(queue.budgets[0], 0)
    return work_through(
        Task(begin, advance, _is_over, summary, _AXES),
        size,
        lanes=lanes,
        capacity=capacity,
        steps_between_refills=steps,
    )


def _is_over(lane: _Lane) -> Array:
    return lane.state.terminated | (lane.actions > limits.ACTIONS)


def _decide(
    match: Match, place: int, queue: Queue, count: Array | int, lane: _Lane
) -> tuple[Array, Array]:
    """Whether it is the turn of `match.agents[place]` in a live game, and its action."""
    agent = match.agents[place]
    acts = ~lane.state.terminated & (lane.actions >= 0)
    to_act = (lane.state.current_player - lane.playout * match.rotates) % match.env.num_players
    if len(match.agents) > 1:
        acts &= sum(to_act == i for i, seated in enumerate(match.seats) if seated == place) > 0
    given = (
        match.env,
        lane.rules,
        lane.state,
        playout_key(queue.seed, lane.playout, 2 * lane.actions + 1),
    )
    if hasattr(agent, "with_budget"):
        # All wait for the longest search, so large and small budgets get steps of their own.
        lead, rest = queue.budgets
        acts &= (lead == rest) | ((to_act == 0) == (count % match.env.num_players == 0))
        action = agent.with_budget(*given, acts * jnp.where(to_act == 0, lead, rest))
    else:
        action = jnp.asarray(agent(*given))
    chex.assert_type(action, int)
    return acts, action.astype(jnp.int32)


def _advance(match: Match, seed: Array, lane: _Lane, acts: Array, action: Array) -> _Lane:
    env, before = match.env, lane.state
    key = playout_key(seed, lane.playout, 2 * lane.actions + 2)
    after = env.step_if(acts, lane.rules, before, action, key)
    tallies = (
        recorder.update(env, lane.rules, tally, before, after, acts & ~after.illegal)
        for recorder, tally in zip(match.recorders, lane.tallies, strict=True)
    )
    return lane._replace(
        state=after,
        actions=jnp.maximum(lane.actions + acts, 0),
        returns=lane.returns + after.rewards,
        tallies=tuple(tallies),
    )


def _summary(match: Match, lane: _Lane) -> dict[str, Array]:
    values = {"moves": lane.state.moves, "actions": lane.actions, "illegal": lane.state.illegal}
    values["decided"] = ~match.env.hit_limit(lane.rules, lane.state)
    values |= {f"return_{seat}": lane.returns[seat] for seat in range(match.env.num_players)}
    for recorder, tally in zip(match.recorders, lane.tallies, strict=True):
        values |= recorder.finish(match.env, lane.rules, tally, lane.state)
    return {name: jnp.float32(value) for name, value in values.items()}
