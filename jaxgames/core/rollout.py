"""Plays many games to their ends in one compiled loop.

A playout's random numbers depend on the seed and its own number alone: not on its lane, its chunk
or its device.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, cast

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxgames.backend.arrays import choose, look_up, pick, take
from jaxgames.backend.staging import is_fixed
from jaxgames.backend.types import PyTree
from jaxgames.backend.xla import fence, lane_axes, store_everywhere
from jaxgames.core.contract import Env, Rules, State, check_action
from jaxgames.core.lanes import Task, work_through
from jaxgames.core.match import Match
from jaxgames.core.scripts import Following, Scripted
from jaxgames.core.search import Search
from jaxgames.text import limits

_ROUNDS_BETWEEN_REFILLS = 8

BatchPlayer = Callable[[Array, State, Array, Array, Any], tuple[Array, Array, Any]]
"""Gets the step's number; and for each lane its state, whether it may act, its actions so far and
its memory. Returns for each lane whether it acts now, the action, and the memory."""


class Queue(NamedTuple):
    """Which playouts to play. Entry j is number `first + stride * j` of a grid that has a row for
    each rule set and `width` columns, the first of which is playout `offset`.

    A `transposed` grid has a row for each playout instead, and a column for each rule set.
    """

    seed: Any  # uint32[2]
    size: Any  # int32[]
    first: Any  # int32[]
    stride: Any  # int32[]
    width: Any  # int32[]
    offset: Any  # int32[]


class StepsInParts(Protocol):
    """An `Env` whose step holds loops of unknown length, for which a GPU would wait for the host.

    A match of one simple player there tries a step instead, again and again. The player chooses the
    same action each time, and each try does a fixed amount of work.
    """

    def _needs_parts(self, rules: Rules) -> Array:
        """bool[N], for a batch of rules. If none does, every try is whole and has no progress."""

    def _no_progress(self) -> Any:
        """What the first try at a step starts from."""

    def _try_step(
        self, wanted: Array, rules: Rules, state: State, action: Array, key: Array, progress: Any
    ) -> tuple[State, Array, Any]:
        """The next state; bool[], whether the step is whole, or else that state is meaningless;
        and the progress to hand to the next try."""


class _Lane(NamedTuple):
    playout: Array  # int32[]
    rules: Rules
    state: State
    actions: Array  # int32[], -1 until a first step without an action has judged the deal
    returns: Array  # float32[num_players]
    is_thinking: Array | None  # bool[], a search for its next action is under way; if any searches
    progress: Any  # of a step that is taken in parts, if any is
    following: Following | None  # if the rules are `Scripted`
    tallies: tuple[Any, ...]


class _Decision(NamedTuple):
    acts: Array  # bool[]
    action: Array  # int32[]
    is_thinking: Array  # bool[]


# Games are swept a vector of lanes at a time. A tally is indexed, which wants it in one piece.
_AXES = _Lane._make([-1] * (len(_Lane._fields) - 1) + [0])


def playout_key(seed: Array, playout: Array, draw: Array | int) -> Array:
    """A key made of counters. Draw 0 deals; action i uses 2i + 1 to choose and 2i + 2 to step."""
    words = jnp.stack([seed[0] + jnp.uint32(playout), seed[1] + jnp.uint32(draw)])
    return jax.random.wrap_key_data(words, impl="threefry2x32")


def play_queue(
    match: Match,
    rules: Rules,
    queue: Queue,
    *,
    lanes: int,
    capacity: int,
    on_cpu: bool,
    transposed: bool = False,
) -> dict[str, Array]:
    """Plays a queue of at most `capacity` playouts of the batched `rules`.

    Returns float32[capacity] arrays: `moves`, `actions`, `illegal`, `decided`, each seat's
    `return_<seat>`, and the recorders' values. Entries past the queue's size are meaningless.
    A game that does not end is left off with more than `limits.ACTIONS` actions.
    """

    def play(*, tries: bool, progress: Any = None) -> dict[str, Array]:
        def begin(entry: Array) -> _Lane:
            number = queue.first + queue.stride * entry
            row, column = fence((lax.div(number, queue.width), lax.rem(number, queue.width)))
            row, column = (column, row) if transposed else (row, column)
            lane = _dealt(match, rules, row, queue.seed, queue.offset + column, entry < queue.size)
            return lane._replace(progress=progress)

        task, steps = _task(match, queue, begin, on_cpu=on_cpu, tries=tries)
        return work_through(
            task, queue.size, lanes=lanes, capacity=capacity, steps_between_refills=steps
        )

    is_simple = len(match.agents) == 1 and is_fixed(match.agents[0])
    is_simple &= not (match.searches or match.looks_ahead)
    if on_cpu or not is_simple or not hasattr(match.env, "_try_step"):
        return play(tries=False)
    env = cast(StepsInParts, match.env)
    # The host waits once for this branch, and games without such loops are spared their work.
    return lax.cond(
        env._needs_parts(rules).any(),
        lambda: play(tries=True, progress=env._no_progress()),
        lambda: play(tries=True),
    )


def play_together(
    env: Env,
    rules: Rules,
    seed: Array,
    plays: Array,
    players: Sequence[BatchPlayer],
    memory: PyTree,
) -> Array:
    """float32[N, num_players]: the returns of one playout of each rule set for which `plays` holds.

    Every game has a lane, and the `players` take turns to choose for all lanes at once, which is
    how a network does best. `memory` has the shapes of what they keep for one lane.
    """
    match, count = Match(env), len(plays)

    def begin(entry: Array) -> _Lane:
        return _dealt(
            match, rules, entry, seed, entry, (entry < count) & plays.at[entry].get(mode="clip")
        )

    def advance(step: Array, both: tuple[_Lane, Any]) -> tuple[_Lane, Any]:
        lanes, memory = both
        for player in players:
            states = jax.vmap(lambda state: state, -1)(lanes.state)
            may_act = ~states.terminated & (lanes.actions >= 0)
            acts, action, memory = player(step, states, may_act, lanes.actions, memory)
            act = functools.partial(_advance, match, True, False, seed)
            lanes = jax.vmap(act, (_AXES, 0), _AXES)(lanes, _Decision(acts, action, acts))
        return lanes, memory

    task = Task(
        begin, advance, _is_over, functools.partial(_summary, match), _AXES, lambda _: memory
    )
    found = work_through(task, count, lanes=count, capacity=count, steps_between_refills=4)
    return jnp.stack([found[f"return_{seat}"] for seat in range(env.num_players)], axis=1)


def _dealt(
    match: Match, rules: Rules, row: Array, seed: Array, playout: Array, plays: Array
) -> _Lane:
    own_rules = fence(jax.tree.map(lambda leaf: leaf.at[row].get(mode="clip"), rules))
    following = None
    if isinstance(own_rules, Scripted):
        own_rules, following = own_rules.rules, Following.of(own_rules.script, playout)
    state = match.env.deal(own_rules, playout_key(seed, playout, 0))
    searches = any(isinstance(agent, Search) for agent in match.agents)
    return _Lane(
        playout=playout,
        rules=own_rules,
        state=dataclasses.replace(state, terminated=~plays),
        actions=jnp.int32(-1),
        returns=state.rewards,
        is_thinking=jnp.bool_(False) if searches else None,
        progress=None,
        following=following,
        tallies=tuple(r.start(match.env, own_rules, state) for r in match.recorders),
    )


def _task(
    match: Match, queue: Queue, begin: Callable[[Array], _Lane], *, on_cpu: bool, tries: bool
) -> tuple[Task[_Lane], int]:
    """And the steps that it should take between refills."""
    env, distinct = match.env, match.agents
    search = next((agent for agent in distinct if isinstance(agent, Search)), None)
    # Distinct agents take turns to run, each for the lanes where it is to act: to run them all on
    # every step would cost far more. Beside a search, though, the others cost nothing.
    turns = list(match.seats) if distinct[1:] and not search else [0]
    groups = [range(len(distinct))] if search else [[place] for place in range(len(distinct))]
    # A lane that waits for its refill costs little beside a step, but much beside a search.
    rounds = 2 if match.searches else _ROUNDS_BETWEEN_REFILLS

    def memory(lane: _Lane) -> Any:
        if search is None:
            return ()
        given, budget = (env, lane.rules, lane.state), take(match.budgets, 0)
        return search.begin(*given, jax.random.key(0), budget), search.memory(*given)

    def step(count: Array | int, both: tuple[_Lane, Any]) -> tuple[_Lane, Any]:
        axes = lane_axes(both[1])
        deciders = [
            jax.vmap(
                functools.partial(_decide_among, match, places, queue), (_AXES, axes), (0, axes)
            )
            for places in groups
        ]
        if isinstance(count, int):
            decision, memory = deciders[turns[count]](*both)
        else:
            decision, memory = lax.switch(look_up(turns, count % len(turns)), deciders, *both)
        advance = functools.partial(_advance, match, on_cpu, tries, queue.seed)
        return jax.vmap(advance, (_AXES, 0), _AXES)(both[0], decision), memory

    def every_turn(_: Array, both: tuple[_Lane, Any]) -> tuple[_Lane, Any]:
        return functools.reduce(lambda both, count: step(count, both), range(len(turns)), both)

    # An accelerator would wait for the host at every branch, so there the turns are written out.
    advance: Callable[[Array, Any], Any]
    advance, steps = step, rounds * len(turns)
    if turns[1:] and not on_cpu:
        advance, steps = every_turn, rounds
    return Task(begin, advance, _is_over, functools.partial(_summary, match), _AXES, memory), steps


def _is_over(lane: _Lane) -> Array:
    return lane.state.terminated | (lane.actions > limits.ACTIONS)


def _decide_among(
    match: Match, places: Sequence[int], queue: Queue, lane: _Lane, memory: PyTree
) -> tuple[_Decision, Any]:
    found, memory = _decide(match, places[0], queue, lane, memory)
    for place in places[1:]:
        other, memory = _decide(match, place, queue, lane, memory)
        action = jnp.where(other.acts, other.action, found.action)
        found = _Decision(found.acts | other.acts, action, found.is_thinking | other.is_thinking)
    return found, memory


def _decide(
    match: Match, place: int, queue: Queue, lane: _Lane, memory: Any
) -> tuple[_Decision, Any]:
    """Runs `match.agents[place]`, for a live game in which it is to act."""
    agent, given = match.agents[place], (match.env, lane.rules, lane.state)
    acts = ~lane.state.terminated & (lane.actions >= 0)
    to_act = (lane.state.current_player - lane.playout * match.rotates) % match.env.num_players
    if len(match.agents) > 1:
        acts &= sum(to_act == i for i, seated in enumerate(match.seats) if seated == place) > 0
    key = playout_key(queue.seed, lane.playout, 2 * lane.actions + 1)
    if not isinstance(agent, Search):
        action = jnp.asarray(agent(*given, key))
        check_action(action)
        return _Decision(acts, action.astype(jnp.int32), jnp.bool_(False)), memory

    budget = jax.tree.map(lambda each: pick(each, to_act), match.budgets)
    assert lane.is_thinking is not None
    fresh = agent.begin(*given, key, budget)
    scripted, searches = None, acts
    if lane.following:
        scripted = lane.following.action(*given, acts, lane.actions == 0, key)
        searches &= scripted < 0
    progress = choose(lane.is_thinking, memory[0], fresh._replace(done=fresh.done | ~searches))
    progress, kept = agent.think(*given, progress, memory[1])
    action = agent.action(*given, progress)
    action = action if scripted is None else jnp.where(scripted < 0, action, scripted)
    return _Decision(acts & progress.done, action, ~progress.done), (progress, kept)


def _advance(
    match: Match, on_cpu: bool, tries: bool, seed: Array, lane: _Lane, decision: _Decision
) -> _Lane:
    env, before, (acts, action, is_thinking) = match.env, lane.state, decision
    key = playout_key(seed, lane.playout, 2 * lane.actions + 2)
    if not tries:
        after = env.step_if(acts, lane.rules, before, action, key)
    else:
        given = acts, lane.rules, before, action, key, lane.progress
        after, is_whole, progress = cast(StepsInParts, env)._try_step(*given)
    if match.recorders and not on_cpu:
        # Or they would compute it again from `before`, which would have to be copied for them.
        position, over, illegal, acts = store_everywhere(
            (after.position, after.terminated, after.illegal, acts)
        )
        after = dataclasses.replace(after, position=position, terminated=over, illegal=illegal)
    tallies = (
        recorder.update(env, lane.rules, tally, before, after, acts & ~after.illegal)
        for recorder, tally in zip(match.recorders, lane.tallies, strict=True)
    )
    advanced = lane._replace(
        state=after,
        actions=jnp.maximum(lane.actions + acts, 0),
        returns=lane.returns + after.rewards,
        is_thinking=None if lane.is_thinking is None else is_thinking,
        following=lane.following and lane.following.after(acts, action, before, after),
        tallies=tuple(tallies),
    )
    if lane.progress is None:
        return advanced
    return choose(is_whole, advanced, lane)._replace(progress=progress)


def _summary(match: Match, lane: _Lane) -> dict[str, Array]:
    values = {"moves": lane.state.moves, "actions": lane.actions, "illegal": lane.state.illegal}
    values["decided"] = ~match.env.hit_limit(lane.rules, lane.state)
    values |= {f"return_{seat}": lane.returns[seat] for seat in range(match.env.num_players)}
    for recorder, tally in zip(match.recorders, lane.tallies, strict=True):
        values |= recorder.finish(match.env, lane.rules, tally, lane.state)
    return {name: jnp.float32(value) for name, value in values.items()}
