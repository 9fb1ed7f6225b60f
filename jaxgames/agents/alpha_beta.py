"""Alpha-beta search for two players without chance.

The recursion is an explicit stack, and a step plays exactly one action. So searches of different
games, depths and shapes run side by side. A node's values are those of its own player.
"""

import dataclasses
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxgames.agents import frames
from jaxgames.agents.frames import PAST_THE_HORIZON, WIN, Frame, Packed, seen_by
from jaxgames.backend import bundle
from jaxgames.backend.arrays import choose, mix, random_bits
from jaxgames.backend.bundle import Bundle
from jaxgames.backend.loops import repeat_times
from jaxgames.backend.staging import Staged, fixed
from jaxgames.backend.types import PyTree
from jaxgames.backend.xla import fence, fence_everywhere, lanes_last, store
from jaxgames.core.contract import Agent, Env, Rules, State
from jaxgames.core.search import Evaluation, Judging, Plan, Search, for_width
from jaxgames.core.tactics import tactics_of
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_whole

_BEFORE_THE_ROOT = -1
_SCALE = 100  # of an evaluation, which stays far below a win


@fixed
@dataclasses.dataclass(frozen=True)
class AlphaBetaAgent:
    """Searches one action deeper at a time, until `depth` or until it has seen `nodes` positions.

    It plays games for two without chance, and judges a position by `Env.advantage`, or by more
    where a family knows more.

    Args:
      depth: How far it looks along every line at most, from 1 to 12 actions.
      nodes: The positions that it may score for one choice, singly or in bulk. Each choice has up
        to an eighth more or fewer, so that matches differ.
      quiescence: Follow captures and checks past the horizon, use all that the family knows,
        and begin no deeper pass once a third of `nodes` is spent. Without all that, a search that
        reaches `depth` finds exactly what minimax would by `advantage`.
    """

    depth: int = 4
    nodes: int = 1024
    quiescence: bool = True

    def __post_init__(self) -> None:
        check_whole("depth", self.depth, 1, limits.SEARCH_DEPTH)
        check_whole("nodes", self.nodes, 1, limits.SEARCH_NODES)

    def __call__(self, env: Env, rules: Rules, state: State, key: Array) -> Array:
        return self._plan(env).choose(env, rules, state, key)

    def judging_by(self, evaluation: Evaluation) -> Agent:
        """This searcher with an `evaluation(env, rules, state) -> float32[2]` in place of material,
        such as a network's `standing`. It then scores no position in bulk."""
        return Judging(self, evaluation)

    def _plan(self, env: Env) -> Plan:
        if env.num_players > 2 or env.has_secrets:
            raise InputError(
                "agent: found alpha-beta in a game with chance or hidden cards; allowed: mcts"
            )
        search = AlphaBeta(self.depth, bool(self.quiescence))
        return Plan(search, Budget(self.nodes, self.depth))


class Budget(NamedTuple):
    nodes: Any  # int32[]
    depth: Any  # int32[]
    # int32[], for a search that leaves it open: 1 for no quiescence, and a plain advantage
    plain: Any = None
    grows: Any = 0  # int32[], 1 for `search.for_width`

    def at(self, actions: Array) -> "Budget":
        """In a position with so many."""
        return self._replace(nodes=for_width(self.nodes, self.grows, actions))


class _Choice(NamedTuple):
    n: Array  # int32[]
    action: Array  # int32[]


class Progress(NamedTuple):
    node: Bundle
    frame: Frame
    level: Array  # int32[], the nodes that wait on the stack
    # uint32[], for each of the last plies its last `turn`. What refutes one line usually refutes
    # its neighbour.
    killers: Array
    trying: _Choice  # at the root
    best: _Choice
    depth: Array  # int32[], of the last search that has been finished
    value: Array  # float32[], to the root's player and within its window; NaN until it is known
    nodes: Array  # int32[], positions scored
    budget: Budget
    bits: Array  # uint32[], random, for the order of actions
    luck: Array  # uint32[], random, for the blur
    done: Array  # bool[]


class Recall(Protocol):
    """A table of positions, as one step of a search uses it."""

    def opened(self, n: Array, node: Any, frame: Frame, worth: Array) -> tuple[Frame, Array]:
        """May improve on `frames.opened`, for the child that action n has led to."""

    def resumed(self, frame: Frame, value: Array) -> None:
        """Gets the frame that goes on, and the first player's value of its last child, or NaN."""


class _Stack(NamedTuple):
    nodes: Bundle
    frames: Packed
    enough: Array  # float32[], a value that ends a node's search, and so passes on to the one below


@fixed
@dataclasses.dataclass(frozen=True)
class AlphaBeta(Search[Progress]):
    depth: int  # at most
    quiescence: bool | None  # None for as each budget says, so that one program plays both ways

    steps = 16

    def shared_with(self, other: Search) -> Search | None:
        if isinstance(other, AlphaBeta) and other.quiescence == self.quiescence:
            return max(self, other, key=lambda search: search.depth)
        return None

    def memory(self, env: Env, rules: Rules, root: State) -> _Stack:
        levels = self.depth + PAST_THE_HORIZON * (self.quiescence is not False)
        blank = self.rooted(env, root.position, 1, 0, 0, Budget(1, 1))
        return bundle.rows(_Stack(blank.node, frames.packed(blank.frame), blank.value), levels)

    def begin(self, env: Env, rules: Rules, root: State, key: Array, budget: Budget) -> Progress:
        count = env.count_actions(rules, root)
        budget = budget.at(count)
        bits, leeway = random_bits(key), budget.nodes // 8
        more = jnp.int32(mix(bits) % jnp.uint32(2 * leeway + 1)) - leeway
        budget = budget._replace(nodes=jnp.where(count > 1, budget.nodes + more, 1))
        progress = self.rooted(env, root.position, 1, -np.inf, np.inf, budget)
        return progress._replace(bits=bits, luck=bits, done=root.terminated)

    def rooted(
        self,
        env: Env,
        position: Any,
        depth: ArrayLike,
        alpha: ArrayLike,
        beta: ArrayLike,
        budget: Budget,
    ) -> Progress:
        """A search that begins at `depth`, and deepens from there as far as its budget allows."""
        zero, endless = jnp.int32(0), jnp.float32(np.inf)
        frame = Frame(
            player=position.player,
            alpha=jnp.float32(alpha),
            beta=jnp.float32(beta),
            ceiling=endless,
            left=jnp.int32(depth),
            ply=zero - 1,
            tried=zero,
            leading=zero,
            options=zero,
            turn=zero,
        )
        return Progress(
            node=bundle.bundled(tactics_of(env).node(position)),
            frame=frame,
            level=jnp.int32(_BEFORE_THE_ROOT),
            killers=jnp.uint32(0),
            trying=_Choice(zero, zero),
            best=_Choice(zero, zero - 1),
            depth=zero,
            value=jnp.float32(np.nan),
            nodes=zero,
            budget=jax.tree.map(jnp.int32, budget),
            bits=jnp.uint32(0),
            luck=jnp.uint32(0),
            done=jnp.bool_(False),
        )

    def think(
        self,
        env: Env,
        rules: Rules,
        root: State,
        progress: Progress,
        memory: _Stack,
        *judge: Staged,
    ) -> tuple[Progress, _Stack]:
        def step(given: Any, both: Any, *judge: Staged) -> tuple[Progress, _Stack]:
            return self.step(env, given[0], *both, *judge, past=given[1])

        given = rules, tactics_of(env).past(rules, root.position)
        return repeat_times(self.steps, step, given, (progress, memory), *judge)

    def action(self, env: Env, rules: Rules, root: State, progress: Progress) -> Array:
        return jnp.maximum(progress.best.action, 0)

    def step(
        self,
        env: Env,
        rules: Rules,
        progress: Progress,
        stack: _Stack,
        judge: Staged | None = None,
        *,
        past: PyTree = None,
        recall: Recall | None = None,
    ) -> tuple[Progress, _Stack]:
        """Plays the node's next action, and then descends to the child or backs its value up.

        The first step plays nothing: it judges the root, with the code that judges all other nodes.
        """
        tactics, frame, level = tactics_of(env), progress.frame, progress.level
        plays = (level >= 0) & ~progress.done
        node = bundle.unbundled(progress.node, _node_like(env, rules))
        n = fence(frames.next_number(frame, progress.bits if recall else None) * plays)
        action = tactics.nth_action(env, rules, node, n)
        child, info = tactics.play(env, plays, rules, node, action)
        if past is not None:
            info = info._replace(over=info.over | tactics.is_drawn_by(past, child))
        follows = progress.budget.plain == 0 if self.quiescence is None else self.quiescence
        if judge:  # by which no action is quiet
            ahead = _SCALE * judge(env, rules, tactics.state(env, rules, child))[0]
            info = info._replace(advantage=fence(jnp.float32(ahead)), sharp=info.options)
        elif self.quiescence is not False:
            # One draw for all the lines that begin with the same action.
            luck = mix(progress.luck + jnp.uint32(jnp.where(level == 0, n, progress.trying.n)))
            blur = jnp.float32(jnp.int32(luck) >> 28 | 1) / 8
            ahead = tactics.outlook(env, rules, node, child, info, blur)
            if self.quiescence is None:
                ahead = jnp.where(follows, ahead, tactics.plain_advantage(child, info))
            info = info._replace(advantage=ahead)

        # A node that has nothing left to try gives up its place to the child.
        tried = frame.tried + 1
        enough = jnp.where(tried < frame.leading, frame.beta, frame.ceiling)
        enough = jnp.where(tried < frame.options, jnp.minimum(enough, frame.beta), -np.inf)
        enough = fence(jnp.where(level <= 0, np.inf, enough))
        deeper = level + (frame.alpha < enough)
        its_frame, worth, scored = frames.opened(
            env,
            frame,
            info,
            progress.killers,
            progress.bits,
            quiescence=follows,
            in_check=tactics.is_in_check(child),
            deepest=progress.budget.depth,
        )
        if recall:
            its_frame, worth = recall.opened(n, child, its_frame, worth)
        waiting = _Stack(progress.node, frames.packed(frame._replace(tried=tried)), enough)
        stack = fence_everywhere(bundle.put(level, waiting, stack))

        # Windows nest, so a value within the last one passes unchanged through all that it ends.
        value = jnp.clip(seen_by(frame.player, worth), frame.alpha, frame.beta)
        value = fence(seen_by(frame.player, value))
        descends = fence(jnp.isnan(worth) | progress.done)
        resumed = _resumed(stack, jnp.where(descends, -1, level), value)
        child, its_frame, resumed = fence_everywhere((child, its_frame, resumed))
        opened = bundle.bundled(child), frames.packed(its_frame)
        node, words = bundle.row(resumed, (stack.nodes, stack.frames), opened)
        frame = frames.unpacked(words)
        if recall:
            recall.resumed(frame, jnp.where(descends | (resumed < 0), np.nan, value))
        improves = ~descends & (seen_by(frame.player, value) > frame.alpha)
        advanced = progress._replace(
            node=node,
            frame=frame._replace(
                alpha=jnp.where(improves, seen_by(frame.player, value), frame.alpha)
            ),
            level=jnp.where(progress.done, level, jnp.where(descends, deeper, resumed)),
            killers=frames.with_killer(progress.killers, progress.frame, n),
            trying=choose(plays & (level == 0), _Choice(n, action), progress.trying),
            nodes=progress.nodes + plays * (1 + scored),
        )
        value = jnp.where(descends, np.nan, value)
        return _at_the_root(advanced, value, improves, plays, recall is None and follows), stack


@lanes_last
def _resumed(stack: _Stack, top: Array, value: Array) -> Array:
    """The highest level up to `top` whose search the first player's value does not end."""
    level, players = jnp.full_like(top, _BEFORE_THE_ROOT), frames.unpacked(stack.frames).player
    for place, (player, enough) in enumerate(zip(players, stack.enough, strict=True)):
        level = jnp.where((place <= top) & (seen_by(player, value) < enough), place, level)
    return store(level)


def _at_the_root(
    progress: Progress, value: Array, improves: Array, played: Array, is_thrifty: bool | Array
) -> Progress:
    """Notes a better action, and deepens or ends the search once the root has its value.

    `value` is the first player's, or NaN if the step has descended.
    """
    returned = ~jnp.isnan(value)
    is_over = returned & (progress.level < 0)
    root, budget, is_back = progress.frame, progress.budget, returned & (progress.level == 0)
    is_first = played & (progress.best.action < 0)
    best = fence(choose((is_back & improves) | is_first, progress.trying, progress.best))
    is_known = is_back & ((root.tried >= root.options) | (root.alpha >= root.beta))
    is_decided = WIN - abs(root.alpha) <= root.left  # short of the horizon, so for certain
    deepens = is_known & (root.left < budget.depth) & ~is_decided
    # With two thirds of its budget or less, a pass would seldom get beyond its first action.
    deepens &= ~(is_thrifty & (progress.nodes > budget.nodes // 3))
    # The best action so far goes first, so a search that is cut short can only improve on it.
    again = root._replace(
        alpha=jnp.float32(-np.inf), left=root.left + 1, tried=jnp.int32(0), turn=best.n
    )
    known = jnp.where(is_over, seen_by(root.player, value), progress.value)
    ends = is_over | (is_known & ~deepens) | (progress.nodes >= budget.nodes)
    return progress._replace(
        frame=choose(deepens, again, root),
        best=best,
        depth=jnp.where(is_known, root.left, progress.depth),
        value=jnp.where(is_known, root.alpha, known),
        done=progress.done | ends,
    )


def _node_like(env: Env, rules: Rules) -> Any:
    def first(rules: Rules) -> Any:
        return tactics_of(env).node(env.deal(rules, jax.random.key(0)).position)

    return jax.eval_shape(first, rules)
