"""The default search of every family: drives MAP-Elites towards a designer's goals."""

import dataclasses
import functools
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import jax
import numpy as np

from jaxgames.backend.arrays import pad
from jaxgames.backend.devices import Workers
from jaxgames.core.family import Family
from jaxgames.core.fitness import Fitness, has_nan
from jaxgames.core.job import Arrays, Atlas, Outcome, Row, SearchJob
from jaxgames.core.metric import Exact, Metric, Sampled
from jaxgames.core.space import GeneSpace
from jaxgames.core.tuning import EliteSettings, Extras, Stage
from jaxgames.jobs import own_metrics, plans, verdicts
from jaxgames.jobs.baselines import baselines
from jaxgames.jobs.cascade import Cascade
from jaxgames.jobs.variety import Variety
from jaxgames.jobs.verdicts import FITNESS, SHORTFALL
from jaxgames.metrics import holding, host
from jaxgames.metrics.quality import quality
from jaxgames.search import archive
from jaxgames.search.map_elites import MapElites, MapElitesState, most_promising, places_in_cells
from jaxgames.search.populations import rows_of
from jaxgames.search.ranking import best_first, finite_mean
from jaxgames.search.repeats import key_of, new_rows
from jaxgames.text import storage
from jaxgames.text.errors import InputError
from jaxgames.text.formatting import numbered

_Scored = tuple[np.ndarray, Arrays]  # genomes, and their scores
_REDRAWING_MUTATIONS = 8  # of a genome that is no vector, since only mutation knows what is frozen


class EliteJob(SearchJob[MapElitesState]):
    """Adds a cheap screening of the children, and a careful choice of games at the end.

    Its state has no empty slots. Its scores are means over a game's tests: see `verdicts`. The
    children are bred and decoded where they are `kept`, and the host files those that pass.
    """

    settings: EliteSettings

    def __init__(
        self,
        family: Family,
        settings: EliteSettings,
        workers: Workers,
        fitness: Fitness | None,
        extra: Sequence[str | Metric] = (),
    ) -> None:
        super().__init__(settings, workers, fitness)
        self.family, self.tuning = family, family.internals.tuning
        self.work_unit, self.outputs = self.tuning.work_unit, ("elites.csv", *self.tuning.outputs)
        self.space = plans.space_for(family, settings)
        brief = plans.brief(family, settings, extra, has_bars=fitness is None)
        self.table, self.goals, self.bars, self.plan = brief
        self.cascade = Cascade(family, brief, self)
        self.search = MapElites(
            self.space,
            plans.axes_of(family),
            fitness=self._standing,
            population=settings.population,
            depth=self.tuning.depth,
        )
        self._room = max(4, int(self.tuning.tested_share * settings.population))
        self._last_fitness: dict[Any, float] = {}
        self._vets = fitness is None and Stage.VETTING in self.plan
        self._vetting: Future[None] | None = None
        # One good kind would fill the map. What is frozen may leave no other, though.
        self._keeps_kinds_apart = self.tuning.kinds and fitness is None and not settings.frozen

    @functools.cached_property
    def variety(self) -> Variety:
        return Variety.of(self.family, self.space, self.founders)

    def check(self) -> None:
        super().check()
        if self.settings.frozen and not self.founders:
            raise InputError("frozen: found no game to take those parts from; allowed: with --from")
        if not self.goals and self.fitness is None:
            raise InputError(f"{self.family.name}: found no goals; allowed: targets or a fitness")

    def baselines(self) -> list[dict[str, Any]]:
        return baselines([*self.tuning.recorded_baselines, *self.tuning.baselines], self.workers)

    def witness(self) -> Arrays:
        return super().witness() | self._own_metrics

    def check_witness(self, earlier: Arrays) -> None:
        super().check_witness(own_metrics.without(earlier))
        own_metrics.check_same(self._own_metrics, earlier)

    @functools.cached_property
    def _own_metrics(self) -> Arrays:
        return own_metrics.witness(self, self.table)

    def begin(self) -> tuple[MapElitesState, Row]:
        if self.founders:
            sure = self.space.read(self.founders)
            children = sure[:0]
        else:
            children = self.kept(self._sampled(0, self.settings.population))
            sure = self.tuning.seeds(self.space) if self.tuning.seeds else np.asarray(children[:0])
        self.cascade.prepare(np.concatenate([sure, children[:1]]), Stage.TESTING)
        promising, work = self._screened(children, new_rows(children, sure), None, 0)
        genomes = np.concatenate([sure, promising])
        scores, more = self.cascade.tested(self.rules_of(genomes), Stage.TESTING, 0)
        if self._vets:
            self._prepare_vetting(genomes)
        return self._summed_up(self.search.init(self.key(0), genomes, scores), genomes, work + more)

    def advance(
        self, state: MapElitesState, generation: int, done: float
    ) -> tuple[MapElitesState, Row]:
        key, elites = self.key(generation), int((state.places == 0).sum())
        known = pad(state.genomes, self.search.capacity)  # one shape, which compiles once
        if self.settings.method == "random":
            children = self.kept(self._drawn(generation))
        else:
            children = self._bred(generation, state._replace(genomes=self.kept(known)))
        newcomers, work = self._screened(children, new_rows(children, known), state, generation)
        retests = min(self._room // 2, elites) if self.tuning.retests else 0
        search = dataclasses.replace(self.search, retests=retests)
        due = search.due(state)
        genomes = np.concatenate([state.genomes[due], newcomers])
        if len(genomes):
            scores, more = self.cascade.tested(self.rules_of(genomes), Stage.TESTING, generation)
        else:
            scores, more = rows_of(state.scores, slice(0)), 0
        pooled, scores = verdicts.without_gaps(state.scores, due, scores)
        state = search.tell(key, genomes, scores, state._replace(scores=pooled))
        return self._summed_up(state, newcomers, work + more)

    def restore(self, arrays: Arrays) -> MapElitesState:
        genomes = arrays["genomes"]
        self.cascade.prepare(genomes, Stage.TESTING)
        stored = {
            k.removeprefix("scores/"): v for k, v in arrays.items() if k.startswith("scores/")
        }
        wanted = self.cascade.pooled_names

        @functools.cache
        def fresh() -> Arrays:
            return self.cascade.tested(self.rules_of(genomes), Stage.TESTING, 0)[0]

        if not stored.keys() >= set(wanted):  # an earlier version kept fewer
            stored = self.cascade.judged(fresh() | stored)
        if self.fitness is not None and not self._last_call:  # an earlier version had 0 for NaN
            stored |= self._exact(fresh())
        scores = {name: np.asarray(stored[name], float) for name in wanted}
        return MapElitesState(genomes, scores, arrays["tests"], arrays["merit"], arrays["places"])

    def finish(self, state: MapElitesState) -> Outcome:
        genomes, scores = self._chosen(state)
        mean, stderr = self.cascade.reported(self.rules_of(genomes))
        remarks = self._remarks(genomes, mean)
        order = np.argsort([not remark.get("holds_up", True) for remark in remarks], kind="stable")
        genomes, mean, stderr = rows_of((genomes, mean, stderr), order)
        names = numbered(self.family.name, len(genomes))
        games = [g.renamed(name) for g, name in zip(self.space.games(genomes), names, strict=True)]
        extras = Extras([{}] * len(games))
        if self.tuning.extras:
            extras = self.tuning.extras(games, mean, state, self)
        records = zip(host.records_of(names, mean, stderr), extras.records, order, strict=True)
        cleared = (scores[SHORTFALL] == 0).sum()
        verdict = f"{cleared} of {len(games)} cleared every bar when chosen. "
        tells_of_bars = bool(self.bars) and self.fitness is None and not self.tuning.verdict
        atlas, table = self._mapped(rows_of(state, state.places == 0))
        trim = self.family.internals.for_reading
        return Outcome(
            games=trim(games, self.workers) if trim else games,
            records=[ours | theirs | remarks[row] for ours, theirs, row in records],
            tables={**extras.tables, "elites.csv": table},
            note=verdict * tells_of_bars + self.tuning.note,
            verdict=holding.summary(remarks) if self.tuning.verdict else "",
            atlas=atlas,
            meanings=self.cascade.meanings,
        )

    def _remarks(self, genomes: np.ndarray, mean: Arrays) -> list[dict[str, Any]]:
        """For each game its verdict; and what it is a copy of, if any of them is one."""
        copies, judge = list(map(self.variety.copy_of, genomes)), self.tuning.verdict
        return [
            (judge(rows_of(mean, row)) if judge else {})
            | ({"copy_of": copy} if any(copies) else {})
            for row, copy in enumerate(copies)
        ]

    def _prepare_vetting(self, genomes: np.ndarray) -> None:
        """Its players, and those of the report, are traced and compiled while the search runs."""
        background = ThreadPoolExecutor(1)
        self._vetting = background.submit(self.cascade.prepare, genomes, Stage.VETTING)
        background.submit(self.cascade.prepare, genomes, Stage.REPORTING)
        background.shutdown(wait=False)

    def _sampled(self, generation: int, count: int) -> Any:
        if self.tuning.newcomers and self.fitness is None:
            return self.tuning.newcomers(self.rng(generation), count, self.space)
        return self.space.sample(self.key(generation), count)

    def _bred(self, generation: int, state: MapElitesState) -> Any:
        """Children of the best; and newcomers, unless the user has said where to search."""
        is_steered = self.fitness is not None
        breeding = np.arange(len(state.tests)) < (self.tuning.breeders or len(state.tests))
        parents = state._replace(tests=state.tests * (breeding | is_steered))
        children = self.search.ask(self.key(generation), parents)[0]
        if self.founders or is_steered or not self.tuning.newcomers:
            return children
        count = int(self.tuning.newcomers_share * len(children))
        return self.kept(np.concatenate([children[count:], self._sampled(generation, count)]))

    def _drawn(self, generation: int) -> Any:
        """Random genomes, with any frozen parts of the founders'."""
        space, count, key = self.space, self.settings.population, self.key(generation)
        if not self.settings.frozen:
            return self._sampled(generation, count)
        founders = space.read(self.founders or [])
        genomes = founders[np.arange(count) % len(founders)]
        if isinstance(space, GeneSpace):
            return np.where(space._may_vary > 0, space.sample(key, count), genomes)
        for step in jax.random.split(key, _REDRAWING_MUTATIONS):
            genomes = space.mutate(step, genomes)
        return genomes

    def _screened(
        self, children: Any, rows: np.ndarray, state: MapElitesState | None, generation: int
    ) -> tuple[np.ndarray, int]:
        """The children of those rows that deserve a full test, and the work done."""
        if len(rows) <= self._room or self.fitness is not None:
            return np.asarray(children)[rows], 0
        rules = self.rules_of(children, rows)
        cheap, work = self.cascade.tested(rules, Stage.SCREENING, generation)
        held, bars = np.zeros(0, int), np.zeros(0)
        if state:
            known = {name: values for name, values in state.scores.items() if name in cheap}
            held, bars = self.search.cells(known), quality(self.goals, known)
        cells, fitness = self.search.cells(cheap), cheap[FITNESS].copy()
        if self._keeps_kinds_apart:
            order = best_first(fitness)
            ranked = np.asarray(children)[rows[order]], rows_of(cheap, order)
            # A kind that has good games already leaves more of the tests to others.
            good = state and rows_of((state.genomes, state.scores), state.scores[SHORTFALL] == 0)
            places = self.variety.places_in_kinds(*ranked, after=good)
            fitness[order] -= places >= 2 * self.tuning.most_of_a_kind
        chosen = rows[most_promising(cells, fitness, held, bars, self._room)]
        return np.asarray(children[chosen]), work

    def _fitness(self, genomes: np.ndarray, scores: Arrays) -> np.ndarray:
        if self.fitness is None:
            return scores[FITNESS]
        return self.user_fitness(genomes, scores, self._is_void(scores))

    def _is_void(self, scores: Arrays) -> np.ndarray:
        """bool[N]: a value that follows from the rules is NaN, as an unsolvable maze's length."""
        return has_nan(self._exact(scores), len(scores[FITNESS]))

    def _exact(self, scores: Arrays) -> Arrays:
        return {k: v for k, v in scores.items() if isinstance(self.table.get(k), Exact)}

    def _standing(self, genomes: np.ndarray, scores: Any) -> np.ndarray:
        """What MAP-Elites maximises."""
        fitness = self._fitness(genomes, scores)
        self._last_fitness = dict(zip(map(key_of, genomes), fitness, strict=True))
        return verdicts.standing(fitness, scores[SHORTFALL])

    def _summed_up(
        self, state: MapElitesState, newcomers: np.ndarray, work: int
    ) -> tuple[MapElitesState, Row]:
        state = rows_of(state, state.tests > 0)
        if self._keeps_kinds_apart:
            in_kinds = self.variety.places_in_kinds(state.genomes, state.scores)
            state = rows_of(state, in_kinds < self.tuning.most_of_a_kind)
            places = places_in_cells(self.search.cells(state.scores), state.merit)
            state = state._replace(places=places.astype(np.int32))
        keys, elites = list(map(key_of, state.genomes)), state.places == 0
        replaced = len({*keys} & {*map(key_of, newcomers)})
        row: Row = {"work": work, "replaced": replaced, "cells_filled": elites.sum()}
        curves = {"fitness": np.array([self._last_fitness[key] for key in keys])}
        curves |= {name: state.scores[name] for name in self.tuning.curves or list(self.goals)[:3]}
        for name, values in curves.items():
            row |= {f"{name}_mean": finite_mean(values[elites]), f"{name}_leader": values[0]}
        return state, row

    def _chosen(self, state: MapElitesState) -> _Scored:
        """Tests the finalists at length, vets the better ones with searchers, and ranks those."""
        genomes, order, keep = state.genomes, best_first(state.merit), self.settings.keep
        if not (is_void := self._is_void(state.scores)).all():
            order = order[~is_void[order]]
        finalists, vetted = (int(share * (keep + 1)) for share in self.tuning.finalists)
        rows = np.array(archive.first_distinct(genomes, order, len(order), self.space.identity))
        rows = self.variety.new_first(genomes, state.scores, rows)
        rows = np.union1d(rows[:finalists], self.variety.unlike_first(genomes, rows)[: 2 * keep])
        if self.tuning.simplified and self.fitness is None:
            plain = self.tuning.simplified(genomes[rows], self)
            genomes = genomes.astype(np.result_type(genomes, plain))
            genomes[rows] = plain
        scores = self.cascade.tested(self.rules_of(genomes, rows), Stage.CHOOSING)[0]
        # What only the search has measured may be lucky, but is better than nothing.
        scores = self.cascade.judged(rows_of(state.scores, rows) | scores)
        genomes, scores = self._ranked(genomes[rows], scores)
        # On the same random numbers, games that differ only in idle rules score exactly alike.
        kinds = {name: self.table[name] for name in scores if name in self.table}
        telling = [
            k
            for k, m in kinds.items()
            if isinstance(m, Sampled) or (isinstance(m, Exact) and m.meaning)
        ]
        outcomes = np.column_stack([scores[name] for name in telling])
        short = archive.first_distinct(outcomes, range(len(rows)), vetted, np.ndarray.tobytes)
        genomes, scores = genomes[short], rows_of(scores, short)
        if self._vetting:
            self._vetting.result()
        if self._vets:
            found = self.cascade.tested(self.rules_of(genomes), Stage.VETTING)[0]
            genomes, scores = self._ranked(genomes, self.cascade.judged(scores | found))
        return genomes[:keep], rows_of(scores, slice(keep))

    def _ranked(self, genomes: np.ndarray, scores: Arrays) -> _Scored:
        """Those that clear the bars come first, and among them close kin come last. A second of a
        kind, or a copy, comes after all others."""
        shortfall = scores[SHORTFALL]
        order = np.lexsort((-self._fitness(genomes, scores), shortfall))
        clear = shortfall[order] == 0
        order = np.append(self.variety.unlike_first(genomes, order[clear]), order[~clear])
        order = self.variety.new_first(genomes, scores, order)
        return genomes[order], rows_of(scores, order)

    def _mapped(self, elites: MapElitesState) -> tuple[Atlas, str]:
        """For the report, and as a table."""
        metrics, fitness = elites.scores, self._fitness(elites.genomes, elites.scores)
        wanted = {*self.goals, *(axis.metric for axis in self.search.axes)}
        shown = {name: values for name, values in metrics.items() if name in wanted}
        columns = fitness, elites.tests, *shown.values(), map(self.space.spell, elites.genomes)
        cells, games = self.search.cells(metrics), self.space.games(elites.genomes)
        return (
            Atlas(self.search.axes, cells, games, fitness, shown),
            storage.table_text(["fitness", "tests", *shown, "genome"], zip(*columns, strict=True)),
        )
