"""Plays a game's matches until its verdict is settled, or its effort is spent.

The solver is asked first. Every match but the deep one then has a first look, so that even a game
that fails has its figures. After that, only matches that leave the verdict in doubt go on.
"""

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
from jaxgames.judging.criteria import Criterion, Side
from jaxgames.judging.design import Design, rounded_to_seats
from jaxgames.judging.effort import FULL_BATCH, Effort, Purse
from jaxgames.judging.ladder import EXPLOIT, OVER_RANDOM
from jaxgames.judging.series import Series, with_scripts
from jaxgames.metrics import host
from jaxgames.metrics import ladder as at_a_budget
from jaxgames.metrics.measure import needed
from jaxgames.text.records import Record

_SCREENING, _EXPLOITING, _AGAINST_RANDOM = range(90, 93)  # streams of random numbers
_FEWEST_SCREENED = 8  # games of each simple strategy, against a weak searcher
_SHARE_FOR_DEPTH = 0.45  # of the time, at most, for the first look at a deeper budget
_WITHOUT_SEARCHERS = 16  # such a match has so many times the games
_WON = "_won"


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
        self._series: list[Series] = []
        self._table, self._shared = table, dict[Any, Any]()
        self._known: list[Record] = []  # what takes no match
        self._against_random: Series | None = None
        self._rows = np.arange(len(games))

    def run(self, on_step: Callable[[str], None]) -> list[Record]:
        """Each game's figures and verdict."""
        required = [c for c in self.design.criteria if c.required and not c.is_optional]
        weak = self._weak_match()
        on_step("solving")
        self._known = self._without_play([c.metric for c in required])
        on_step("skilled play")
        if weak:
            self._series.append(weak)
            self.look(weak, self._rows)
            weak.is_over[:] = True
        self._series += self._matches(required)
        if self.ladder:
            self._series += self._exploit()
            self._against_random = self._random_match()
            self.deeper = {budget: self._equals(budget) for budget in self.ladder.deeper}
            self._series += [self._against_random, *self.deeper.values()]
        while wanted := self._wanted():
            self.look(*wanted)
        for row, record in enumerate(self.records()):
            for series in self._in_doubt(record) if record["holds_up"] is None else ():
                series.is_over[row] = True
        return self.records()

    def records(self) -> list[Record]:
        found = Measures({}, {})
        for series in self._series:
            found = found.join(series.measures())
        names = [game.name for game in self.games]
        played = host.records_of(names, found.mean, found.stderr)
        records = list(map(host.joined, played, self._known))
        for record, plan in zip(records, self.plans, strict=True):
            if plan and self._is_a_feat(record):
                record["strategy"] = plan.told(may_draw=record[_WON] < record[EXPLOIT])
            elif EXPLOIT in record:
                record[EXPLOIT] = record["stderr"][EXPLOIT] = record["strategy"] = None
            for name in [k for k in record["stderr"] if k[0] == "_"]:
                del record[name], record["stderr"][name]
            record |= verdict.verdict(self.design.criteria, record)
        return records

    def cost(self, row: int, pairing: Pairing, playouts: int) -> float:
        """In seconds: see `Effort`."""
        longest, mean = max((series.lengths(row) for series in self._series), default=(0, 0))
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
        longest = [max(series.lengths(row)[0] for series in self._series) for row in rows]
        rows, cores = rows[np.argsort(longest)[::-1]], self.runner.workers.calls
        return np.concatenate([rows[core::cores] for core in range(cores)])

    def _is_a_feat(self, record: Record) -> bool:
        """A strategy that only draws is none, in a game that searchers mostly draw too."""
        if not self.ladder or record.get(EXPLOIT) is None:
            return False
        return bool(record[_WON] >= 0.5 or (record.get(self.ladder.metric("draws")) or 0) < 0.5)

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

        def series(budget: int, stream: int, rules: Rules, batch: int) -> Series:
            values = {EXPLOIT: exploits.is_unbeaten, _WON: exploits.has_won}
            metrics = {k: Sampled("", v, self.between(budget, stream)) for k, v in values.items()}
            return self.series_of(metrics, rules, batch)

        tried = [(row, p) for row, game in enumerate(self.games) for p in exploits.plans_for(game)]
        if not tried:
            return []
        owners, plans = np.array([row for row, _ in tried]), [plan for _, plan in tried]
        rules = exploits.scripted(self.rules, owners.tolist(), [plan.script for plan in plans])
        screen = series(
            self.ladder.weak, _SCREENING, rules, max(self.effort.batch // 5, _FEWEST_SCREENED)
        )
        costs = [self.cost(row, screen.pairing, screen.batch) / 2 for row in owners]
        with self.purse.paying(self._rows, np.bincount(owners, costs)):
            screen.play(np.arange(len(plans)))
        found = screen.measures().mean
        for place in np.lexsort((-found[_WON], -found[EXPLOIT]))[::-1]:
            if found[EXPLOIT][place] >= 0.5:
                self.plans[owners[place]] = plans[place]
        scripts = [plan.script if plan else Script() for plan in self.plans]
        rules = exploits.scripted(self.rules, self._rows.tolist(), scripts)
        return [series(self.ladder.usual, _EXPLOITING, rules, self.effort.batch)]

    def _wanted(self) -> tuple[Series, np.ndarray] | None:
        """The next look, and the games that take part. No game's course depends on the others."""
        wishes = collections.defaultdict(list)
        for row, record in enumerate(self.records()):
            affordable = (
                series for series in self._wishes(row, record) if self._can_look(row, series)
            )
            if series := next(affordable, None):
                wishes[series.looks[row], self._series.index(series)].append(row)
        if not wishes:
            return None
        deep = {self._series.index(series) for series in self.deeper.values()}
        first = min(wishes, key=lambda wish: (wish[1] in deep, wish))  # others may yet join those
        return self._series[first[1]], np.array(wishes[first])

    def _can_look(self, row: int, series: Series) -> bool:
        if self.effort.at_one_look:
            return not series.looks[row]
        return self.purse.affords(row, self.next_cost(row, series))

    def _wishes(self, row: int, record: Record) -> list[Series]:
        """The most urgent first."""
        first_looks = [
            series
            for series in self._series
            if not series.looks[row] and self._is_called_for(series, row, record)
        ]
        if record["holds_up"] is False:
            return first_looks
        in_doubt = sorted(self._in_doubt(record), key=lambda series: self.next_cost(row, series))
        looks_bad = [
            series
            for series in in_doubt
            for c in verdict.criteria_for(self.design.criteria, record)
            if c.required and c.metric in series.metrics and not c.holds(record[c.metric])
        ]
        return [*first_looks, *looks_bad, *self._deepening(row, record), *in_doubt]

    def _is_called_for(self, series: Series, row: int, record: Record) -> bool:
        if series is self._against_random:
            assert self.ladder
            edge = self.ladder.metric("edge")
            return Criterion(edge, low=0.55).side(record) in (Side.ASTRIDE, Side.OUTSIDE)
        if EXPLOIT in series.metrics:
            return self.plans[row] is not None
        return series not in self.deeper.values()

    def _deepening(self, row: int, record: Record) -> list[Series]:
        """The deepest match that a game can afford. By the clock, one that holds up goes on."""
        if not self.ladder:
            return []
        shares = {
            budget: self.purse.share_taken(row, self.next_cost(row, series))
            for budget, series in self.deeper.items()
        }
        if not (played := [budget for budget in shares if self.deeper[budget].looks[row]]):
            usual = [budget for budget in shares if budget <= self.ladder.deepest]
            fitting = [budget for budget in usual if shares[budget] <= _SHARE_FOR_DEPTH]
            return [self.deeper[max(fitting * (not self.effort.at_one_look), default=usual[0])]]
        if not (self.effort.by_the_clock and record["holds_up"]):
            return []
        return [  # with time for a second look
            series
            for budget, series in reversed(self.deeper.items())
            if budget > played[-1] and self.purse.affords(row, 2 * self.next_cost(row, series))
        ]

    def _in_doubt(self, record: Record) -> list[Series]:
        criteria = verdict.criteria_for(self.design.criteria, record)
        names = {c.metric for c in criteria if c.required and c.side(record) == Side.ASTRIDE}
        return [series for series in self._series if names & series.metrics.keys()]


def _budget_of(agent: Agent) -> int:
    return getattr(agent, "nodes", None) or getattr(agent, "simulations", None) or 1
