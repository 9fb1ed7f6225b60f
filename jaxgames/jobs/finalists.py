"""The end of the default search: chooses games from the archive, and scores them afresh."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jaxgames.core.job import Arrays, Atlas, Outcome
from jaxgames.core.metric import Exact, Measures, Sampled
from jaxgames.jobs.objective import SHORTFALL
from jaxgames.judging import exploits, verdict, wordings
from jaxgames.judging.design import Design
from jaxgames.judging.examination import verdicts
from jaxgames.judging.rounds import metrics_of
from jaxgames.metrics import host
from jaxgames.metrics.measure import derive, meanings
from jaxgames.metrics.quality import as_metric
from jaxgames.search.archive import first_distinct
from jaxgames.search.map_elites import MapElitesState
from jaxgames.search.populations import rows_of
from jaxgames.search.ranking import best_first
from jaxgames.text import storage
from jaxgames.text.formatting import numbered
from jaxgames.text.records import Record

if TYPE_CHECKING:
    from jaxgames.jobs.elites import EliteJob

_EXPLOITED = 0.8  # a simple strategy's success against a weak searcher
_UNDECIDED = 0.05  # such a verdict is as bad a sign as this lead


def outcome(job: "EliteJob", state: MapElitesState) -> Outcome:
    genomes, judged = _judged(job, *_chosen(job, state))
    records = _reported(job, genomes, judged)
    order = np.argsort(list(map(verdict.standing, records)), kind="stable")
    names = numbered(job.family.name, len(genomes))
    games = [
        g.renamed(name) for g, name in zip(job.space.games(genomes[order]), names, strict=True)
    ]
    extras, trim = job.evolution.extras, job.family.internals.for_reading
    more, tables = extras(games, job) if extras else ([{}] * len(games), {})
    atlas, table = _mapped(job, rows_of(state, state.places == 0))
    return Outcome(
        games=trim(games, job.workers) if trim else games,
        records=[records[i] | {"name": n} | m for i, n, m in zip(order, names, more, strict=True)],
        tables={**tables, "elites.csv": table},
        note="The measures are exact."
        if games[0]._is_puzzle
        else "Scores are from fresh playouts.",
        verdict=verdict.summary(records),
        atlas=atlas,
        meanings=meanings(job.table),
    )


def _chosen(job: "EliteJob", state: MapElitesState) -> tuple[np.ndarray, Arrays]:
    """Tests the finalists at length, and vets the better ones. The best come first."""
    genomes, order, stages = state.genomes, best_first(state.merit), job.stages
    if not (is_void := job.is_void(state.scores)).all():
        order = order[~is_void[order]]
    rows = np.array(first_distinct(genomes, order, len(order), job.space.identity))
    rows = job.variety.new_first(genomes, state.scores, rows)
    unlike = job.variety.unlike_first(genomes, rows)[: 2 * job.settings.keep]
    rows = np.union1d(rows[: stages.choosing.games], unlike)
    genomes = genomes[rows]
    if job.evolution.simplified and job.fitness is None:
        genomes = job.evolution.simplified(genomes, job)
    # What only the search has measured may be lucky, but is better than nothing.
    scores = rows_of(state.scores, rows) | job.scores("choosing", job.rules_of(genomes))[0]
    genomes, scores = _ranked(job, genomes, scores)

    # On the same random numbers, games that differ only in idle rules score exactly alike.
    metrics = ((scores[name], metric) for name, metric in job.table.items() if name in scores)
    telling = [
        v for v, m in metrics if isinstance(m, Sampled) or (isinstance(m, Exact) and m.meaning)
    ]
    outcomes = np.column_stack(telling)
    rows = np.array(first_distinct(outcomes, range(len(rows)), stages.vetting.games, bytes))
    genomes, scores = genomes[rows], rows_of(scores, rows)
    if job.vetting_is_ready:
        job.vetting_is_ready.result()
    if stages.vetting.rounds:
        return _ranked(job, genomes, scores | job.scores("vetting", job.rules_of(genomes))[0])
    return genomes, scores


def _judged(
    job: "EliteJob", genomes: np.ndarray, scores: Arrays
) -> tuple[np.ndarray, list[Record]]:
    """The games to keep, with their verdicts. A few spare ones are tried, in case others fail."""
    keep, evolution = job.stages.reporting.games, job.evolution
    if not evolution.effort:
        return genomes[:keep], [{"stderr": {}}] * len(genomes[:keep])
    effort, runner = evolution.effort(job.settings), job.runner(len(job.stages))
    count = keep + int(evolution.spare_share * keep) * (job.fitness is None)
    if len(genomes) > count > keep and job.design.ladder:
        genomes, scores = _exploited_last(job, genomes, scores)
    with job.timing("verdicts"):
        found = verdicts(job.space.games(genomes[:count]), job.design, job.table, runner, effort)

    # Two games may differ only in a rule that searchers never meet.
    figures = np.array([str(record | {"name": ""}) for record in found])
    safest = sorted(range(len(found)), key=lambda row: _risk(job.design, found[row]))
    order = np.array([*dict.fromkeys([*first_distinct(figures, safest, count, str), *safest])])
    rows = np.sort(job.variety.new_first(genomes, scores, order)[:keep])
    return genomes[rows], [found[row] for row in rows]


def _exploited_last(
    job: "EliteJob", genomes: np.ndarray, scores: Arrays
) -> tuple[np.ndarray, Arrays]:
    """So that no verdict is spent on a game that a simple strategy wins."""
    assert job.design.ladder
    with job.timing("vetting"):
        given = job.space.games(genomes), job.rules_of(genomes), job.design.ladder
        screening = exploits.screened(*given, job.runner(len(job.stages) + 1))
    order = np.argsort(screening.unbeaten > _EXPLOITED, kind="stable")
    order = job.variety.new_first(genomes, scores, order)
    return genomes[order], rows_of(scores, order)


def _risk(design: Design, record: Record) -> tuple[bool, int, float]:
    """Whether it fails; the limits that its figures miss as they fell; and what stronger players
    may make worse, which is the seats' lead and the draws."""
    measured = (c for c in design.criteria if c.required and record.get(c.metric) is not None)
    misses = sum(not criterion.holds(record[criterion.metric]) for criterion in measured)
    signs = _UNDECIDED * verdict.standing(record)
    if design.ladder:
        leads = record["answers"]["leads"][1:]
        weights = [own["stderr"] ** -2 for own in leads]
        signs += abs(np.average([own["lead"] for own in leads], weights=weights))
        signs += record[design.ladder.metric("draws")]
    return record["holds_up"] is False, misses, signs


def _ranked(job: "EliteJob", genomes: np.ndarray, scores: Arrays) -> tuple[np.ndarray, Arrays]:
    """Those that clear the bars come first, and among them close kin come last. A second of a
    kind, or a copy, comes after all others."""
    scores = job.rated(scores)
    order = np.lexsort((-job.fitness_of(genomes, scores), scores[SHORTFALL]))
    clear = scores[SHORTFALL][order] == 0
    order = np.append(job.variety.unlike_first(genomes, order[clear]), order[~clear])
    order = job.variety.new_first(genomes, scores, order)
    return genomes[order], rows_of(scores, order)


def _reported(job: "EliteJob", genomes: np.ndarray, judged: Sequence[Record]) -> list[Record]:
    """Each game's fresh scores and verdict; and what it is a copy of, if any of them is one."""
    names = dict.fromkeys(name for record in judged for name in record["stderr"])
    known = Measures(
        {name: np.array([record.get(name) for record in judged], float) for name in names},
        {
            name: np.array([record["stderr"].get(name) for record in judged], float)
            for name in names
        },
    )
    fresh = derive(job.table, job.race("reporting", job.rules_of(genomes), earlier=known))
    mean, stderr, _ = fresh.only(metrics_of(job.stages.reporting.rounds))
    skilled, is_steered = job.evolution.goals, job.settings.targets or job.settings.weights
    for name, goals in (
        (wordings.SKILLED_QUALITY, skilled and {**job.family.goals, **skilled}),
        ("own_quality", job.goals if is_steered else {}),
    ):
        if goals:
            metric = as_metric({k: goal for k, goal in goals.items() if k in fresh.mean})
            mean[name], stderr[name] = metric.of(fresh.mean, fresh.stderr)
    records = list(map(host.joined, host.records_of([""] * len(genomes), mean, stderr), judged))
    if any(copies := list(map(job.variety.copy_of, genomes))):
        records = [r | {"copy_of": copy} for r, copy in zip(records, copies, strict=True)]
    return records


def _mapped(job: "EliteJob", elites: MapElitesState) -> tuple[Atlas, str]:
    """For the report, and as a table."""
    metrics, fitness = elites.scores, job.fitness_of(elites.genomes, elites.scores)
    wanted = {*job.goals, *(axis.metric for axis in job.search.axes)}
    shown = {name: values for name, values in metrics.items() if name in wanted}
    columns = fitness, elites.tests, *shown.values(), map(job.space.spell, elites.genomes)
    cells, games = job.search.cells(metrics), job.space.games(elites.genomes)
    table = storage.table_text(["fitness", "tests", *shown, "genome"], zip(*columns, strict=True))
    return Atlas(job.search.axes, cells, games, fitness, shown), table
