"""Monte Carlo tree search for any family, written against the contract.

A step plays one action. Each simulation starts from a fresh guess at what the player cannot see.
"""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.agents import tree as trees
from jaxgames.backend.arrays import below, choose, mix, pick, random_bits
from jaxgames.backend.loops import repeat_times
from jaxgames.backend.staging import fixed
from jaxgames.backend.xla import Indexed, fence
from jaxgames.core.contract import Env, State
from jaxgames.core.search import Plan, Search
from jaxgames.text import limits
from jaxgames.text.errors import check_whole

DEFAULT_NODES = 512

_STEPS_BETWEEN_RESTARTS = 8
_ACTIONS_A_ROW, _ROWS_A_SIMULATION = 2, 8  # how the tree grows with either budget
_FEWEST_ROWS = 256  # so that all small budgets share a program
_MOST_ROWS = limits.SIMULATIONS * _ROWS_A_SIMULATION  # 128 MB
_GUESSES_TO_BE_SURE = 16  # in a row, under which an action must win at once to be taken unsearched
_UNLIMITED = 2**31 - 1


@fixed
@dataclasses.dataclass(frozen=True)
class MCTSAgent:
    """Takes a win if it has one, and otherwise runs UCT with random playouts.

    It stops at `nodes` or `simulations`, whichever comes first. Its tree grows with that budget.

    Args:
      nodes: The actions that its simulations play for one choice. Without either budget, 512.
      sees_all: Search the true state, as plain MCTS does, and not a guess at what is hidden.
      simulations: The playouts for one choice.
      horizon: The actions after which a playout stops and takes `Env.standing` for its result;
        by default `Env.playout_horizon`. One longer than any game gives full playouts. It is
        shortened if `nodes` would not otherwise reach every legal action.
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

    def __call__(self, env: Env, rules: Any, state: State, key: Array) -> Array:
        return self._plan(env).choose(env, rules, state, key)

    def _plan(self, env: Env) -> Plan:
        nodes, simulations = int(self.nodes or _UNLIMITED), int(self.simulations or _UNLIMITED)
        rows = min(nodes // _ACTIONS_A_ROW, simulations * _ROWS_A_SIMULATION, _MOST_ROWS)
        room = max(1 << (rows - 1).bit_length(), _FEWEST_ROWS)
        horizon = self.horizon or env.playout_horizon
        budget = Budget(nodes, simulations, horizon, rows, trees.levels_for(room))
        return Plan(MCTS(room, env.has_secrets and not self.sees_all), budget)


class Budget(NamedTuple):
    """int32[] each."""

    nodes: Any
    simulations: Any
    horizon: Any
    rows: Any  # of the tree
    levels: Any


class _Simulation(NamedTuple):
    state: State
    walk: trees.Walk
    returns: Array  # float32[num_players]
    beyond: Array  # int32[], actions since it left the tree, the one that added to it included
    is_over: Array  # bool[]


class Progress(NamedTuple):
    simulation: _Simulation
    # The search begins by trying each action for a win, which is not charged to the budget.
    unprobed: Array  # int32[]
    streak: Array  # int32[], the guesses under which the action on trial has won
    draws: Array  # uint32[], of random numbers
    nodes: Array  # int32[], actions played by simulations
    simulations: Array  # int32[], backed up
    size: Array  # int32[], of the tree
    best: Array  # int32[], the root's choice
    merit: Array  # float32[], of that choice
    budget: Budget
    bits: Array  # uint32[], random
    done: Array  # bool[]


@fixed
@dataclasses.dataclass(frozen=True)
class MCTS(Search[Progress]):
    rows: int  # of the tree, at most
    guesses: bool  # at what is hidden

    steps = 2 * _STEPS_BETWEEN_RESTARTS

    def shared_with(self, other: Search) -> Search | None:
        if isinstance(other, MCTS) and other.guesses == self.guesses:
            return max(self, other, key=lambda search: search.rows)
        return None

    @property
    def tree_bytes(self) -> int:
        return trees.ROW_BYTES * self.rows

    def memory(self, env: Env, rules: Any, root: State) -> Indexed:
        return trees.empty(self.rows)

    def begin(self, env: Env, rules: Any, root: State, key: Array, budget: Budget) -> Progress:
        zero, count = jnp.int32(0), env.count_actions(rules, root)
        share = jnp.maximum(budget.nodes // jnp.maximum(count, 1), 1)
        return Progress(
            simulation=self._fresh(root)._replace(is_over=jnp.bool_(True)),  # so that one starts
            unprobed=count,
            streak=zero,
            draws=jnp.uint32(0),
            nodes=zero,
            simulations=zero,
            size=zero + 1,
            best=zero,
            merit=jnp.float32(0),
            budget=budget._replace(horizon=jnp.minimum(budget.horizon, share)),
            bits=random_bits(key),
            done=count <= 1,
        )

    def think(
        self, env: Env, rules: Any, root: State, progress: Progress, memory: Indexed
    ) -> tuple[Progress, Indexed]:
        def step(given: tuple[Any, Indexed], progress: Progress) -> Progress:
            return self._step(env, *given, progress)

        def cycle(given: Any, both: tuple[Progress, Indexed]) -> tuple[Progress, Indexed]:
            progress, tree = self._restart(env, *given, *both)
            return repeat_times(_STEPS_BETWEEN_RESTARTS, step, (given[0], tree), progress), tree

        cycles = self.steps // _STEPS_BETWEEN_RESTARTS
        return repeat_times(cycles, cycle, (rules, root), (progress, memory))

    def action(self, env: Env, rules: Any, root: State, progress: Progress) -> Array:
        count = env.count_actions(rules, root)
        return env.nth_action(rules, root, _turned(progress.best, 0, count, progress.bits))

    def _fresh(self, state: State) -> _Simulation:
        walk = trees.from_the_root(trees.levels_for(self.rows))
        return _Simulation(
            state, walk, jnp.zeros_like(state.rewards), jnp.int32(0), jnp.bool_(False)
        )

    def _restart(
        self, env: Env, rules: Any, root: State, progress: Progress, tree: Indexed
    ) -> tuple[Progress, Indexed]:
        """Backs up a simulation that is over or cut off, and begins the next."""
        (state, walk, returns, beyond, is_over), budget = progress.simulation, progress.budget
        ends = fence(is_over & (walk.depth > 0) & ~progress.done)
        payoffs = fence(returns + jnp.where(state.terminated, 0, env.standing(rules, state)))
        is_certain = state.terminated & (beyond == (walk.grown[0] != 0)) & (not env.has_secrets)
        tree, choice, merit = trees.backed_up(
            tree, walk, ends, payoffs, progress.simulations == 0, is_certain
        )
        best = choose(ends & (merit > progress.merit), (choice, merit), progress[7:9])
        simulations = progress.simulations + ends
        is_spent = (simulations >= budget.simulations) | (progress.nodes >= budget.nodes)
        if self.guesses:
            root = env.resample(rules, root, root.current_player, _key(progress, 1))
        return progress._replace(
            simulation=choose(is_over, self._fresh(root), progress.simulation),
            simulations=simulations,
            best=best[0],
            merit=best[1],
            done=progress.done | is_spent,
        ), tree

    def _step(self, env: Env, rules: Any, tree: Indexed, progress: Progress) -> Progress:
        (state, walk, returns, beyond, is_over), budget = progress.simulation, progress.budget
        live, key = ~is_over & ~progress.done, _key(progress, 0)
        probes, count = live & (progress.unprobed > 0), env.count_actions(rules, state)

        # The tree grows at the pace of the budget, so that there is room until the end.
        earned = jnp.minimum(progress.nodes // _ACTIONS_A_ROW, budget.rows)
        allowed = jnp.where(walk.node == 0, budget.rows, earned) + trees.SPARE_ROWS
        room = jnp.where(
            walk.depth + 1 < budget.levels, jnp.maximum(allowed - progress.size, 0), -1
        )
        turn = trees.Turn(live & ~probes, state.current_player, count, progress.size, room)
        window = trees.WIDEST_WINDOW // (1 if env.has_wide_state else 2)
        onward, plays, choice, taken = trees.descend(tree, walk, turn, window)
        choice = jnp.where(probes, progress.unprobed - 1, choice)
        n = _turned(choice, walk.node, count, progress.bits)
        n = fence(jnp.where(choice < 0, below(random_bits(key), count), n))
        after = env.step_if(plays | probes, rules, state, env.nth_action(rules, state, n), key)

        wins = fence(probes & after.terminated & (pick(after.rewards, state.current_player) > 0))
        is_sure = wins & (progress.streak + 1 >= (_GUESSES_TO_BE_SURE if env.has_secrets else 1))
        nodes, beyond = progress.nodes + plays, beyond + (plays & (onward.node < 0))
        is_cut = (beyond >= budget.horizon) | (nodes >= budget.nodes)
        simulation = _Simulation(
            state=choose(probes, state, after),
            walk=onward,
            returns=returns + jnp.where(plays, after.rewards, 0),
            beyond=beyond,
            is_over=is_over | wins | (plays & (after.terminated | is_cut)),
        )
        return progress._replace(
            simulation=simulation,
            unprobed=progress.unprobed - (probes & ~wins),
            streak=jnp.where(probes, wins * (progress.streak + 1), progress.streak),
            draws=progress.draws + (plays | probes),
            nodes=nodes,
            size=progress.size + taken,
            best=jnp.where(is_sure, choice, progress.best),
            done=progress.done | is_sure,
        )


def _key(progress: Progress, purpose: int) -> Array:
    words = jnp.stack([progress.bits, 2 * progress.draws + purpose])
    return jax.random.wrap_key_data(words, impl="threefry2x32")


def _turned(choice: Array, node: Array | int, count: Array, bits: Array) -> Array:
    """Each node tries its actions in order from a random one, so that a short search is fair."""
    n = choice + below(mix(bits + jnp.uint32(node)), count)
    return jnp.where(n < count, n, n - count)
