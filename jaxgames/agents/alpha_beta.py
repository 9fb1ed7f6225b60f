"""Alpha-beta search for two players without chance, written against the contract.

The recursion is an explicit stack, and a step plays exactly one action. So searches of different
games, depths and shapes run side by side. Values are the root player's, and depth counts actions.
"""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend import bundle
from jaxgames.backend.arrays import batch_size, below, choose, random_bits, take
from jaxgames.backend.bundle import Bundle
from jaxgames.backend.loops import repeat
from jaxgames.backend.staging import fixed
from jaxgames.backend.xla import fence, over_lanes
from jaxgames.core.contract import Env, State
from jaxgames.core.lanes import Task, work_through
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_whole

WIN = 100_000  # more than any advantage

_BEFORE_THE_ROOT = -1


class _Node(NamedTuple):
    maximises: Array  # bool[]
    alpha: Array  # float32[]
    beta: Array  # float32[]
    untried: Array  # int32[]
    # int32[], the action being tried. The next node on this level begins with it, since what
    # refutes one line usually refutes its neighbour.
    n: Array


class _Search(NamedTuple):
    positions: list[Bundle]  # of each node on the stack
    stack: tuple[_Node, ...]
    player: Array  # int32[], at the root
    level: Array  # int32[]
    depth: Array  # int32[]
    done: Array  # bool[]
    value: Array  # float32[], within the window, once done
    best: Array  # int32[], the root's best action so far, as n
    nodes: Array  # int32[], actions played


class Question(NamedTuple):
    """The value of a game's start to the player who moves first, within a window."""

    rules: Any
    depth: Any  # int32[], 0 to ask nothing
    alpha: Any  # float32[]
    beta: Any  # float32[]


@fixed
@dataclasses.dataclass(frozen=True)
class AlphaBetaAgent:
    """Searches one action deeper at a time, until `depth` or until it has played `nodes` actions.

    Games in a batch wait for the longest search, so `nodes` also bounds the time of a move.
    It plays games for two without chance, and judges a position by `Env.advantage`.

    Args:
      depth: The most actions that it looks ahead, from 1 to 12.
      nodes: The most actions that it tries for one choice.
    """

    depth: int = 4
    nodes: int = 1024

    def __post_init__(self) -> None:
        check_whole("depth", self.depth, 1, limits.SEARCH_DEPTH)
        check_whole("nodes", self.nodes, 1, limits.SEARCH_NODES)

    def __call__(self, env: Env, rules: Any, state: State, key: Array) -> Array:
        if env.num_players > 2 or env.has_secrets:
            raise InputError(
                "agent: found alpha-beta in a game with chance or hidden cards; allowed: mcts"
            )
        return choose_action(self.depth, env, rules, state, key, self.nodes)


@functools.partial(jax.jit, static_argnums=(0, 1))
def choose_action(
    deepest: int, env: Env, rules: Any, state: State, key: Array, nodes: Any
) -> Array:
    def rooted(search: _Search, depth: Array, first: Array) -> _Search:
        root = search.stack[0]._replace(
            alpha=jnp.float32(-np.inf), beta=jnp.float32(np.inf), n=first
        )
        level, stack = jnp.int32(_BEFORE_THE_ROOT), (root, *search.stack[1:])
        return search._replace(stack=stack, level=level, depth=depth, done=jnp.bool_(False))

    def step(given: Any, search: _Search) -> _Search:
        rules, nodes = given
        search = _advance(env, rules, search)
        # The best action so far goes first, so a search that is cut short can only improve on it.
        deepens = search.done & (search.depth < deepest) & (search.nodes > 0)
        search = choose(deepens, rooted(search, search.depth + 1, search.best), search)
        return search._replace(done=search.done | (search.nodes >= nodes))

    first = below(random_bits(key), env.count_actions(rules, state))
    search = _begin(state.position, deepest, Question(rules, 1, -np.inf, np.inf))
    search = rooted(search, jnp.int32(1), first)._replace(best=first, done=state.terminated)
    return env.nth_action(
        rules, state, repeat(step, lambda s: ~s.done, (rules, jnp.int32(nodes)), search).best
    )


@dataclasses.dataclass(frozen=True)
class Answerer:
    """Answers a batch of questions with `value` and `nodes`, which is 0 if the game is over.

    The value is NaN if the search was stopped at `most_nodes`.
    """

    env: Env
    deepest: int
    most_nodes: int
    lanes: int

    def __call__(self, shared: None, questions: Question) -> dict[str, Array]:
        size = batch_size(questions)

        def begin(entry: Array) -> tuple[Any, _Search]:
            question = fence(take(questions, fence(jnp.minimum(entry, size - 1))))
            start = self.env.deal(question.rules, jax.random.key(0)).position
            search = _begin(start, self.deepest, question)
            return question.rules, search._replace(done=(entry >= size) | (question.depth == 0))

        def advance(lane: tuple[Any, _Search]) -> tuple[Any, _Search]:
            search = _advance(self.env, *lane)
            return lane[0], search._replace(done=search.done | (search.nodes >= self.most_nodes))

        task = Task(
            begin,
            advance=lambda _, lanes: over_lanes(advance)(lanes),
            finished=lambda lane: lane[1].done,
            summary=lambda lane: {"value": lane[1].value, "nodes": jnp.float32(lane[1].nodes)},
        )
        lanes = min(self.lanes, size)
        return work_through(task, size, lanes=lanes, capacity=size, steps_between_refills=32)


def _begin(position: Any, deepest: int, question: Question) -> _Search:
    zero, window = jnp.int32(0), (jnp.float32(question.alpha), jnp.float32(question.beta))
    return _Search(
        positions=[bundle.bundled(position)] * deepest,
        stack=(_Node(jnp.bool_(True), *window, zero, zero),) * deepest,
        player=position.player,
        level=jnp.int32(_BEFORE_THE_ROOT),
        depth=jnp.int32(question.depth),
        done=jnp.bool_(False),
        value=jnp.float32(np.nan),
        best=zero,
        nodes=zero,
    )


def _advance(env: Env, rules: Any, search: _Search) -> _Search:
    """Plays the current node's next action, and then descends to the child or backs its value up.

    The first step plays nothing: it judges the root, with the code that judges every other node.
    """
    level, live, root_player = search.level, ~search.done, search.player
    node = search.stack[0]
    for index, other in enumerate(search.stack[1:], 1):
        node = choose(level == index, other, node)
    node, no = fence(node), jnp.bool_(False)
    rewards = jnp.zeros(env.num_players, jnp.float32)
    shapes = jax.eval_shape(env.deal, rules, jax.random.key(0)).position
    position = bundle.unbundled(bundle.nth(level, search.positions), shapes)
    state = State(position=position, rewards=rewards, terminated=no, illegal=no)
    n = fence(jnp.where(node.n < env.count_actions(rules, state), node.n, 0))
    plays = level >= 0
    child = env.step_if(plays, rules, state, env.nth_action(rules, state, n), jax.random.key(0))

    worth = jnp.where(child.terminated, WIN * child.rewards[0], env.advantage(rules, child))
    worth *= 1 - 2 * root_player
    worth -= jnp.where(child.terminated, jnp.sign(worth) * level, 0)  # win soon, and lose late
    is_leaf = child.terminated | (level + 1 >= search.depth)
    maximises = child.current_player == root_player
    if env.moves_never_cost:  # so a last mover who has enough, even in a draw, need not move
        at_least, at_most = jnp.minimum(worth, 0), jnp.maximum(worth, 0)
        has_enough = jnp.where(maximises, at_least >= node.beta, at_most <= node.alpha)
        is_leaf |= plays & (level + 2 == search.depth) & has_enough
    value, descends = fence((jnp.where(live & is_leaf, worth, np.nan), live & ~is_leaf))
    opened = node._replace(maximises=maximises, untried=env.count_actions(rules, child))
    place = jnp.where(descends, level + 1, -1)

    # A value rises for as long as it closes the nodes that it reaches. NaN stands for none.
    stack, best, next_level = list(search.stack), search.best, level + descends
    for index in reversed(range(len(stack))):
        at = stack[index]
        at = at._replace(n=jnp.where(level == index, n, at.n))
        arrives = (index <= level) & ~jnp.isnan(value)
        improves = arrives & jnp.where(at.maximises, value > at.alpha, value < at.beta)
        alpha = jnp.where(improves & at.maximises, jnp.minimum(value, at.beta), at.alpha)
        beta = jnp.where(improves & ~at.maximises, jnp.maximum(value, at.alpha), at.beta)
        goes_on = fence(arrives & (alpha < beta) & (at.untried > 1))
        if index == 0:
            best = jnp.where(improves, at.n, best)
        stack[index] = choose(
            place == index,
            opened._replace(n=at.n),
            at._replace(alpha=alpha, beta=beta, untried=at.untried - arrives, n=at.n + goes_on),
        )
        next_level = jnp.where(goes_on, index, next_level)
        closed = jnp.where(goes_on, np.nan, jnp.where(at.maximises, alpha, beta))
        value = fence(jnp.where(arrives, closed, value))

    ends = ~jnp.isnan(value)
    return search._replace(
        positions=bundle.replaced(place, bundle.bundled(child.position), search.positions),
        stack=tuple(stack),
        level=next_level,
        done=search.done | ends,
        value=jnp.where(ends, value, search.value),
        best=best,
        nodes=search.nodes + (live & plays),
    )
