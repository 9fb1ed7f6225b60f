"""Judges games that a user has given, for `compare` and `evaluate --out`."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

from jaxgames.backend.devices import Workers
from jaxgames.core.contract import Agent
from jaxgames.core.family import Family
from jaxgames.core.game import Game, batches
from jaxgames.core.metric import Derived, Measures, MetricTable
from jaxgames.core.runners import Chunked
from jaxgames.judging import questions, schedule, verdict
from jaxgames.judging.criteria import required_ranges
from jaxgames.judging.defaults import design_of
from jaxgames.judging.design import Design, rounded_to_seats
from jaxgames.judging.effort import Effort
from jaxgames.judging.rounds import Judge, Round, metrics_of, prepare, race_games
from jaxgames.judging.series import with_scripts
from jaxgames.judging.trial import Trial
from jaxgames.metrics import host, paired, tables
from jaxgames.metrics.measure import Play, needed, play_for, with_own
from jaxgames.text.records import Record

_SLOWER_BY = 8  # a match with searchers gets so many times fewer playouts than others


def verdicts(
    games: Sequence[Game],
    design: Design,
    table: MetricTable,
    runner: Chunked,
    effort: Effort,
    on_step: Callable[[str], None] = lambda _: None,
    *,
    in_full: bool = False,
) -> list[Record]:
    """For games of one family: each one's verdict, with the figures and the `answers` behind it.

    The answers about first moves are given only `in_full`.
    """
    if effort.by_the_clock and games[1:]:
        given = design, table, runner, effort, on_step
        return [verdicts([game], *given, in_full=in_full)[0] for game in games]
    records = {}
    for _, places, rules in batches(games):
        trial = Trial([games[place] for place in places], rules, design, table, runner, effort)
        trial.open(on_step)
        schedule.play_out(trial)
        if in_full and design.ladder:
            on_step("first moves")
            for row in range(len(places)):
                questions.look_deeper(trial, row)
        for row, (place, record) in enumerate(zip(places, trial.records(), strict=True)):
            answers = questions.answers(trial, row, record, in_full=in_full)
            records[place] = record | ({"answers": answers} if answers else {})
    return [records[place] for place in range(len(games))]


class Examination(NamedTuple):
    design: Design
    judge: Judge
    names: Sequence[str]  # the metrics to measure, beside those of a verdict's matches
    gives_verdicts: bool
    on_step: Callable[[str], None]

    @classmethod
    def of(
        cls,
        family: Family,
        metrics: tables.Choice,
        workers: Workers,
        on_step: Callable[[str], None] | None,
        agent: Agent | None = None,
        *,
        gives_verdicts: bool,
    ) -> Self:
        """By default, of the family's usual metrics that need no searchers."""
        design, (names, own) = design_of(family), tables.chosen([family], metrics)
        judged = [criterion.metric for criterion in design.criteria]
        played = metrics_of(design.matches(2))
        table = with_own(tables.table_of(family, [*names, *played]), own)
        table = with_scripts(table) if gives_verdicts and design.ladder else table
        if metrics is None:
            names = [name for name in names if play_for(table, name) < Play.SKILLED]
        if gives_verdicts:
            names += [name for name in judged if name in table and name not in played]
        on_step = on_step or (lambda _: None)

        def on_round(this: Round) -> None:
            plays = (play_for(table, name, agent) for name in this.metrics if name in table)
            on_step("skilled play" if Play.SKILLED in plays else "random play")

        judge = Judge(table, Chunked(workers), agent=agent, on_round=on_round)
        return cls(design, judge, list(dict.fromkeys(names)), gives_verdicts, on_step)

    def rounds(self, games: Sequence[Game], playouts: int, skilled_share: float = 1) -> list[Round]:
        """No match stops early, so that any two games meet the same random numbers."""
        table, agent = self.judge.table, self.judge.agent
        seats = math.lcm(*(game.env.num_players for game in games))
        skilled = rounded_to_seats(max(skilled_share * playouts / _SLOWER_BY, 7 + seats), seats)
        matches = self.design.matches(skilled) if self.gives_verdicts else []
        matches = [r._replace(playouts=rounded_to_seats(r.playouts, seats)) for r in matches]
        quick = [
            name
            for name, metric in needed(table, self.names).items()
            if not isinstance(metric, Derived) and play_for(table, name, agent) < Play.SKILLED
        ]
        return [Round(quick, playouts), *matches, Round(self.names, skilled)]

    def shown(self, rounds: Sequence[Round]) -> list[str]:
        """The first round also has what the named metrics merely need."""
        return list(dict.fromkeys([*self.names, *metrics_of(rounds[1:])]))

    def playouts_of(self, rounds: Sequence[Round]) -> dict[str, int]:
        """For each shown metric: its playouts, or 0 if it is exact."""
        found = {}
        for name in self.shown(rounds):
            play = play_for(self.judge.table, name, self.judge.agent)
            own = rounds[0] if play < Play.SKILLED else next(r for r in rounds if name in r.metrics)
            found[name] = 0 if play == Play.NONE else own.playouts
        return found

    def prepare(self, games: Sequence[Game], rounds: Sequence[Round]) -> None:
        for env, _, rules in batches(games):
            prepare(env, rules, rounds, self.judge)

    def measured(self, games: Sequence[Game], rounds: Sequence[Round], *seed: int) -> Measures:
        runner = Chunked(self.judge.runner.workers, seed)
        return race_games(games, rounds, self.judge._replace(runner=runner))

    def paired(self, games: Sequence[Game], rounds: Sequence[Round], *seed: int) -> Measures:
        """With what `paired.difference` needs to set the others against the first."""
        pairs, table = paired.Pairs(), self.judge.table
        keeping = self._replace(judge=self.judge._replace(table=pairs.keeping(table)))
        first = keeping.measured(games[:1], rounds, *seed)

        def with_differences(this: Round) -> Round:
            more = pairs.differences({name: table[name] for name in this.metrics})
            return this._replace(metrics=[*this.metrics, *more], table={**this.table, **more})

        rest = self.measured(games[1:], list(map(with_differences, rounds)), *seed)
        return host.scattered(len(games), rest.mean, [(slice(1), first), (slice(1, None), rest)])

    def records(self, games: Sequence[Game], found: Measures) -> list[Record]:
        """Each game's scores. Those of a puzzle are enough for its verdict."""
        records = host.records_of([game.name for game in games], found.mean, found.stderr)
        if not (self.gives_verdicts and games[0]._is_puzzle):
            return records
        return [r | verdict.puzzle_verdict(self.design.criteria, r) for r in records]

    def verdicts(
        self, games: Sequence[Game], effort: Effort, seed: int, *, in_full: bool = False
    ) -> list[Record]:
        """A record of nothing for each game, if its family has no required criteria."""
        if not (self.gives_verdicts and required_ranges(self.design.criteria)):
            return [{"stderr": {}} for _ in games]
        given = self.design, self.judge.table, Chunked(self.judge.runner.workers, (seed,))
        return verdicts(games, *given, effort, self.on_step, in_full=in_full)
