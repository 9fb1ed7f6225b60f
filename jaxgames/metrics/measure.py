"""Means and standard errors of per-playout values, for any family."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgames.agents.rollout import Match, Recorder
from jaxgames.agents.simple import Agent, random_agent
from jaxgames.envs.arrays import batch_size
from jaxgames.envs.contract import Env
from jaxgames.runs.devices import Workers
from jaxgames.runs.playouts import Block, play_blocks, prepare, seed_words


class Metric(NamedTuple):
    meaning: str
    value: Callable[[Block], np.ndarray]  # [R, C], one number a playout
    skilled: bool = False  # from the tested agent against random ones, not from random play
    recorders: tuple[Recorder, ...] = ()


class Scores(NamedTuple):
    mean: dict[str, np.ndarray]  # float64[N] for each metric
    stderr: dict[str, np.ndarray]  # NaN where one playout cannot tell
    moves_played: int


def prepare_matches(
    env: Env, rules: Any, metrics: Mapping[str, Metric], agent: Agent, workers: Workers
) -> dict[bool, Match]:
    """The matches that these metrics need, by `Metric.skilled`; they compile in the background."""
    matches = {}
    for skilled in sorted({metric.skilled for metric in metrics.values()}):
        recorders = (r for m in metrics.values() if m.skilled == skilled for r in m.recorders)
        agents = (agent if skilled else random_agent, *[random_agent] * (env.num_players - 1))
        matches[skilled] = Match(env, agents, tuple(dict.fromkeys(recorders)))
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
    sums = {name: np.zeros((2, batch_size(rules))) for name in metrics}
    moves_played = 0
    for skilled, match in matches.items():
        for block in play_blocks(match, rules, playouts, seed_words(*seed, skilled), workers):
            for name, metric in metrics.items():
                if metric.skilled == skilled:
                    values = metric.value(block).astype(np.float64)
                    sums[name][:, block.rows] += values.sum(axis=1), (values**2).sum(axis=1)
            moves_played += int(block.values["moves"].sum(dtype=np.float64))
            progress(block.values["moves"].size / playouts / len(matches))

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

    def rows(columns: Mapping[str, np.ndarray]) -> list[dict[str, Any]]:
        plain = {
            k: [None if v != v else v for v in values.tolist()] for k, values in columns.items()
        }
        return [{key: values[i] for key, values in plain.items()} for i in range(len(names))]

    return [
        {"name": name, **means, "stderr": errors}
        for name, means, errors in zip(names, rows(mean), rows(stderr), strict=True)
    ]
