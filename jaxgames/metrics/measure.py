"""Means and standard errors of per-playout values, for any family."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from jaxgames.agents.rollout import Match, Recorder
from jaxgames.agents.simple import Agent, random_agent
from jaxgames.envs.arrays import batch_size
from jaxgames.envs.contract import Env
from jaxgames.runs.devices import Workers
from jaxgames.runs.playouts import Block, play_blocks, prepare, seed_words


class Pairing(NamedTuple):
    """One player against others that are all alike."""

    stream: int  # of random numbers
    lead: Agent | None  # None for the agent that is being tested
    rest: Agent
    rotates: bool = True
    budgets: tuple[int, int] = (0, 0)  # the lead's and the others', if they are `Searcher`s


AT_RANDOM, AGAINST_RANDOM = Pairing(0, random_agent, random_agent), Pairing(1, None, random_agent)


class Metric(NamedTuple):
    meaning: str
    value: Callable[[Block], np.ndarray]  # [R, C], one number a playout; or [R, C, K]
    pairing: Pairing = AT_RANDOM
    recorders: tuple[Recorder, ...] = ()


Columns = Mapping[str, np.ndarray]


class Derived(NamedTuple):
    """A metric that follows from the means of others."""

    meaning: str
    needs: tuple[str, ...]
    of: Callable[[Columns, Columns], tuple[np.ndarray, np.ndarray]]  # from means and errors


Known = Mapping[str, Metric | Derived]
"""A family's metrics, each after those that it needs. Names that begin with `_` are not shown."""


def meanings(known: Known) -> dict[str, str]:
    return {name: metric.meaning for name, metric in known.items() if name[0] != "_"}


def to_play(known: Known, names: Iterable[str]) -> dict[str, Metric]:
    """Those of the names, and of all that they need, that come from playouts."""
    found: dict[str, Metric] = {}
    for name in names:
        metric = known[name]
        found |= to_play(known, metric.needs) if isinstance(metric, Derived) else {name: metric}
    return {name: found[name] for name in known if name in found}


def derive(known: Known, scores: "Scores") -> "Scores":
    """Adds every derived metric that the scores allow."""
    mean, stderr = dict(scores.mean), dict(scores.stderr)
    for name, metric in known.items():
        if isinstance(metric, Derived) and all(needed in mean for needed in metric.needs):
            mean[name], stderr[name] = metric.of(mean, stderr)
    return Scores(mean, stderr, scores.moves_played)


def with_derived(known: Known, mean: Columns) -> dict[str, np.ndarray]:
    return derive(known, Scores(dict(mean), {k: 0 * v for k, v in mean.items()}, 0)).mean


class Scores(NamedTuple):
    mean: dict[str, np.ndarray]  # float64[N] for each metric; or [N, K], padded with NaN
    stderr: dict[str, np.ndarray]  # NaN where one playout cannot tell
    moves_played: int

    def join(self, other: "Scores") -> "Scores":
        """More metrics of the same games."""
        moves = self.moves_played + other.moves_played
        return Scores(self.mean | other.mean, self.stderr | other.stderr, moves)

    def only(self, names: Sequence[str]) -> "Scores":
        mean, stderr = ({name: part[name] for name in names} for part in (self.mean, self.stderr))
        return Scores(mean, stderr, self.moves_played)


def scattered(count: int, names: Iterable[str], parts: Sequence[tuple[Any, Scores]]) -> Scores:
    """Scores of `count` games, from those of some rows at a time. What no part gives is NaN."""

    def column(field: int, name: str) -> np.ndarray:
        given: list[Any] = [(rows, scores[field].get(name)) for rows, scores in cast(Any, parts)]
        given = [(rows, values) for rows, values in given if values is not None]
        whole = np.full((count, *max((v.shape[1:] for _, v in given), default=())), np.nan)
        for rows, values in given:
            whole[(rows, *map(slice, values.shape[1:]))] = values
        return whole

    mean, stderr = ({name: column(field, name) for name in names} for field in (0, 1))
    return Scores(mean, stderr, sum(scores.moves_played for _, scores in parts))


def returns(block: Block) -> np.ndarray:
    """float32[R, C, seats]."""
    return np.stack([block.values[k] for k in sorted(block.values) if k.startswith("return_")], -1)


def lead_wins(block: Block) -> np.ndarray:
    return np.asarray(returns(block)[:, np.arange(len(block.playouts)), block.lead_seats] > 0)


def prepare_matches(
    env: Env, rules: Any, metrics: Mapping[str, Metric], agent: Agent, workers: Workers
) -> dict[Pairing, Match]:
    """The matches that these metrics need; they compile in the background."""
    matches = {}
    for pairing in sorted({metric.pairing for metric in metrics.values()}, key=lambda p: p.stream):
        recorders = (r for m in metrics.values() if m.pairing == pairing for r in m.recorders)
        agents = (pairing.lead or agent, *[pairing.rest] * (env.num_players - 1))
        matches[pairing] = Match(env, agents, tuple(dict.fromkeys(recorders)), pairing.rotates)
    for match in reversed(matches.values()):  # they compile side by side, the slower one first
        prepare(match, rules, workers)
    return matches


def measure(
    env: Env,
    rules: Any,
    metrics: Mapping[str, Metric],
    *,
    agent: Agent,
    playouts: int,
    seed: tuple[int, ...],
    workers: Workers,
    progress: Callable[[float], None] = lambda games: None,
) -> Scores:
    """Scores batched rules. Runs only the matches that these metrics need.

    All rule sets meet the same random numbers, so a score does not depend on its neighbours.
    """
    matches = prepare_matches(env, rules, metrics, agent, workers)
    sums: dict[str, np.ndarray] = {}
    moves_played = 0
    for pairing, match in matches.items():
        for block in play_blocks(
            match, rules, playouts, seed_words(*seed, pairing.stream), workers, pairing.budgets
        ):
            for name, metric in metrics.items():
                if metric.pairing == pairing:
                    values = metric.value(block).astype(np.float64)
                    if name not in sums:
                        sums[name] = np.zeros((2, batch_size(rules), *values.shape[2:]))
                    sums[name][:, block.rows] += values.sum(axis=1), (values**2).sum(axis=1)
            moves_played += int(block.values["moves"].sum(dtype=np.float64))
            progress(block.values["moves"].size / playouts / len(matches))

    sums = {name: sums[name] for name in metrics}
    mean = {name: total / playouts for name, (total, _) in sums.items()}
    degrees = playouts - 1 or np.nan
    stderr = {
        name: np.sqrt(np.maximum(squares / playouts - mean[name] ** 2, 0) / degrees)
        for name, (_, squares) in sums.items()
    }
    return Scores(mean, stderr, moves_played)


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
