"""What a search aims at and measures: the family's design, with the user's targets and weights."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from jaxgames.core.family import Family
from jaxgames.core.metric import Goal, Goals, Metric, MetricTable
from jaxgames.judging.design import EliteSettings, Evolution, Stage, Stages
from jaxgames.judging.rounds import metrics_of
from jaxgames.judging.series import with_scripts
from jaxgames.metrics import fun, ladder, tables
from jaxgames.metrics.measure import by_random_play, following_from, with_own
from jaxgames.text.errors import InputError, check_choice

QUALITY, SHORTFALL = "_fitness", "_shortfall"  # among the scores, as checkpoints name them


class Objective(NamedTuple):
    table: MetricTable
    goals: Goals
    bars: Goals
    stages: Stages


def objective_for(
    family: Family,
    evolution: Evolution,
    settings: EliteSettings,
    extra: Sequence[str | Metric],
    *,
    has_fitness: bool,
) -> Objective:
    """`extra` metrics are measured too. A user's fitness replaces the bars and slow rounds."""
    names, own = tables.chosen([family], extra) if extra else ([], [])
    stages, table = evolution.stages(settings), tables.table_of(family)
    if taken := [metric.name for metric in own if metric.name in table]:
        found = f"yours named {taken[0]!r}, as one of the family's is"
        raise InputError(f"metrics: found {found}; allowed in a search: another name")
    aims = [name for name in table if name[0] != "_" and (name != "fun" or name in family.goals)]
    goals, bars = _steered(family, evolution, settings, [*aims, *evolution.goals, *names])
    bars = {} if has_fitness else bars
    planned = [*names, *metrics_of(this for stage in stages for this in stage.rounds)]
    at_a_budget = ladder.named(planned)
    at_a_budget = with_scripts(at_a_budget) if evolution.effort else at_a_budget
    table = {**fun.named(planned), **at_a_budget, **evolution.metrics, **with_own(table, own)}
    measured = following_from(table, metrics_of(stages.testing.rounds))
    names += [name for name in goals if name not in (*measured, *evolution.goals)]

    def adapted(stage: Stage, more: Sequence[str]) -> Stage:
        rounds = [
            this._replace(needs={name: goal for name, goal in this.needs.items() if name in bars})
            for this in stage.rounds
            if this.share is None or not has_fitness
        ]
        return _with_more(stage._replace(rounds=rounds), more)

    stages = Stages(
        screening=adapted(stages.screening, by_random_play(table, names)),
        testing=adapted(stages.testing, names),
        choosing=adapted(stages.choosing, names),
        vetting=stages.vetting._replace(rounds=[]) if has_fitness else stages.vetting,
        reporting=_with_more(stages.reporting, names),
    )
    return Objective(table, goals, bars, stages)


def _with_more(stage: Stage, names: Sequence[str]) -> Stage:
    first, *rest = stage.rounds
    return stage._replace(rounds=[first._replace(metrics=[*first.metrics, *names]), *rest])


def _steered(
    family: Family, evolution: Evolution, settings: EliteSettings, aims: Sequence[str]
) -> tuple[Goals, Goals]:
    """The goals and the bars."""

    def one_of(field: str, given: str, names: Collection[str]) -> str:
        given = given if given in names else fun.steered_by(given)
        return given if given in names else check_choice(field, given, names)

    goals, bars = {**family.goals, **evolution.goals}, dict(evolution.bars)
    for given, (low, high) in settings.targets.items():
        name = one_of("targets", given, dict.fromkeys(aims))
        if low > high:
            raise InputError(f"targets, {name}: found {low:g} to {high:g}; allowed: low to high")
        goals[name] = Goal(low, high, max(abs(low), abs(high), 1) / 10, weight=3)
        rivals = evolution.rivals.get(name, ())
        bars = {k: bar for k, bar in bars.items() if k not in (name, *rivals)}
        goals = {k: goal for k, goal in goals.items() if k not in rivals or k == name}
    for given, weight in settings.weights.items():
        name = one_of("weights (of a goal or a target)", given, goals)
        goals[name] = goals[name]._replace(weight=weight)
        bars = {k: bar for k, bar in bars.items() if weight or k != name}
    return goals, bars
