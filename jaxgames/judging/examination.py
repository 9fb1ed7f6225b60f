"""Judges games that a user has given, for `compare` and `evaluate --out`."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

from jaxgames.backend.devices import Workers
from jaxgames.core.contract import Agent
from jaxgames.core.family import Family
from jaxgames.core.game import Game
from jaxgames.core.metric import Derived, Measures
from jaxgames.core.runners import Chunked
from jaxgames.judging import verdict
from jaxgames.judging.defaults import design_of
from jaxgames.judging.design import Design, rounded_to_seats
from jaxgames.judging.rounds import Judge, Round, metrics_of, race_games
from jaxgames.metrics import host, paired, tables
from jaxgames.metrics.measure import Play, needed, play_for, with_own
from jaxgames.text.records import Record

_SLOWER_BY = 8  # a match with searchers gets so many times fewer playouts than others


class Examination(NamedTuple):
    design: Design
    judge: Judge
    names: Sequence[str]  # the metrics to measure, beside those of a verdict's matches
    gives_verdicts: bool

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
        if metrics is None:
            names = [name for name in names if play_for(table, name) < Play.SKILLED]
        if gives_verdicts:
            names += [name for name in judged if name in table and name not in played]

        def on_round(this: Round) -> None:
            plays = (play_for(table, name, agent) for name in this.metrics if name in table)
            if on_step:
                on_step("skilled play" if Play.SKILLED in plays else "random play")

        judge = Judge(table, Chunked(workers), agent=agent, on_round=on_round)
        return cls(design, judge, list(dict.fromkeys(names)), gives_verdicts)

    def rounds(self, games: Sequence[Game], playouts: int, skilled_share: float = 1) -> list[Round]:
        """No match stops early, so that any two games meet the same random numbers."""
        table, agent = self.judge.table, self.judge.agent
        seats = math.lcm(*(game.env.num_players for game in games))
        skilled = rounded_to_seats(max(skilled_share * playouts / _SLOWER_BY, 7 + seats), seats)
        matches = self.design.matches(skilled) if self.gives_verdicts else []
        matches = [
            this._replace(playouts=rounded_to_seats(this.playouts, seats), first_batch=0)
            for this in matches
        ]
        quick = [
            name
            for name, metric in needed(table, self.names).items()
            if not isinstance(metric, Derived) and play_for(table, name, agent) < Play.SKILLED
        ]
        for_all = [this for this in matches if not this.needs]
        last = [this for this in matches if this.needs]
        return [Round(quick, playouts), *for_all, Round(self.names, skilled), *last]

    def shown(self, rounds: Sequence[Round]) -> list[str]:
        """The first round also has what the named metrics merely need."""
        return list(dict.fromkeys([*self.names, *metrics_of(rounds[1:])]))

    def playouts_of(self, rounds: Sequence[Round]) -> dict[str, int]:
        """For each shown metric that all games play for: its playouts, or 0 if it is exact."""
        rounds, found = [this for this in rounds if not this.needs], {}
        for name in self.shown(rounds):
            play = play_for(self.judge.table, name, self.judge.agent)
            own = rounds[0] if play < Play.SKILLED else next(r for r in rounds if name in r.metrics)
            found[name] = 0 if play == Play.NONE else own.playouts
        return found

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

        rest = self.measured(
            games[1:], [r if r.needs else with_differences(r) for r in rounds], *seed
        )
        return host.scattered(len(games), rest.mean, [(slice(1), first), (slice(1, None), rest)])

    def records(self, games: Sequence[Game], found: Measures) -> list[Record]:
        """Each game's scores, with its verdict."""
        records = host.records_of([game.name for game in games], found.mean, found.stderr)
        if not self.gives_verdicts:
            return records
        judged = verdict.puzzle_verdict if games[0]._is_puzzle else verdict.verdict
        return [record | judged(self.design.criteria, record) for record in records]
