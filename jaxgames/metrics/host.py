"""Measures on the host: of `Game`s in any mix of environments, and as plain records."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import jax
import numpy as np

from jaxgames.backend.arrays import batch_size, take
from jaxgames.core.contract import Agent, Env
from jaxgames.core.game import Game, batches
from jaxgames.core.metric import Derived, Measures, MetricTable
from jaxgames.core.runners import Chunked
from jaxgames.metrics.measure import derive, matches_for, measure, needed, with_their_rules


def prepare(
    env: Env,
    rules: Any,
    table: MetricTable,
    names: Iterable[str],
    runner: Chunked,
    agent: Agent | None = None,
) -> None:
    """Starts to compile the matches that `measure_rules` would play."""
    metrics = needed(table, names)
    for given in reversed(
        with_their_rules(matches_for(env, rules, metrics, agent), rules, metrics)
    ):
        runner.prepare(*given)


def measure_rules(
    env: Env,
    rules: Any,
    table: MetricTable,
    names: Iterable[str],
    playouts: int,
    runner: Chunked,
    *,
    agent: Agent | None = None,
    earlier: Measures | None = None,
    rows: np.ndarray | None = None,
) -> Measures:
    """The named metrics, with all that they need.

    What `earlier` holds is kept, and not measured again. Where the mask `rows` is false, nothing
    is played and the new metrics are NaN.
    """
    earlier, wanted = earlier or Measures({}, {}), needed(table, names)
    new = {k: m for k, m in wanted.items() if k not in earlier.mean and not isinstance(m, Derived)}
    some = rules if rows is None else take(rules, rows if rows.any() else slice(1))
    matches = matches_for(env, some, new, agent)
    if rows is not None and not rows.any():
        # One game is played even if none is wanted, since that tells each metric's shape. The least
        # budget does for that.
        playouts = 1
        matches = [
            dataclasses.replace(m, budgets=jax.tree.map(np.ones_like, m.budgets)) for m in matches
        ]
    found = measure(env, some, new, matches, playouts, runner)
    if rows is not None:
        kept = Measures(*take((found.mean, found.stderr), slice(rows.sum())), found.moves_played)
        found = scattered(batch_size(rules), new, [(np.flatnonzero(rows), kept)])
    return derive(wanted, earlier.join(found))


def measure_games(
    games: Sequence[Game],
    table: MetricTable,
    names: Sequence[str],
    playouts: int,
    runner: Chunked,
    agent: Agent | None = None,
) -> Measures:
    """Just the named metrics, of games of one family."""
    parts = [
        (np.array(rows), measure_rules(env, rules, table, names, playouts, runner, agent=agent))
        for env, rows, rules in (batches(games) if names else ())
    ]
    return scattered(len(games), names, parts)


def scattered(count: int, names: Iterable[str], parts: Sequence[tuple[Any, Measures]]) -> Measures:
    """Measures of `count` games, from those of some rows at a time. What no part gives is NaN."""

    def column(given: list[tuple[Any, np.ndarray]]) -> np.ndarray:
        whole = np.full((count, *max((v.shape[1:] for _, v in given), default=())), np.nan)
        if whole.size == sum(values.size for _, values in given):  # so counts stay whole numbers
            whole = np.zeros(whole.shape, np.result_type(*(values for _, values in given)))
        for rows, values in given:
            whole[(rows, *map(slice, values.shape[1:]))] = values
        return whole

    mean = {k: column([(r, p.mean[k]) for r, p in parts if k in p.mean]) for k in names}
    stderr = {k: column([(r, p.stderr[k]) for r, p in parts if k in p.mean]) for k in mean}
    return Measures(mean, stderr, sum(part.moves_played for _, part in parts))


def records_of(
    names: Sequence[str], mean: Mapping[str, np.ndarray], stderr: Mapping[str, np.ndarray]
) -> list[dict[str, Any]]:
    """Plain dicts that JSON can hold: None stands for NaN."""

    def cell(value: Any) -> Any:
        if isinstance(value, list):
            return [item for item in value if item == item] or None
        return None if value != value else value

    def rows(columns: Mapping[str, np.ndarray]) -> list[dict[str, Any]]:
        plain = {key: list(map(cell, values.tolist())) for key, values in columns.items()}
        return [{key: values[i] for key, values in plain.items()} for i in range(len(names))]

    return [
        {"name": name, **means, "stderr": errors}
        for name, means, errors in zip(names, rows(mean), rows(stderr), strict=True)
    ]
