"""Monte Carlo tree search for any family, written against the contract.

Each simulation starts from a fresh guess at what the player cannot see.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.agents import playouts, simulation
from jaxgames.agents import tree as trees
from jaxgames.agents.simulation import Setting, Simulation
from jaxgames.agents.tree import Tree
from jaxgames.backend import bitsets, loops, ranks
from jaxgames.backend.arrays import choose, mix, pick, popcount, random_bits
from jaxgames.backend.staging import Staged, fixed
from jaxgames.backend.xla import fence
from jaxgames.core.contract import Agent, Env, Rules, State
from jaxgames.core.playout_hints import hints_of
from jaxgames.core.search import Evaluation, Judging, Plan, Search, for_width
from jaxgames.text import limits
from jaxgames.text.errors import check_whole

DEFAULT_NODES = 2048

_MOST_NODES_A_ROW = 20  # how the tree grows with that budget; faster, if playouts are short
# With fewer, walkers would learn little from each other.
_NODES_A_WALKER, _SIMULATIONS_A_WALKER = 1000, 32
_FEWEST_ROWS = 128  # so that all small budgets share a program
_MOST_BYTES = 2**26  # of a tree
_VISITS_BEFORE_GUESSED_CHILDREN = 32  # they differ from guess to guess, so a few would mislead
_PATIENCE = 5  # steps, which is about what it costs to back simulations up and begin others
_UNLIMITED = 2**31 - 1
_MOST_SIMULATIONS = 16_000_000  # that a float32 can count


@fixed
@dataclasses.dataclass(frozen=True)
class MCTSAgent:
    """Takes a win if it has one, and otherwise grows a tree by playouts.

    It stops at `nodes` or `simulations`, whichever comes first, or once it has proved who wins.

    Args:
      nodes: The actions that its simulations play for one choice. Without either budget, 2,048.
      sees_all: Search the true state, as plain MCTS does, and not a guess at what is hidden.
      simulations: The playouts for one choice.
      horizon: The actions after which a playout stops and takes `Env.standing` for its result;
        by default `Env.playout_horizon`. One longer than any game gives full playouts.
    """

    nodes: int | None = None
    sees_all: bool = False
    simulations: int | None = None
    horizon: int | None = None

    def __post_init__(self) -> None:
        if self.nodes is None and self.simulations is None:
            object.__setattr__(self, "nodes", DEFAULT_NODES)
        for name, most in (
            ("nodes", limits.SEARCH_NODES),
            ("simulations", limits.SIMULATIONS),
            ("horizon", limits.ACTIONS),
        ):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), 1, most)

    def __call__(self, env: Env, rules: Rules, state: State, key: Array) -> Array:
        return self._plan(env).choose(env, rules, state, key)

    def judging_by(self, evaluation: Evaluation) -> Agent:
        """This searcher with an `evaluation(env, rules, state) -> float32[num_players]` in place of
        `Env.standing`, such as a network's `standing`. A good one wants a `horizon` of 1."""
        return Judging(self, evaluation)

    def _plan(self, env: Env) -> Plan:
        nodes, simulations = int(self.nodes or _UNLIMITED), int(self.simulations or _UNLIMITED)
        hints = hints_of(env)
        each = trees.row_bytes(hints.slots(env), any_time=hints.slots_keep_their_meaning)
        nodes_a_row = min(2 + 2 * (self.horizon or env.playout_horizon), _MOST_NODES_A_ROW)
        rows = min(max(nodes // nodes_a_row, _FEWEST_ROWS), simulations + 1, most_rows(each))
        room = max(1 << (rows - 1).bit_length(), _FEWEST_ROWS)
        budget = Budget(nodes, simulations, self.horizon or 0, rows)
        return Plan(MCTS(room, each, env.has_secrets and not self.sees_all), budget)


def most_rows(row_bytes: int) -> int:
    return 1 << (_MOST_BYTES // row_bytes).bit_length() - 1


class Budget(NamedTuple):
    """int32[] each."""

    nodes: Any
    simulations: Any
    horizon: Any  # 0 for the game's own
    rows: Any  # of the tree
    grows: Any = 0  # 1 for `search.for_width`
    ripe: Any = 1  # the visits after which a slot gets a node


class Survey(NamedTuple):
    """What a search has found. The first five have an element for each of the root's slots."""

    is_allowed: Array
    actions: Array
    visits: Array
    estimates: Array
    proofs: Array  # 1 if it is known to win, -1 if to lose, or else 0
    proved: Array
    simulations: Array


class Progress(NamedTuple):
    simulation: Simulation  # of several walkers, with those on a last axis
    preferences: Any  # int32[kinds], of the playouts; None without kinds
    nodes: Array  # int32[], actions played by simulations
    simulations: Array  # int32[], backed up
    payoff: Array  # float32[], theirs to the root's player, summed
    size: Array  # int32[], of the tree
    best: Array  # int32[], a slot of the root
    proved: Array  # int32[]: 1 if the root's player is known to win, -1 if to lose, or else 0
    budget: Budget
    bits: Array  # uint32[], random
    done: Array  # bool[]


@fixed
@dataclasses.dataclass(frozen=True)
class MCTS(Search[Progress]):
    rows: int  # of the tree, at most
    row_bytes: int
    guesses: bool  # at what is hidden
    walkers: int = 1  # simulations that walk the tree at once

    steps = 16

    def shared_with(self, other: Search) -> Search | None:
        if isinstance(other, MCTS) and other.guesses == self.guesses:
            return max(self, other, key=lambda search: search.rows)
        return None

    @property
    def tree_bytes(self) -> int:
        return self.row_bytes * self.rows

    def memory(self, env: Env, rules: Rules, root: State) -> Tree:
        hints = hints_of(env)
        return trees.empty(self.rows, hints.slots(env), any_time=hints.slots_keep_their_meaning)

    def begin(self, env: Env, rules: Rules, root: State, key: Array, budget: Budget) -> Progress:
        zero, count, hints = jnp.int32(0), env.count_actions(rules, root), hints_of(env)
        budget = budget._replace(
            nodes=for_width(budget.nodes, budget.grows, count),
            simulations=jnp.minimum(budget.simulations, _MOST_SIMULATIONS),
        )
        horizon = jnp.where(budget.horizon > 0, budget.horizon, hints.horizon(env, rules))
        if hints.tries_every_action:
            horizon = jnp.clip(budget.nodes // jnp.maximum(count, 1), 1, horizon)
        kinds, bits = hints.count_kinds(root.position), random_bits(key)
        preferences = None if kinds is None else jnp.zeros_like(kinds)
        probes = self._each(lambda _: simulation.probe(env, root, preferences, bits))
        return Progress(
            simulation=probes(self._numbers()),
            preferences=preferences,
            nodes=zero,
            simulations=zero,
            payoff=jnp.float32(0),
            size=zero,
            best=zero - 1,
            proved=zero,
            budget=budget._replace(horizon=horizon),
            bits=bits,
            done=count <= (self.walkers == 1),  # a single search also tells a forced move's value
        )

    def think(
        self, env: Env, rules: Any, root: State, progress: Progress, memory: Tree, *judge: Staged
    ) -> tuple[Progress, Tree]:
        def cycle(given: Any, both: Any, *judge: Staged) -> tuple[Progress, Tree]:
            (rules, root), (progress, tree) = given, both
            progress = self._simulated(env, rules, progress, tree)
            progress, tree = self._backed_up(env, rules, root, progress, tree, *judge)
            return self._restarted(env, rules, root, progress, tree), tree

        return loops.in_lanes(cycle, (rules, root), (progress, memory), *judge)

    def action(self, env: Env, rules: Rules, root: State, progress: Progress) -> Array:
        chosen = hints_of(env).action(env, rules, root, jnp.maximum(progress.best, 0))
        return jnp.where(progress.best < 0, env.nth_action(rules, root, jnp.int32(0)), chosen)

    def survey(self, env: Env, rules: Rules, root: State, progress: Progress, tree: Tree) -> Survey:
        node, hints = self._root(progress), hints_of(env)
        slots = jnp.arange(hints.slots(env), dtype=jnp.int32)
        actions = jax.vmap(lambda slot: hints.action(env, rules, root, slot))(slots)
        is_allowed, of_root = (
            bitsets.flags(node.allowed).ravel(),
            trees.of_the_root(tree, node.mean),
        )
        return Survey._make([is_allowed, actions, *of_root, progress.proved, progress.simulations])

    def _each(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return function if self.walkers == 1 else jax.vmap(function, -1, -1)

    def _numbers(self) -> Array:
        return jnp.arange(self.walkers, dtype=jnp.int32) if self.walkers > 1 else jnp.int32(0)

    def _listed(self, values: Any) -> Any:
        """With the walkers on a first axis, even if there is only one."""
        if self.walkers == 1:
            return jax.tree.map(lambda leaf: leaf[None], values)
        return jax.tree.map(lambda leaf: jnp.moveaxis(leaf, -1, 0), values)

    def _simulated(self, env: Env, rules: Rules, progress: Progress, tree: Tree) -> Progress:
        budget, study = progress.budget, fence(hints_of(env).studied(rules))
        left = budget.nodes - progress.nodes
        setting = Setting(rules, study, progress.preferences, budget.horizon, left)

        def run(at: Simulation) -> Simulation:
            return loops.while_busy(
                self.steps,
                functools.partial(simulation.step, env),
                lambda _, at: ~at.is_over,
                setting,
                at._replace(is_over=at.is_over | progress.done),
                tree,
                patience=_PATIENCE,
            )

        return progress._replace(simulation=self._each(run)(progress.simulation))

    def _backed_up(
        self, env: Env, rules: Rules, root: State, progress: Progress, tree: Tree, *judge: Staged
    ) -> tuple[Progress, Tree]:
        """A simulation that was cut off counts by the `standing` that it had reached."""

        def payoffs_of(at: Simulation) -> Array:
            standing = judge[0](env, rules, at.state) if judge else env.standing(rules, at.state)
            payoffs = at.returns + jnp.where(at.is_known, 0, jnp.float32(standing))
            return fence(payoffs + hints_of(env).margin(rules) * (standing - payoffs))

        budget = progress.budget
        at, payoffs = self._listed(
            (progress.simulation, self._each(payoffs_of)(progress.simulation))
        )
        is_over = at.is_over & ~progress.done
        is_probed, ends = is_over[0] & (at.unprobed[0] >= 0), is_over & (at.unprobed < 0)
        walks = trees.Walks(jnp.where(ends, at.edge, trees.NO_EDGE), payoffs, at.played)

        is_proof = ends & at.is_known & (at.actions == at.depth) & _is_decisive(env, at.returns)
        wins = pick(payoffs, trees.chooser(at.edge), axis=1) > 0
        ripe = _VISITS_BEFORE_GUESSED_CHILDREN if self.guesses else budget.ripe
        grows = ends & (at.row < 0) & (at.visits >= ripe) & (at.depth < trees.LEVELS)
        grows &= ~is_proof & ((at.actions > at.depth) | ~at.is_known)
        grows |= is_probed & (jnp.arange(self.walkers) == 0)
        row = progress.size + ranks.running_sum(grows) - 1
        grows &= row < budget.rows
        children = jnp.where(is_proof, jnp.where(wins, trees.WON, trees.LOST), -1)
        tree = trees.with_children(tree, walks.edge, jnp.where(grows, row, children))
        # In the other order, XLA would copy the parents.
        tree = trees.backed_up(tree, walks, jnp.float32(progress.simulations))

        own, counts = pick(payoffs, root.current_player, axis=1), ends & (at.depth > 0)
        proofs = jnp.where(is_proof & (at.depth == 0), jnp.int32(jnp.sign(own)), 0)
        takes_a_win = is_probed & (at.first[0] >= 0)
        preferences = progress.preferences
        if preferences is not None:
            preferences = playouts.learned(preferences, at.surplus, payoffs * ends[:, None])
        after = progress._replace(
            preferences=preferences,
            nodes=progress.nodes + (at.actions * ends).sum(dtype=jnp.int32),
            simulations=progress.simulations + counts.sum(dtype=jnp.int32),
            payoff=progress.payoff + (own * counts).sum(),
            size=progress.size + grows.sum(dtype=jnp.int32),
            proved=jnp.sign(progress.proved + proofs.sum(dtype=jnp.int32) + takes_a_win),
        )
        is_spent = (after.simulations >= budget.simulations) | (after.nodes >= budget.nodes)
        is_forced = (self.walkers == 1) & is_probed & (popcount(at.allowed[0]).sum() == 1)
        done = progress.done | is_forced | is_spent | (after.proved != 0)
        chooses = ~progress.done & (done | (self.walkers > 1))  # which may be stopped at any time
        node = self._root(after)._replace(row=jnp.where(chooses, 0, -1))
        best = jnp.where(takes_a_win, at.first[0], trees.soundest(tree, node, progress.bits))
        return after._replace(best=jnp.where(chooses, best, progress.best), done=done), tree

    def _root(self, progress: Progress) -> trees.Node:
        at, visits = progress.simulation, jnp.float32(progress.simulations)
        allowed, liked = (sets[0] for sets in self._listed((at.allowed, at.liked)))
        return trees.Node(jnp.int32(0), visits, progress.payoff / (visits + 1), allowed, liked)

    def _restarted(
        self, env: Env, rules: Rules, root: State, progress: Progress, tree: Tree
    ) -> Progress:
        node, budget = self._root(progress), progress.budget
        spare_walkers = jnp.minimum(
            budget.nodes // _NODES_A_WALKER, budget.simulations // _SIMULATIONS_A_WALKER
        )

        def bits_for(number: Array, walker: Array) -> Array:
            return mix(mix(progress.bits + jnp.uint32(walker)) ^ mix(jnp.uint32(number)))

        def restarted(at: Simulation, walker: Array) -> Simulation:
            bits = bits_for(~progress.simulations, walker)
            fresh = simulation.probe(env, root, progress.preferences, bits)._replace(
                row=node.row,
                visits=node.visits,
                mean=node.mean,
                unprobed=jnp.int32(-1),
                allowed=at.allowed,
                liked=at.liked,
            )
            if self.guesses:
                # Every action's n-th simulation gets the same luck, so fewer are needed to compare
                # them. That takes the choice of the action before the guess.
                first = trees.most_promising(tree, node, bits)
                bits = bits_for(trees.record(tree, node.row, first).visits, walker)
                key = simulation.key_of(bits, 1)
                state = env.resample(rules, root, root.current_player, key)
                fresh = fresh._replace(state=state, first=first, bits=bits)
            return choose(at.is_over & (walker <= spare_walkers), fresh, at)

        return progress._replace(
            simulation=self._each(restarted)(progress.simulation, self._numbers())
        )


def _is_decisive(env: Env, payoffs: Array) -> Array | bool:
    """Whether one of two players has won outright, so that nothing could be better."""
    if env.has_secrets or env.num_players != 2:
        return False
    return (abs(payoffs[:, 0]) == 1) & (payoffs[:, 1] == -payoffs[:, 0])
