"""Plays many games to their ends in one compiled loop.

A fixed number of lanes step together. Every few steps each lane whose game has ended takes the
next playout from a queue, so short games do not wait for long ones. A playout's random numbers
depend on the seed and its own number alone: not on its lane, its chunk or its device.
"""

import dataclasses
import functools
from typing import Any, NamedTuple, Protocol

import chex
import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgames.agents.simple import Agent
from jaxgames.envs.arrays import choose
from jaxgames.envs.contract import Env, State
from jaxgames.envs.xla import fence

_STEPS_BETWEEN_REFILLS = 8


class Recorder(Protocol):
    """Follows one playout and sums it up. Must be hashable, as a frozen dataclass is."""

    def start(self, env: Any, rules: Any, state: State) -> Any:
        """The tally of a game about to begin."""

    def update(self, env: Any, tally: Any, before: State, after: State, acted: Array) -> Any:
        """The tally after a step. Where `acted` is false it must come back unchanged."""

    def finish(self, env: Any, tally: Any, state: State) -> dict[str, Array]:
        """Named scalars of the finished game."""


@dataclasses.dataclass(frozen=True)
class Match:
    """Who plays, and what is written down. Each distinct match compiles once.

    In playout k, `agents[i]` takes seat `(i + k) % num_players`, so seats alternate.
    """

    env: Env
    agents: tuple[Agent, ...]
    recorders: tuple[Recorder, ...] = ()


class Queue(NamedTuple):
    """Which playouts to play. Entry j is number `first + stride * j` of a grid that has a row for
    each rule set and `width` columns, the first of which is playout `offset`."""

    seed: Any  # uint32[2]
    size: Any  # int32[]
    first: Any  # int32[]
    stride: Any  # int32[]
    width: Any  # int32[]
    offset: Any  # int32[]


@chex.dataclass(frozen=True, mappable_dataclass=False)
class _Lane:
    entry: Array  # int32[], place in the queue
    playout: Array  # int32[]
    rules: Any
    state: State
    actions: Array  # int32[], -1 until the dealt game has sat out its first step
    returns: Array  # float32[num_players]
    tallies: tuple[Any, ...]


def playout_key(seed: Array, playout: Array, draw: Array | int) -> Array:
    """A key made of counters. Draw 0 deals; action i uses 2i + 1 to choose and 2i + 2 to step."""
    words = jnp.stack([seed[0] + jnp.uint32(playout), seed[1] + jnp.uint32(draw)])
    return jax.random.wrap_key_data(words, impl="threefry2x32")


def play_queue(
    match: Match, rules: Any, queue: Queue, *, lanes: int, capacity: int
) -> dict[str, Array]:
    """Plays a queue of at most `capacity` playouts of the batched `rules`.

    Returns float32[capacity] arrays: `moves`, `actions`, `illegal`, each seat's `return_<seat>`,
    and the recorders' values. Entries past the queue's size are meaningless.
    """
    env = match.env

    @jax.jit
    def begin(entry: Array) -> _Lane:
        number = queue.first + queue.stride * entry
        row, column = fence((lax.div(number, queue.width), lax.rem(number, queue.width)))
        own_rules = fence(jax.tree.map(lambda leaf: leaf.at[row].get(mode="clip"), rules))
        playout = queue.offset + column
        state = env.deal(own_rules, playout_key(queue.seed, playout, 0))
        return _Lane(
            entry=entry,
            playout=playout,
            rules=own_rules,
            state=dataclasses.replace(state, terminated=entry >= queue.size),
            actions=jnp.int32(-1),
            returns=state.rewards,
            tallies=tuple(r.start(env, own_rules, state) for r in match.recorders),
        )

    def step(count: Array, lane: _Lane) -> _Lane:
        # The distinct agents take turns to run, each for the lanes where it is to act. Running
        # them all on every step and discarding most of their choices would cost far more.
        deciders = [
            jax.vmap(functools.partial(_decide, match, agent, queue.seed))
            for agent in dict.fromkeys(match.agents)
        ]
        acts, action = lax.switch(count % len(deciders), deciders, lane)
        return jax.vmap(functools.partial(_advance, match, queue.seed))(lane, acts, action)

    def cycle(carry: tuple[_Lane, Array, Array]) -> tuple[_Lane, Array, Array]:
        lane, taken, results = carry
        free = lane.state.terminated
        entries = fence(taken + jnp.cumsum(free, dtype=jnp.int32) - 1)
        lane = jax.vmap(choose)(free, jax.vmap(begin)(entries), lane)
        lane = lax.fori_loop(0, _STEPS_BETWEEN_REFILLS * len(set(match.agents)), step, lane)
        # Unfinished games write too, and are overwritten when they finish.
        rows = jnp.stack(jax.tree.leaves(summarise(lane)), axis=-1)
        return lane, entries[-1] + 1, results.at[lane.entry].set(rows, mode="drop")

    def unfinished(carry: tuple[_Lane, Array, Array]) -> Array:
        lane, taken, _ = carry
        return (taken < queue.size) | ~lane.state.terminated.all()

    summarise = jax.vmap(lambda lane: _summary(match, lane))
    shapes = jax.eval_shape(jax.vmap(begin), jnp.zeros(lanes, jnp.int32))
    idle = jax.tree.map(lambda leaf: jnp.ones(leaf.shape, leaf.dtype), shapes)  # all terminated
    names = sorted(jax.eval_shape(summarise, shapes))
    results = jnp.zeros((capacity, len(names)), jnp.float32)
    _, _, results = lax.while_loop(unfinished, cycle, (idle, jnp.int32(0), results))
    return dict(zip(names, results.T, strict=True))


def _decide(match: Match, agent: Agent, seed: Array, lane: _Lane) -> tuple[Array, Array]:
    """Whether it is this agent's turn in a live game, and its action."""
    acts = ~lane.state.terminated & (lane.actions >= 0)
    if len(set(match.agents)) > 1:
        to_act = (lane.state.current_player - lane.playout) % match.env.num_players
        acts &= sum(to_act == i for i, seated in enumerate(match.agents) if seated == agent) > 0
    key = playout_key(seed, lane.playout, 2 * lane.actions + 1)
    action = jnp.asarray(agent(match.env, lane.rules, lane.state, key))
    chex.assert_type(action, int)
    return acts, action.astype(jnp.int32)


def _advance(match: Match, seed: Array, lane: _Lane, acts: Array, action: Array) -> _Lane:
    env, before = match.env, lane.state
    key = playout_key(seed, lane.playout, 2 * lane.actions + 2)
    after = env.step_if(acts, lane.rules, before, action, key)
    tallies = (
        recorder.update(env, tally, before, after, acts & ~after.illegal)
        for recorder, tally in zip(match.recorders, lane.tallies, strict=True)
    )
    return dataclasses.replace(
        lane,
        state=after,
        actions=jnp.maximum(lane.actions + acts, 0),
        returns=lane.returns + after.rewards,
        tallies=tuple(tallies),
    )


def _summary(match: Match, lane: _Lane) -> dict[str, Array]:
    values = {"moves": lane.state.moves, "actions": lane.actions, "illegal": lane.state.illegal}
    values |= {f"return_{seat}": lane.returns[seat] for seat in range(match.env.num_players)}
    for recorder, tally in zip(match.recorders, lane.tallies, strict=True):
        values |= recorder.finish(match.env, tally, lane.state)
    return {name: jnp.float32(value) for name, value in values.items()}
