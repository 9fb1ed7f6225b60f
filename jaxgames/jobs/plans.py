"""From a family and a user's settings: what MAP-Elites searches, aims at and measures."""

import copy
import dataclasses
import inspect
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, NamedTuple

from jaxgames.core.family import Family
from jaxgames.core.metric import Goal, Goals, Metric, MetricTable
from jaxgames.core.space import Space
from jaxgames.core.tuning import EliteSettings, Plan, Stage, Trial
from jaxgames.metrics import fun, strength, tables
from jaxgames.metrics.measure import by_random_play, with_own
from jaxgames.search.map_elites import Axis
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_choice, shown
from jaxgames.text.validation import whole

_USUAL_AXES = (
    Axis("moves", (4, 6, 8, 12, 16, 24, 32, 48, 64, 96)),
    Axis("branching", (1.5, 2, 2.5, 3, 4, 6, 8, 12, 20)),
)
_FINAL_PLAYOUTS = 2000


class Brief(NamedTuple):
    table: MetricTable
    goals: Goals
    bars: Goals
    plan: Plan


def settings_type(family: Family) -> type[EliteSettings]:
    if family.internals.tuning.settings:
        return family.internals.tuning.settings
    kinds: dict[str, Any] = {"playouts": Annotated[int, whole(1, limits.PLAYOUTS)]}
    defaults: dict[str, Any] = {"playouts": 128}
    for name, default in _keywords(family).items():
        if name not in EliteSettings.field_types():
            kinds[name] = type(default) if isinstance(default, int | float | str) else Any
            if default is not inspect.Parameter.empty:
                defaults[name] = dataclasses.field(default_factory=partial(copy.deepcopy, default))
    return type("Settings", (EliteSettings,), {"__annotations__": kinds, **defaults})


def space_for(family: Family, settings: EliteSettings) -> Space:
    assert family.space
    if settings.frozen and "frozen" not in _keywords(family):
        raise InputError(f"frozen: found {shown(settings.frozen)}; allowed: nothing in this space")
    return family.space(**{name: getattr(settings, name) for name in _keywords(family)})


def axes_of(family: Family) -> list[Axis]:
    axes = family.axes or _USUAL_AXES
    return [Axis(getattr(metric, "name", metric), edges) for metric, edges in axes]


def brief(
    family: Family, settings: EliteSettings, extra: Sequence[str | Metric], *, has_bars: bool
) -> Brief:
    """`extra` metrics are measured beside the family's usual ones, and can have targets."""
    tuning, table = family.internals.tuning, tables.table_of(family)
    names, own = tables.chosen([family], extra) if extra else ([], [])
    if taken := [metric.name for metric in own if metric.name in table]:
        found = f"yours named {taken[0]!r}, as one of the family's is"
        raise InputError(f"metrics: found {found}; allowed in a search: another name")
    table = with_own(table, own)
    aims = [*(tuning.aims or (name for name in table if name[0] != "_")), *tuning.goals, *names]
    goals, bars = _aimed(family, settings, aims)
    plan = (tuning.plan or (lambda *_: _usual_plan(family, settings, table, goals)))(
        settings, goals
    )

    planned = [*names, *(name for stage in plan for name in names_in(plan, stage))]
    table = {**fun.named(planned), **table}
    if budgeted := strength.named(name for name in planned if name not in table):
        table = strength.sharing_a_program({**table, **budgeted})

    def with_extra(stage: Stage) -> Sequence[Trial]:
        first, *rest = plan[stage]
        rest = [trial for trial in rest if has_bars or trial.settles or not trial.raced]
        more = by_random_play(table, names) if stage == Stage.SCREENING else names
        return [first._replace(metrics=[*first.metrics, *more * (stage != Stage.VETTING)]), *rest]

    return Brief(table, goals, bars, {stage: with_extra(stage) for stage in plan})


def names_in(plan: Plan, stage: Stage) -> list[str]:
    return list(dict.fromkeys(name for trial in plan.get(stage, ()) for name in trial.metrics))


def _aimed(family: Family, settings: EliteSettings, aims: Sequence[str]) -> tuple[Goals, Goals]:
    """The goals and the bars, with the user's targets and weights in them."""

    def one_of(field: str, given: str, names: Any) -> str:
        given = given if given in names else fun.steered_by(given)
        return given if given in names else check_choice(field, given, names)

    tuning = family.internals.tuning
    goals, bars = {**family.goals, **tuning.goals}, dict(tuning.bars)
    for given, (low, high) in settings.targets.items():
        name = one_of("targets", given, aims)
        if low > high:
            raise InputError(f"targets, {name}: found {low:g} to {high:g}; allowed: low to high")
        goals[name] = Goal(low, high, max(abs(low), abs(high), 1) / 10, weight=3)
        rivals = tuning.rivals.get(name, ())
        bars = {k: bar for k, bar in bars.items() if k not in (name, *rivals)}
        goals = {k: goal for k, goal in goals.items() if k not in rivals}
    for given, weight in settings.weights.items():
        name = one_of("weights (of a goal or a target)", given, goals)
        goals[name] = goals[name]._replace(weight=weight)
        bars = {k: bar for k, bar in bars.items() if weight or k != name}
    return goals, bars


def _usual_plan(family: Family, settings: Any, table: MetricTable, goals: Goals) -> Plan:
    known = [name for name in table if name[0] != "_"]
    axes = [
        name if name in known else check_choice("axes", name, known) for name, _ in axes_of(family)
    ]
    names, playouts = [*tables.usual(family), *goals, *axes], settings.playouts
    return {
        Stage.SCREENING: [Trial([*by_random_play(table, names), *axes], playouts // 8)],
        Stage.TESTING: [Trial(names, playouts)],
        Stage.CHOOSING: [Trial(names, 16 * playouts)],
        Stage.REPORTING: [Trial(names, _FINAL_PLAYOUTS)],
    }


def _keywords(family: Family) -> dict[str, Any]:
    """Of its space, with their defaults, as far as the search's settings can hold them."""
    assert family.space
    given = family.internals.tuning.settings
    return {
        name: parameter.default
        for name, parameter in inspect.signature(family.space).parameters.items()
        if "VAR" not in parameter.kind.name and (given is None or name in given.field_types())
    }
