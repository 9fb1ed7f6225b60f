"""Finds a family's `Design`. A family from outside the package gets one that suits its players."""

import copy
import dataclasses
import functools
import inspect
import pkgutil
from typing import Annotated, Any

from jaxgames.agents.searcher import prefers_playouts
from jaxgames.core import registry
from jaxgames.core.family import Family
from jaxgames.core.space import Space
from jaxgames.judging import common, wordings
from jaxgames.judging.design import (
    REPORTED_PLAYOUTS,
    USUAL_PLAYOUTS,
    Design,
    EliteSettings,
    Evolution,
    Stage,
    Stages,
)
from jaxgames.judging.effort import pace_of_playouts
from jaxgames.judging.ladder import BY_POSITIONS, BY_SIMULATIONS, between_searchers
from jaxgames.judging.rounds import Round
from jaxgames.metrics import tables
from jaxgames.metrics.measure import by_random_play
from jaxgames.search.map_elites import Axis
from jaxgames.text import limits
from jaxgames.text.errors import InputError, check_choice, shown
from jaxgames.text.validation import whole

_AXES = (
    Axis("moves", (4, 6, 8, 12, 16, 24, 32, 48, 64, 96)),
    Axis("branching", (1.5, 2, 2.5, 3, 4, 6, 8, 12, 20)),
)


def design_of(family: Family) -> Design:
    if package := registry.built_in.get(family.name):
        found: Design = pkgutil.resolve_name(f"{package}.design:DESIGN")
        return found
    own = *family.goals, *(metric.name for metric in family.metrics)
    design = Design(
        criteria=common.AT_RANDOM,
        matches=lambda n: [Round(["skilled_balance", "skilled_completion", "skill_128"], n)],
        wordings=wordings.COMMON,
        columns=(*own, *wordings.RANDOM_COLUMNS),
        evolution=family.space and _evolution(family),
    )
    if family.env.num_players != 2 or family.env.has_secrets:
        return design
    by_playouts = prefers_playouts(family.env)
    ladder = BY_SIMULATIONS if by_playouts else BY_POSITIONS
    return dataclasses.replace(
        design,
        criteria=(*between_searchers(ladder), *common.AT_RANDOM),
        matches=functools.partial(common.searcher_matches, ladder),
        wordings=wordings.COMMON | (wordings.BY_SIMULATIONS if by_playouts else {}),
        columns=(*own, *common.columns(ladder), "lead_changes", *wordings.RANDOM_COLUMNS),
        ladder=ladder,
        pace=(lambda game, moves: pace_of_playouts(moves)) if by_playouts else design.pace,
    )


def axes_of(family: Family) -> list[Axis]:
    return [Axis(getattr(metric, "name", metric), edges) for metric, edges in family.axes or _AXES]


def space_for(family: Family, settings: EliteSettings) -> Space:
    """With those of its keywords that are settings."""
    assert family.space
    if settings.frozen and "frozen" not in _keywords(family):
        raise InputError(f"frozen: found {shown(settings.frozen)}; allowed: nothing in this space")
    names = _keywords(family).keys() & settings.field_types().keys()
    return family.space(**{name: getattr(settings, name) for name in names})


def _keywords(family: Family) -> dict[str, object]:
    """Of its space, with their defaults."""
    parameters = inspect.signature(family.space).parameters if family.space else {}
    return {name: p.default for name, p in parameters.items() if "VAR" not in p.kind.name}


def plain_stages(
    settings: EliteSettings, cheap: Round, full: Round, reported: Round, tested_share: float = 0.25
) -> Stages:
    """For a search without searchers' matches."""
    return Stages(
        screening=Stage(settings.population, [cheap]),
        testing=Stage(int(tested_share * settings.population), [full]),
        choosing=Stage(4 * (settings.keep + 1), [full._replace(playouts=16 * full.playouts)]),
        vetting=Stage(2 * (settings.keep + 1), []),
        reporting=Stage(settings.keep, [reported]),
    )


def _evolution(family: Family) -> Evolution:
    kinds: dict[str, object] = {"playouts": Annotated[int, whole(1, limits.PLAYOUTS)]}
    values: dict[str, object] = {"playouts": USUAL_PLAYOUTS}
    for name, default in _keywords(family).items():
        if name not in EliteSettings.field_types():
            kinds[name] = type(default) if isinstance(default, int | float | str) else Any
            if default is not inspect.Parameter.empty:
                fresh = functools.partial(copy.deepcopy, default)
                values[name] = dataclasses.field(default_factory=fresh)

    def stages(settings: Any) -> Stages:
        table = tables.table_of(family)
        known = [name for name in table if name[0] != "_"]
        axes = [k if k in known else check_choice("axes", k, known) for k, _ in axes_of(family)]
        names = [*tables.usual(family), *family.goals, *axes]
        cheap = Round([*by_random_play(table, names), *axes], settings.playouts // 8)
        full, reported = Round(names, settings.playouts), Round(names, REPORTED_PLAYOUTS)
        return plain_stages(settings, cheap, full, reported)

    settings = type("Settings", (EliteSettings,), {"__annotations__": kinds, **values})
    return Evolution(settings=settings, stages=stages)
