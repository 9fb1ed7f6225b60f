"""Each family's table of metrics, and a caller's choice from it."""

from collections.abc import Iterable, Sequence
from typing import Any

from jaxgames.core.family import Family
from jaxgames.core.metric import Given, Metric, MetricTable, Sampled
from jaxgames.metrics import entertainment, errors, fun, general, ladder, quality
from jaxgames.metrics.measure import AT_RANDOM, listed_in, meanings, with_own
from jaxgames.text.errors import InputError, check_choice, not_one_of, shown

Choice = str | Metric | Iterable[str | Metric] | None
"""Metrics or their names. One text may name several, with commas, or be "all"."""

_FOR_ANY_FAMILY: MetricTable = {
    "moves": entertainment.MOVES,
    "draws": Sampled("Share that nobody wins", general.is_drawn, AT_RANDOM),
    "intelligence": entertainment.INTELLIGENCE,
    **general.metrics(),
    **ladder.FOR_ANY_PLAYERS,
}


def table_of(family: Family, asked: Iterable[Any] = ()) -> MetricTable:
    """With those metrics that come only by name, as far as they are `asked` for."""
    own = _own_table(family)
    return {**own, **_by_name(family, [name for name in asked if name not in own])}


def _by_name(family: Family, names: Sequence[str]) -> MetricTable:
    """`fun` needs an opponent. Budgets and `error_rate` need two players, and nothing hidden."""
    players = family.env.num_players
    has_budgets = players == 2 and not family.env.has_secrets
    # Some environments tell their players only once they are made.
    is_solvable = has_budgets or not (isinstance(players, int) or family.env.has_secrets)
    return {
        **fun.named(names if players != 1 else ()),
        **ladder.named(names if has_budgets else ()),
        **({"error_rate": errors.ERROR_RATE} if is_solvable and "error_rate" in names else {}),
    }


def _own_table(family: Family) -> MetricTable:
    if family.internals.table is not None:
        return family.internals.table
    table = with_own({**_FOR_ANY_FAMILY, **_by_name(family, list(family.goals))}, family.metrics)
    for name in family.goals:
        if name not in table or name[0] == "_":
            raise InputError(f"{family.name}, goals: {not_one_of(name, meanings(table))}")
    return {**table, "quality": quality.as_metric(family.goals)} if family.goals else table


def usual(family: Family, given: Given = Given.ALWAYS) -> list[str]:
    return listed_in(table_of(family), given)


def chosen(families: Sequence[Family], choice: Choice) -> tuple[list[str], list[Metric]]:
    """The names, checked and each once, and the user's own metrics among them."""
    if choice is None:
        choice = [name for family in families for name in usual(family)]
    elif isinstance(choice, str):
        choice = choice.split(",")
    asked: list[str | Metric] = []
    for item in choice if isinstance(choice, Iterable) else [choice]:
        every = (name for family in families for name in usual(family, Given.WITH_ALL))
        asked += every if item == "all" else [item]
    own = list(dict.fromkeys(item for item in asked if isinstance(item, Metric)))
    texts = [item.strip().lower() for item in asked if isinstance(item, str)]
    tables = [
        table_of(family, [*texts, "fun", "error_rate", *ladder.EXAMPLES]) for family in families
    ]
    known = dict.fromkeys(name for table in tables for name in table if name[0] != "_")

    def name_of(item: str | Metric) -> str:
        if isinstance(item, Metric):
            if sum(other.name == item.name for other in own) > 1:
                raise InputError(f"metrics: found two named {shown(item.name)}; allowed: one")
            return item.name
        return (
            item
            if isinstance(item, str) and item in known
            else check_choice("metrics", item, known)
        )

    names = list(dict.fromkeys(map(name_of, asked or [""])))
    left = {name for table in tables for name in with_own(table, own)}
    if lost := [name for name in names if name not in left]:
        found = f"{lost[0]}, which follows from a metric that one of yours replaces"
        raise InputError(f"metrics: found {found}; allowed: another name for yours")
    return names, own
