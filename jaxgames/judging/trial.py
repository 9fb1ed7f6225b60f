"""The proofs and matches behind some games' verdicts, and what each look at a match costs."""

import collections
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jaxgames.core.contract import Agent, Env, Rules
from jaxgames.core.game import Game
from jaxgames.core.metric import Exact, Measures, MetricTable, Pairing, Sampled
from jaxgames.core.runners import Chunked
from jaxgames.core.scripts import THE_OTHER_PLAYER, Script
from jaxgames.judging import exploits, proofs, verdict
from jaxgames.judging.criteria import Criterion
from jaxgames.judging.design import Design, rounded_to_seats
from jaxgames.judging.effort import FULL_BATCH, Effort, Purse
from jaxgames.judging.ladder import EXPLOIT, OVER_RANDOM
from jaxgames.judging.series import Series, with_scripts
from jaxgames.metrics import host
from jaxgames.metrics import ladder as at_a_budget
from jaxgames.metrics.measure import needed
from jaxgames.text.records import Record

_AGAINST_RANDOM = 92  # a stream of random numbers
_WITHOUT_SEARCHERS = 16  # such a match has so many times the games


class Trial:
    """Of games that share an environment."""

    def __init__(
        self,
        games: Sequence[Game],
        rules: Rules,
        design: Design,
        table: MetricTable,
        runner: Chunked,
        effort: Effort,
    ) -> None:
        """`table` is the family's."""
        self.games, self.rules, self.design, self.runner = games, rules, design, runner
        self.env: Env = games[0].env
        self.effort, self.ladder = effort, design.ladder
        room = [1 if effort.by_the_clock else design.room(game) for game in games]
        self.purse = Purse(effort.seconds * np.array(room, float), by_the_clock=effort.by_the_clock)
        self.plans: list[exploits.Plan | None] = [None] * len(games)  # the best simple strategy
        self.deeper: dict[int, Series] = {}  # by budget
        self.series: list[Series] = []
        self._table, self._shared = table, dict[Any, Any]()
        self._known: list[Record] = []  # what takes no match
        self._rows = np.arange(len(games))

    def open(self, on_step: Callable[[str], None]) -> None:
        """Asks the solver, plays the weak searchers' matches, and sets up the others."""
        required = [c for c in self.design.criteria if c.required and not c.is_optional]
        weak = self._weak_match()
        on_step("solving")
        self._known = self._without_play([c.metric for c in required])
        on_step("skilled play")
        if weak:
            self.series.append(weak)
            self.look(weak, self._rows)
            weak.is_over[:] = True
        self.series += self._matches(required)
        if self.ladder:
            self.series += self._exploit()
            self.deeper = {budget: self._equals(budget) for budget in self.ladder.deeper}
            self.series += [self._random_match(), *self.deeper.values()]

    def records(self) -> list[Record]:
        """Each game's figures and verdict, so far."""
        found = Measures({}, {})
        for series in self.series:
            found = found.join(series.measures())
        names = [game.name for game in self.games]
        played = host.records_of(names, found.mean, found.stderr)
        records = list(map(host.joined, played, self._known))
        for record, plan in zip(records, self.plans, strict=True):
            if plan and self._is_a_feat(record):
                record["strategy"] = plan.told(may_draw=record[exploits.WON] < record[EXPLOIT])
            elif EXPLOIT in record:
                record[EXPLOIT] = record["stderr"][EXPLOIT] = record["strategy"] = None
            for name in [k for k in record["stderr"] if k[0] == "_"]:
                del record[name], record["stderr"][name]
            record |= verdict.verdict(self.design.criteria, record)
        return records

    def cost(self, row: int, pairing: Pairing, playouts: int) -> float:
        """In seconds: see `Effort`."""
        longest, mean = max((series.lengths(row) for series in self.series), default=(0, 0))
        # The first batch lasts as long as its longest playout. Later ones fill its idle lanes.
        moves = longest * min(playouts, FULL_BATCH) + mean * max(playouts - FULL_BATCH, 0)
        players = pairing.lead, *[pairing.rest] * (self.env.num_players - 1)
        budget = float(np.mean([_budget_of(player) for player in players]))
        return self.design.pace(self.games[row], longest) * budget * moves / FULL_BATCH

    def next_cost(self, row: int, series: Series) -> float:
        is_half = EXPLOIT in series.metrics or OVER_RANDOM in series.metrics  # one seat searches
        return self.cost(row, series.pairing, series.playouts(row)) / (1 + is_half)

    def look(self, series: Series, rows: np.ndarray) -> None:
        series.compile(rows)
        with self.purse.paying(rows, np.array([self.next_cost(row, series) for row in rows])):
            series.play(self._longest_first(rows))
        series.is_over[rows] = bool(self.effort.at_one_look)

    def series_of(self, metrics: MetricTable, rules: Rules, batch: int) -> Series:
        return Series(self.env, rules, metrics, self.runner, batch)

    def between(self, budget: int, stream: int) -> Pairing:
        assert self.ladder
        return Pairing(stream, searcher := self.ladder.searcher(budget), searcher)

    def _longest_first(self, rows: np.ndarray) -> np.ndarray:
        """In each core's share, so that short games fill the lanes while long ones finish."""
        longest = [max(series.lengths(row)[0] for series in self.series) for row in rows]
        rows, cores = rows[np.argsort(longest)[::-1]], self.runner.workers.calls
        return np.concatenate([rows[core::cores] for core in range(cores)])

    def _is_a_feat(self, record: Record) -> bool:
        """A strategy that only draws is none, in a game that searchers mostly draw too."""
        if not self.ladder or record.get(EXPLOIT) is None:
            return False
        return bool(
            record[exploits.WON] >= 0.5 or (record.get(self.ladder.metric("draws")) or 0) < 0.5
        )

    def _without_play(self, names: Sequence[str]) -> list[Record]:
        exact = [name for name in names if isinstance(self._table.get(name), Exact)]
        found = host.measure_rules(self.env, self.rules, self._table, exact, 1, self.runner)
        records = host.records_of([game.name for game in self.games], found.mean, found.stderr)
        for row, game in enumerate(self.games if self.ladder else ()):
            if self.effort.by_the_clock:
                _ = proofs.prover_of(game).program.results  # compiling does not count
            with self.purse.paying(np.array([row]), 0):
                records[row] |= proofs.proof(game, self.effort.positions, self.design)
        return records

    def _matches(self, criteria: Sequence[Criterion]) -> list[Series]:
        """One for each pairing that the criteria need. Those of equals tell most, so they lead."""
        names = [*(criterion.metric for criterion in criteria), *self.design.tried]
        table = {**self._table, **with_scripts(at_a_budget.named(names))}
        by_pairing = collections.defaultdict(list)
        for name in names:
            for metric in needed(table, [name]).values():
                if isinstance(metric, Sampled):
                    by_pairing[metric.pairing].append(name)
        order = sorted(by_pairing, key=lambda own: (own.lead != own.rest, _budget_of(own.lead)))
        return [
            self._equipped(needed(table, by_pairing[own]), 1 if own.lead == own.rest else 1 / 4)
            for own in order
        ]

    def _equipped(self, metrics: MetricTable, share: float = 0) -> Series:
        """`share` is of the games that the main match has, if there is only one look."""
        pairing = next(m.pairing for m in metrics.values() if isinstance(m, Sampled))
        rules, batch = self.rules, max(share * self.effort.at_one_look, self.effort.batch)
        if pairing.equipment:
            rules = pairing.equipment.added(self.env, rules, self.runner.aside(), self._shared)
        batch *= 1 if _budget_of(pairing.lead) > 1 else _WITHOUT_SEARCHERS
        return self.series_of(metrics, rules, rounded_to_seats(batch, self.env.num_players))

    def _equals(self, budget: int) -> Series:
        assert self.ladder
        return self._equipped(with_scripts(at_a_budget.named([self.ladder.metric("bias", budget)])))

    def _weak_match(self) -> Series | None:
        """It tells how long a game lasts, and so what the other matches will cost."""
        if not self.ladder:
            return None
        series = self._equals(self.ladder.weak)
        series.prepare()  # while the solver works
        return series

    def _random_match(self) -> Series:
        assert self.ladder
        pairing = self.between(self.ladder.usual, _AGAINST_RANDOM)
        scripts = [Script(seat=THE_OTHER_PLAYER)] * len(self.games)
        rules = exploits.scripted(self.rules, self._rows.tolist(), scripts)
        metrics = {OVER_RANDOM: Sampled("", at_a_budget.score, pairing)}
        return self.series_of(metrics, rules, self.effort.batch)

    def _exploit(self) -> list[Series]:
        """Every strategy meets a weak searcher. The best, if good, then meets the usual one."""
        assert self.ladder
        given = self.ladder, self.runner, self.effort.batch
        weak = self.between(self.ladder.weak, 0)
        with self.purse.paying(self._rows, costs := np.zeros(len(self.games))):
            self.plans, _, playouts = exploits.screened(self.games, self.rules, *given)
            costs += playouts * [self.cost(row, weak, 1) / 2 for row in range(len(costs))]
        if not playouts.any():
            return []
        return [exploits.against_the_usual_searcher(self.env, self.rules, self.plans, *given)]


def _budget_of(agent: Agent) -> int:
    return getattr(agent, "nodes", None) or getattr(agent, "simulations", None) or 1
