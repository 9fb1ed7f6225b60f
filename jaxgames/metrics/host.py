"""Measures on the host: of `Game`s in any mix of environments, and as plain records."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from jaxgames.backend.arrays import batch_size, take
from jaxgames.core.contract import Agent, Env, Rules
from jaxgames.core.game import Game, batches
from jaxgames.core.metric import Block, Derived, Exact, Examined, Measures, MetricTable, Sampled
from jaxgames.core.runners import Chunked
from jaxgames.metrics.measure import derive, matches_for, measure, needed, with_their_rules
from jaxgames.text.records import Record


def prepare(
    env: Env,
    rules: Rules,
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
    rules: Rules,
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
    if rows is None or rows.any():
        some = rules if rows is None else take(rules, rows)
        found = measure(env, some, new, matches_for(env, some, new, agent), playouts, runner)
        for name, metric in new.items():
            if isinstance(metric, Examined):
                mean, stderr = metric.of(env, some, agent, playouts, runner)
                found = found.join(Measures({name: mean}, {name: stderr}))
    else:
        empty = {
            name: np.zeros((0, *_shape_of(metric, env, rules))) for name, metric in new.items()
        }
        found = Measures(empty, empty)
    if rows is not None:
        found = scattered(batch_size(rules), new, [(np.flatnonzero(rows), found)])
    return derive(wanted, earlier.join(found))


def _shape_of(metric: Sampled | Exact | Examined, env: Env, rules: Rules) -> tuple[int, ...]:
    """Of one game's value, such as (3,) for a rate of each seat. It takes no play."""
    if not isinstance(metric, Sampled):
        return ()
    zero = np.zeros((1, 1), np.float32)
    values = defaultdict(zero.copy, {f"return_{seat}": zero for seat in range(env.num_players)})
    one = metric.pairing.blank(take(rules, slice(1)))
    return np.shape(metric.value(Block(one, range(1), True, values)))[2:]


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


def joined(record: Record, more: Record) -> Record:
    """Two records of one game. Where both have a metric, the second counts."""
    return record | more | {"stderr": record["stderr"] | more["stderr"]}


def records_of(
    names: Sequence[str], mean: Mapping[str, np.ndarray], stderr: Mapping[str, np.ndarray]
) -> list[Record]:
    """Plain dicts that JSON can hold: None stands for NaN."""

    def cell(value: float) -> float | None:
        if isinstance(value, list):
            return [item for item in value if item == item] or None
        return None if value != value else value

    def rows(columns: Mapping[str, np.ndarray]) -> list[Record]:
        plain = {key: list(map(cell, values.tolist())) for key, values in columns.items()}
        return [{key: values[i] for key, values in plain.items()} for i in range(len(names))]

    return [
        {"name": name, **means, "stderr": errors}
        for name, means, errors in zip(names, rows(mean), rows(stderr), strict=True)
    ]
