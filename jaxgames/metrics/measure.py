"""Measures batched rules by a table of metrics. `score`, `evaluate` and `evolve` all come here."""

import dataclasses
import enum
import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from jaxgames.agents.simple import greedy_agent, random_agent
from jaxgames.backend.arrays import floats, namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.contract import Agent, Env, Rules
from jaxgames.core.match import Match, match_of
from jaxgames.core.metric import (
    AnyMetric,
    Block,
    Derived,
    Exact,
    Given,
    Measures,
    Metric,
    MetricTable,
    Pairing,
    Sampled,
)
from jaxgames.core.moments import Moments
from jaxgames.core.runners import Runner, Summed

AT_RANDOM = Pairing(0, random_agent, random_agent)
AGAINST_RANDOM = Pairing(1, greedy_agent, random_agent, is_tested=True)


@dataclasses.dataclass(frozen=True)
class Recorded:
    """A `Sampled` value that the rollout or a recorder has written down."""

    name: str

    def __call__(self, block: Block) -> Numbers:
        return block.values[self.name]


def lead_wins(block: Block) -> Numbers:
    return block.returns_of(0) > 0


def no_error(values: Numbers) -> Numbers:
    return floats(namespace(values).zeros_like(values))


def with_own(table: MetricTable, own: Iterable[Metric]) -> MetricTable:
    """Adds a user's metrics. What was derived from one that they replace is gone."""
    added = {
        m.name: Sampled(m.meaning, Recorded(f"own {m.name}"), AT_RANDOM, (m,), is_users=True)
        for m in own
    }
    return {name: table[name] for name in table if not added.keys() & needed(table, [name])} | added


def needed(table: MetricTable, names: Iterable[str]) -> dict[str, AnyMetric]:
    """The metrics of those names, each after all that it needs."""
    found: dict[str, AnyMetric] = {}
    for name in names:
        metric = table[name]
        found |= needed(table, metric.needs if isinstance(metric, Derived) else ()) | {name: metric}
    return found


def following_from(table: MetricTable, names: Iterable[str]) -> list[str]:
    """The names, all that they need, and all that can be derived from those."""
    had = needed(table, names).keys()

    def follows(name: str) -> bool:
        return all(k in had or isinstance(m, Derived) for k, m in needed(table, [name]).items())

    return list(filter(follows, table))


def at_random(table: MetricTable) -> list[str]:
    """The names of those that are means over random playouts."""
    return [k for k, m in table.items() if isinstance(m, Sampled) and m.pairing == AT_RANDOM]


def by_random_play(table: MetricTable, names: Iterable[str]) -> list[str]:
    """Those of the names that need no other play."""
    return [name for name in names if _by_pairing(needed(table, [name])).keys() <= {AT_RANDOM}]


def meanings(table: MetricTable) -> dict[str, str]:
    return {name: metric.meaning for name, metric in table.items() if metric.meaning}


def listed_in(table: MetricTable, given: Given = Given.ALWAYS) -> list[str]:
    """The names that `evaluate` gives by default; or also those that `--metrics all` adds."""
    return [name for name in meanings(table) if table[name].given <= given]


class Play(enum.IntEnum):
    NONE, RANDOM, SIMPLE, SKILLED = range(4)


def play_for(table: MetricTable, name: str, agent: Agent | None = None) -> Play:
    """The most able players that a metric needs."""

    def of(pairing: Pairing) -> Play:
        if any(hasattr(player, "nodes") for player in (lead_of(pairing, agent), pairing.rest)):
            return Play.SKILLED
        return Play.RANDOM if pairing == AT_RANDOM else Play.SIMPLE

    return max(map(of, _by_pairing(needed(table, [name]))), default=Play.NONE)


def lead_of(pairing: Pairing, agent: Agent | None) -> Agent:
    return agent if pairing.is_tested and agent is not None else pairing.lead


def matches_for(env: Env, rules: Rules, metrics: MetricTable, agent: Agent | None) -> list[Match]:
    """One for each pairing that the metrics need. `agent` is the one being tested."""
    matches = []
    for pairing, sampled in _by_pairing(metrics).items():
        recorders = dict.fromkeys(r for metric in sampled.values() for r in metric.recorders)
        # In one order, so that choices of metrics that need the same ones share a program.
        ordered = sorted(recorders, key=lambda recorder: type(recorder).__name__)
        players = lead_of(pairing, agent), *[pairing.rest] * (env.num_players - 1)
        matches.append(
            match_of(env, pairing.blank(rules), players, ordered, rotates=pairing.rotates)
        )
    return matches


def with_their_rules(
    matches: Sequence[Match], rules: Rules, metrics: MetricTable
) -> list[tuple[Match, Rules]]:
    """Each of the `matches_for` some metrics, with rules of the shape that it plays."""
    return [(m, p.blank(rules)) for m, p in zip(matches, _by_pairing(metrics), strict=True)]


def measure(
    env: Env,
    rules: Rules,
    metrics: MetricTable,
    matches: Sequence[Match],
    playouts: int,
    runner: Runner,
) -> Measures:
    """All of `metrics`, by the `matches_for` them. It is pure if the runner is."""
    # They compile side by side, the slower one first.
    for match, shaped in reversed(with_their_rules(matches, rules, metrics)):
        runner.prepare(match, shaped, playouts)
    found = Measures({}, {})
    shared: dict[Any, Any] = {}
    for of in dict.fromkeys(m.of for m in metrics.values() if isinstance(m, Exact)):
        mean = {name: values for name, values in of(env, rules, runner).items() if name in metrics}
        errors = {name: no_error(values) for name, values in mean.items()}
        found = found.join(Measures(mean, errors))
    for (pairing, sampled), match in zip(_by_pairing(metrics).items(), matches, strict=True):
        summary, equipment = functools.partial(summed_up, sampled), pairing.equipment
        own = equipment.added(env, rules, runner.aside(), shared) if equipment else rules
        found = found.join(
            estimates(sampled, *runner.moments(match, own, playouts, pairing, summary))
        )
    return derive(metrics, found)


def derive(table: MetricTable, found: Measures) -> Measures:
    """Adds every derived metric that the others allow."""
    mean, stderr = dict(found.mean), dict(found.stderr)
    while ready := {
        name: metric
        for name, metric in table.items()
        if isinstance(metric, Derived) and name not in mean and mean.keys() >= set(metric.needs)
    }:
        for name, metric in ready.items():
            mean[name], stderr[name] = metric.of(mean, stderr)
    return Measures(mean, stderr, found.moves_played)


def summed_up(sampled: Mapping[str, Sampled], block: Block) -> Summed:
    return {k: Moments.of(m.value(block), m.among and m.among(block)) for k, m in sampled.items()}


def estimates(sampled: Mapping[str, Sampled], summed: Summed, moves: int = 0) -> Measures:
    errors = {k: summed[k].stderr(trusts_constants=m.is_users) for k, m in sampled.items()}
    return Measures({name: summed[name].mean for name in sampled}, errors, moves)


def _by_pairing(metrics: MetricTable) -> dict[Pairing, dict[str, Sampled]]:
    sampled = {name: metric for name, metric in metrics.items() if isinstance(metric, Sampled)}
    pairings = sorted(dict.fromkeys(m.pairing for m in sampled.values()), key=lambda p: p.stream)
    return {p: {name: m for name, m in sampled.items() if m.pairing == p} for p in pairings}
