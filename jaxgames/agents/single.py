"""Searches one position from the host, with many lanes on each of several cores.

All budgets share one program, which works in slices so that it can be stopped in time.
"""

import dataclasses
import functools
import itertools
import math
import time
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.agents import frames, team
from jaxgames.agents.alpha_beta import AlphaBeta
from jaxgames.agents.mcts import MCTS, most_rows
from jaxgames.backend import loops
from jaxgames.backend.arrays import choose, stack, take
from jaxgames.backend.devices import Workers
from jaxgames.backend.program import program_for
from jaxgames.backend.staging import Staged
from jaxgames.backend.words import Form, to_words
from jaxgames.core.contract import Env, Rules, State, is_one_kernel
from jaxgames.core.search import Plan, Search
from jaxgames.text import limits

_WALKERS, _MEMBERS = (64, 1024), (16, 256)  # of MCTS and alpha-beta: on a CPU, and an accelerator
# From so many, a second core is worth its share.
_NODES_A_SEARCH, _SIMULATIONS_A_SEARCH = 100_000, 4000
_FEWEST = {"nodes": 20_000, "simulations": 1000}  # to which a budget is `reduced`
_SLICE = 0.02  # seconds
_ENDLESS = 2**31 - 2**24

_serials = itertools.count(1)
_spare: list[tuple[Any, Any]] = []  # programs with their trees or tables, which are slow to make


class Thought(NamedTuple):
    """What a search found, for the player to act."""

    action: int
    value: float  # from -1 to 1
    is_proved: bool  # a win or a loss
    values: dict[int, float]  # of the actions, as far as it can tell them
    nodes: int
    simulations: int


class Thinker:
    """Starts to compile a plan's search for games like one, unless that has been done.

    A budget is shared by two searches at most, so that its result is the same on any CPU. A plan
    made `endless` gets one for every core. Of accelerators it uses the first.
    """

    def __init__(
        self, plan: Plan, env: Env, rules: Rules, state: State, workers: Workers, *judge: Staged
    ) -> None:
        cores, budget = len(workers.devices) * workers.threads, plan.budget
        simulations = getattr(budget, "simulations", _ENDLESS)
        is_large = budget.nodes >= 2 * _NODES_A_SEARCH and simulations >= 2 * _SIMULATIONS_A_SEARCH
        count = 1 if not workers.on_cpu else cores if budget.nodes == _ENDLESS else 1 + is_large
        search, self._budgets = _widened(plan, count, workers.on_cpu)
        self._start, self._judge = jax.device_get((rules, state)), judge
        self._workers = Workers(workers.devices[:1], min(cores, count))
        orders = _Orders(rules, state, np.zeros(2, np.uint32), self._budgets[0])
        self._slice = _Slice(env, search, Form.of(orders))
        own = np.zeros(self._slice.orders.words, np.uint32), np.int32(0), _work_like(self._slice)
        how = {"one_kernel": is_one_kernel(env) and not judge, "in_place": True}
        self._program = program_for(self._slice, judge, own, self._workers, **how)

    def thought(self, seed: int, seconds: float = math.inf) -> Thought:
        """It stops when the budget or the time is spent. Compiling does not count."""
        _, count = self._program.results, len(self._budgets)
        keys = np.random.SeedSequence(seed).generate_state(2 * count).reshape(count, 2)
        orders = [
            _Orders._make([*self._start, *own]) for own in zip(keys, self._budgets, strict=True)
        ]
        run = functools.partial(self._run, seconds * self._workers.threads / count)
        reports = stack(list(self._workers.map(run, orders)))
        is_tree = isinstance(self._slice.search, MCTS)
        return _of_trees(reports) if is_tree else _of_teams(self._slice.env, reports)

    def _run(self, seconds: float, orders: "_Orders") -> Any:
        work, cycles = _borrowed(self._program, _work_like(self._slice)), 1
        end = time.monotonic() + seconds
        for number in itertools.count():
            began, signed = time.monotonic(), np.array([cycles if number else -cycles], np.int32)
            own = to_words(orders)[None], signed, work
            report, _, work = self._program.executable(self._judge, own)
            report = take(jax.device_get(report), 0)
            if report.done or (time.monotonic() >= end and report.nodes > 0):
                break
            cycles *= 1 + 3 * (time.monotonic() - began < _SLICE / 4)
        _spare.append((self._program, work))
        return report


def endless(plan: Plan) -> Plan:
    """For a search that only time or a proof will stop."""
    more = (
        {"simulations": _ENDLESS}
        if isinstance(plan.search, MCTS)
        else {"depth": limits.SEARCH_DEPTH}
    )
    return plan._replace(budget=plan.budget._replace(nodes=_ENDLESS, grows=0, **more))


def reduced(plan: Plan, share: float) -> Plan:
    """To a share of its budget, but not below `_FEWEST`."""
    less = {
        name: min(own, max(int(own * share), _FEWEST[name]))
        for name, own in plan.budget._asdict().items()
        if name in _FEWEST
    }
    return plan._replace(budget=plan.budget._replace(**less))


def _widened(plan: Plan, count: int, on_cpu: bool) -> tuple[Search, list[Any]]:
    """The search that fills the lanes, and a budget for each of so many."""
    search, budget = plan
    budget = budget._replace(nodes=budget.nodes // count)
    if isinstance(search, MCTS):
        rows = most_rows(search.row_bytes)
        search = dataclasses.replace(search, rows=rows, walkers=_WALKERS[not on_cpu])
        budgets = [budget._replace(rows=rows, simulations=budget.simulations // count)] * count
    else:
        assert isinstance(search, AlphaBeta)
        member = AlphaBeta(limits.SEARCH_DEPTH, search.quiescence is not False)
        search, budget = team.Team(member, _MEMBERS[not on_cpu]), budget._replace(plain=None)
        budgets = [team.Budget(budget, n, count, next(_serials) % 2**31) for n in range(count)]
    return search, jax.tree.map(np.int32, budgets)


def _borrowed(program: Any, like: Any) -> Any:
    """Only the last program's are kept."""
    while True:
        try:
            owner, work = _spare.pop()
        except IndexError:
            return program.zeros(like)
        if owner is program:
            return work


class _Orders(NamedTuple):
    rules: Rules
    root: State
    key: Any  # uint32[2]
    budget: Any


class _Report(NamedTuple):
    done: Any  # bool[]
    action: Any  # int32[]
    nodes: Any  # int32[]
    more: Any  # `MCTS.survey`, or a team's values by depth


@dataclasses.dataclass(frozen=True)
class _Slice:
    """So many calls of `think`. With a negative number, they are the first of a new search."""

    env: Env
    search: Any
    orders: Form

    @property
    def lanes(self) -> int:
        return self.search.walkers if isinstance(self.search, MCTS) else self.search.size

    def __call__(
        self, judge: tuple[Staged, ...], own: tuple[Array, Array, Any]
    ) -> tuple[_Report, Array, Any]:
        (words, cycles, (progress, memory)), search = own, self.search
        given, fresh = self.begun(self.orders.from_words(words))
        _, (progress, memory) = loops.until(
            lambda both: (both[0] < abs(cycles)) & ~both[1][0].done,
            lambda both: (both[0] + 1, search.think(*given, *both[1], *judge)),
            (jnp.int32(0), (choose(cycles < 0, fresh, progress), memory)),
            steps_each=search.steps,
        )
        if isinstance(search, MCTS):
            nodes, more = progress.nodes, search.survey(*given, progress, memory)
        else:
            nodes, more = progress.lanes.nodes.sum(dtype=jnp.int32), progress.values
        report = _Report(progress.done, search.action(*given, progress), nodes, more)
        return report, words, (progress, memory)  # all that it is given is donated

    def begun(self, orders: _Orders) -> tuple[tuple[Env, Rules, State], Any]:
        given = self.env, orders.rules, orders.root
        key = jax.random.wrap_key_data(orders.key, impl="threefry2x32")
        return given, self.search.begin(*given, key, orders.budget)


@functools.cache
def _work_like(function: _Slice) -> Any:
    def blank(orders: _Orders) -> Any:
        given, progress = function.begun(orders)
        return progress, function.search.memory(*given)

    return jax.eval_shape(blank, function.orders.shapes())


def _of_trees(reports: _Report) -> Thought:
    """Several trees vote with their visits. What one has proved holds for all."""
    found = reports.more
    weights, slots = found.visits + 1, np.flatnonzero(found.is_allowed.any(axis=0))
    values = np.clip((found.estimates * weights).sum(axis=0) / weights.sum(axis=0), -1, 1)
    proofs = np.sign(found.proofs.sum(axis=0))
    by_action = {int(found.actions[0, s]): float(proofs[s] or values[s]) for s in slots}
    lost, votes = proofs < 0, found.visits.sum(axis=0)
    merit = {int(found.actions[0, s]): (not lost[s], votes[s]) for s in slots}
    if (proved := int(np.sign(found.proved.sum()))) > 0:
        action = int(reports.action[found.proved.argmax()])
    else:
        rivals = [int(own) for own in reports.action if merit.get(own, [True])[0]] or list(merit)
        action = max(rivals, key=lambda own: merit.get(own, (True, 0)))
    value = float(proved or by_action.get(action, 0))
    counts = int(reports.nodes.sum()), int(found.simulations.sum())
    return Thought(action, value, proved != 0, by_action | {action: value}, *counts)


def _of_teams(env: Env, reports: _Report) -> Thought:
    """Each has searched some of the actions. They are compared at a depth that all have reached."""
    known = [own[~np.isnan(own)] for own in reports.more]
    is_decided = [len(own) > 0 and abs(own[-1]) > frames.WIN / 2 for own in known]
    depth = min((len(own) for own, x in zip(known, is_decided, strict=True) if not x), default=0)
    worths = [
        own[-1 if decided else depth - 1] if len(own) else 0.0
        for own, decided in zip(known, is_decided, strict=True)
    ]
    best = int(np.argmax(worths))
    action, worth = int(reports.action[best]), float(worths[best])
    value = (
        float(np.sign(worth)) if is_decided[best] else worth / (abs(worth) + env.clear_advantage)
    )
    return Thought(
        action, value, bool(is_decided[best]), {action: value}, int(reports.nodes.sum()), 0
    )
