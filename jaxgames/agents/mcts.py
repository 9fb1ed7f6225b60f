"""Monte Carlo tree search for any family, written against the contract.

A step plays one action. Each simulation starts from a fresh guess at what the player cannot see.
"""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.agents import playouts
from jaxgames.agents import tree as trees
from jaxgames.backend.arrays import below, choose, mix, pick, random_bits
from jaxgames.backend.loops import repeat_times
from jaxgames.backend.staging import Staged, fixed
from jaxgames.backend.xla import Indexed, fence
from jaxgames.core.contract import Agent, Env, Rules, State
from jaxgames.core.playout_hints import hints_of
from jaxgames.core.search import Evaluation, Judging, Plan, Search
from jaxgames.text import limits
from jaxgames.text.errors import check_whole

DEFAULT_NODES = 2048

_STEPS_BETWEEN_RESTARTS = 8
_ACTIONS_A_ROW, _ROWS_A_SIMULATION = 2, 8  # how the tree grows with either budget
_FEWEST_ROWS = 256  # so that all small budgets share a program
_MOST_ROWS = limits.SIMULATIONS * _ROWS_A_SIMULATION  # 128 MB
_GUESSES_TO_BE_SURE = 16  # in a row, under which an action must win at once to be taken unsearched
_VISITS_BEFORE_GUESSED_CHILDREN = 32  # they differ from guess to guess, so a few would mislead
_UNLIMITED = 2**31 - 1


@fixed
@dataclasses.dataclass(frozen=True)
class MCTSAgent:
    """Takes a win if it has one, and otherwise runs UCT with random playouts.

    It stops at `nodes` or `simulations`, whichever comes first. Its tree grows with that budget.

    Args:
      nodes: The actions that its simulations play for one choice. Without either budget, 2,048.
      sees_all: Search the true state, as plain MCTS does, and not a guess at what is hidden.
      simulations: The playouts for one choice.
      horizon: The actions after which a playout stops and takes `Env.standing` for its result;
        by default `Env.playout_horizon` or less. One longer than any game gives full playouts. It
        is shortened if `nodes` would not otherwise reach every legal action.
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
        rows = min(nodes // _ACTIONS_A_ROW, simulations * _ROWS_A_SIMULATION, _MOST_ROWS)
        room = max(1 << (rows - 1).bit_length(), _FEWEST_ROWS)
        # Many choices and long playouts leave a tree shallow, and each level slows every backup.
        levels = trees.levels_for(room) // (2 if hints_of(env).prefers_mcts else 1)
        budget = Budget(nodes, simulations, self.horizon or 0, rows, levels)
        return Plan(MCTS(room, levels, env.has_secrets and not self.sees_all), budget)


class Budget(NamedTuple):
    """int32[] each."""

    nodes: Any
    simulations: Any
    horizon: Any  # 0 for the game's own
    rows: Any  # of the tree
    levels: Any


class _Simulation(NamedTuple):
    state: State
    walk: trees.Walk
    first: Array  # int32[], the root's choice if it has been made and not yet played, or -1
    surplus: Any  # int32[num_players, kinds], for `playouts.learned`; None without kinds
    bits: Array  # uint32[], random, and new for each action
    returns: Array  # float32[num_players]
    beyond: Array  # int32[], actions since it left the tree, the one that added to it included
    is_over: Array  # bool[]


class Progress(NamedTuple):
    simulation: _Simulation
    # The search begins by trying each action for a win, which is not charged to the budget.
    unprobed: Array  # int32[]
    streak: Array  # int32[], the guesses under which the action on trial has won
    preferences: Any  # int32[kinds], of the playouts; None without kinds
    nodes: Array  # int32[], actions played by simulations
    simulations: Array  # int32[], backed up
    size: Array  # int32[], of the tree
    best: Array  # int32[], the root's choice
    rank: Array  # float32[], of that choice
    budget: Budget
    bits: Array  # uint32[], random
    done: Array  # bool[]


@fixed
@dataclasses.dataclass(frozen=True)
class MCTS(Search[Progress]):
    rows: int  # of the tree, at most
    levels: int  # likewise
    guesses: bool  # at what is hidden

    steps = 2 * _STEPS_BETWEEN_RESTARTS

    def shared_with(self, other: Search) -> Search | None:
        if isinstance(other, MCTS) and other.guesses == self.guesses:
            return max(self, other, key=lambda search: search.rows)
        return None

    @property
    def tree_bytes(self) -> int:
        return trees.ROW_BYTES * self.rows

    def memory(self, env: Env, rules: Rules, root: State) -> Indexed:
        return trees.empty(self.rows)

    def begin(self, env: Env, rules: Rules, root: State, key: Array, budget: Budget) -> Progress:
        zero, count = jnp.int32(0), env.count_actions(rules, root)
        own = hints_of(env).budget(env, rules, budget.nodes, jnp.maximum(count, 1))
        nodes = jnp.where(budget.horizon > 0, budget.nodes, own[0])
        horizon = jnp.where(budget.horizon > 0, budget.horizon, own[1])
        share = jnp.maximum(nodes // jnp.maximum(count, 1), 1)
        kinds, bits = hints_of(env).count_kinds(root.position), random_bits(key)
        preferences = None if kinds is None else jnp.zeros_like(kinds)
        over = self._fresh(root, preferences, bits)._replace(is_over=jnp.bool_(True))
        return Progress(
            simulation=over,  # so that one starts
            unprobed=count,
            streak=zero,
            preferences=preferences,
            nodes=zero,
            simulations=zero,
            size=zero + 1,
            best=zero,
            rank=jnp.float32(0),
            budget=budget._replace(nodes=nodes, horizon=jnp.minimum(horizon, share)),
            bits=bits,
            done=count <= 1,
        )

    def think(
        self, env: Env, rules: Any, root: State, progress: Progress, memory: Indexed, *judge: Staged
    ) -> tuple[Progress, Indexed]:
        def step(given: tuple[Any, Indexed], progress: Progress) -> Progress:
            return self._step(env, *given, progress)

        def cycle(given: Any, both: Any, *judge: Staged) -> tuple[Progress, Indexed]:
            rules, root = given
            progress, tree = self._restart(env, rules, root, *both, *judge)
            return repeat_times(_STEPS_BETWEEN_RESTARTS, step, (rules, tree), progress), tree

        cycles = self.steps // _STEPS_BETWEEN_RESTARTS
        return repeat_times(cycles, cycle, (rules, root), (progress, memory), *judge)

    def action(self, env: Env, rules: Rules, root: State, progress: Progress) -> Array:
        count = env.count_actions(rules, root)
        return env.nth_action(rules, root, _turned(progress.best, 0, count, progress.bits))

    def _fresh(self, state: State, preferences: Any, bits: Array) -> _Simulation:
        players = len(state.rewards)
        return _Simulation(
            state=state,
            walk=trees.from_the_root(self.levels),
            first=jnp.int32(-1),
            surplus=jax.tree.map(lambda p: jnp.zeros((players, len(p)), jnp.int32), preferences),
            bits=bits,
            returns=jnp.zeros(players, jnp.float32),
            beyond=jnp.int32(0),
            is_over=jnp.bool_(False),
        )

    def _restart(
        self, env: Env, rules: Rules, root: State, progress: Progress, tree: Indexed, *judge: Staged
    ) -> tuple[Progress, Indexed]:
        """Backs up a simulation that is over, and begins the next."""
        progress, tree = _backed_up(env, rules, progress, tree, *judge)
        starts = progress.simulation.is_over
        number = jnp.where(progress.unprobed > 0, ~progress.streak, progress.simulations)
        fresh = self._fresh(root, progress.preferences, _bits(progress, number))
        if self.guesses:
            # Every action's n-th simulation gets the same luck, so fewer are needed to compare
            # them. That takes the choice of the action before the guess.
            live = starts & (progress.unprobed == 0) & ~progress.done
            walk, acts, first, taken = self._descend(env, rules, tree, progress, fresh, live)
            bits = _bits(progress, jnp.where(acts, trees.visits_before(tree, walk), number))
            state = env.resample(rules, root, root.current_player, _key(bits, 1))
            fresh = fresh._replace(state=state, walk=walk, first=first, bits=bits)
            progress = progress._replace(size=progress.size + taken)
        return progress._replace(simulation=choose(starts, fresh, progress.simulation)), tree

    def _descend(
        self,
        env: Env,
        rules: Rules,
        tree: Indexed,
        progress: Progress,
        at: _Simulation,
        live: Array,
    ) -> tuple[trees.Walk, Array, Array, Array]:
        # The tree grows at the pace of the budget, so that there is room until the end.
        budget, is_root = progress.budget, at.walk.node == 0
        earned = jnp.minimum(progress.nodes // _ACTIONS_A_ROW, budget.rows)
        room = jnp.where(is_root, budget.rows, earned) + trees.SPARE_ROWS - progress.size
        leaves = (at.walk.depth + 1 >= budget.levels) | (
            ~is_root & (hints_of(env).sure_win(rules, at.state.position) >= 0)
        )
        turn = trees.Turn(
            live=live,
            player=at.state.current_player,
            options=env.count_actions(rules, at.state),
            size=progress.size,
            room=jnp.where(leaves, -1, jnp.maximum(room, 0)),
        )
        window = trees.WIDEST_WINDOW // (1 if env.has_wide_state else 2)
        patience = _VISITS_BEFORE_GUESSED_CHILDREN if self.guesses else 0
        return trees.descend(tree, at.walk, turn, window, patience)

    def _step(self, env: Env, rules: Rules, tree: Indexed, progress: Progress) -> Progress:
        at, budget = progress.simulation, progress.budget
        state, live, key = at.state, ~at.is_over & ~progress.done, _key(at.bits, 0)
        probes, begins = live & (progress.unprobed > 0), live & (at.first >= 0)
        walk, plays, choice, taken = self._descend(
            env, rules, tree, progress, at, live & ~probes & ~begins
        )
        plays |= begins
        choice = jnp.where(probes, progress.unprobed - 1, jnp.where(begins, at.first, choice))
        count, node = env.count_actions(rules, state), jnp.where(begins, 0, at.walk.node)
        at_random, surplus = _playout_choice(env, rules, progress, plays & (choice < 0))
        n = fence(jnp.where(choice < 0, at_random, _turned(choice, node, count, progress.bits)))
        after = env.step_if(plays | probes, rules, state, env.nth_action(rules, state, n), key)

        wins = fence(probes & after.terminated & (pick(after.rewards, state.current_player) > 0))
        is_sure = wins & (progress.streak + 1 >= (_GUESSES_TO_BE_SURE if env.has_secrets else 1))
        nodes, beyond = progress.nodes + plays, at.beyond + (plays & (walk.node < 0))
        is_cut = (beyond >= budget.horizon) | (nodes >= budget.nodes)
        needs_a_guess = wins | (probes & (progress.unprobed == 1))
        simulation = _Simulation(
            state=choose(probes, state, after),
            walk=walk,
            first=jnp.int32(-1),
            surplus=surplus,
            bits=jnp.where(plays | probes, mix(at.bits + 1), at.bits),
            returns=at.returns + jnp.where(plays, after.rewards, 0),
            beyond=beyond,
            is_over=at.is_over | needs_a_guess | (plays & (after.terminated | is_cut)),
        )
        return progress._replace(
            simulation=simulation,
            unprobed=progress.unprobed - (probes & ~wins),
            streak=jnp.where(probes, wins * (progress.streak + 1), progress.streak),
            nodes=nodes,
            size=progress.size + taken,
            best=jnp.where(is_sure, choice, progress.best),
            done=progress.done | is_sure,
        )


def _backed_up(
    env: Env, rules: Rules, progress: Progress, tree: Indexed, judge: Staged | None = None
) -> tuple[Progress, Indexed]:
    """A simulation that was cut off counts by the `standing` that it had reached."""
    at, budget, preferences = progress.simulation, progress.budget, progress.preferences
    ends = fence(at.is_over & (at.walk.depth > 0) & ~progress.done)
    standing = (judge or hints_of(env).at_the_horizon)(env, rules, at.state)
    payoffs = fence(at.returns + jnp.where(at.state.terminated, 0, jnp.float32(standing)))
    ended_on_the_tree = at.state.terminated & (at.beyond == (at.walk.grown[0] != 0))
    is_certain, is_first = ended_on_the_tree & (not env.has_secrets), progress.simulations == 0
    tree, choice, rank = trees.backed_up(tree, at.walk, ends, payoffs, is_first, is_certain)
    if preferences is not None:
        preferences = playouts.learned(preferences, at.surplus, payoffs * ends)
    is_best, simulations = ends & (rank > progress.rank), progress.simulations + ends
    return progress._replace(
        preferences=preferences,
        simulations=simulations,
        best=jnp.where(is_best, choice, progress.best),
        rank=jnp.where(is_best, rank, progress.rank),
        done=progress.done | (simulations >= budget.simulations) | (progress.nodes >= budget.nodes),
    ), tree


def _playout_choice(env: Env, rules: Rules, progress: Progress, wanted: Array) -> tuple[Array, Any]:
    """The n of an action off the tree, and the simulation's `surplus` with it."""
    at = progress.simulation
    count, win = (
        env.count_actions(rules, at.state),
        hints_of(env).sure_win(rules, at.state.position),
    )
    kinds, surplus = hints_of(env).count_kinds(at.state.position), None
    if kinds is None:
        n = below(at.bits, count)
    else:
        n, more = playouts.drawn(kinds, count, progress.preferences, at.bits)
        player = jnp.where(wanted & (win < 0), at.state.current_player, -1)
        surplus = playouts.noted(at.surplus, player, more)
    return jnp.where(win < 0, n, win), surplus


def _bits(progress: Progress, number: Array) -> Array:
    return mix(mix(progress.bits) ^ mix(jnp.uint32(number)))


def _key(bits: Array, purpose: int) -> Array:
    words = jnp.stack([bits, jnp.uint32(purpose)])
    return jax.random.wrap_key_data(words, impl="threefry2x32")


def _turned(choice: Array, node: Array | int, count: Array, bits: Array) -> Array:
    """Each node tries its actions in order from a random one, so that a short search is fair."""
    n = choice + below(mix(bits + jnp.uint32(node)), count)
    return jnp.where(n < count, n, n - count)
