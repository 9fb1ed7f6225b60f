"""Ranks variants by play between searchers: ever fewer of them, at ever larger budgets."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxgames.backend.arrays import batch_size, take
from jaxgames.core.metric import Goal, Measures
from jaxgames.core.runners import Chunked
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.metrics import holding, host, strength
from jaxgames.metrics.racing import Racing
from jaxgames.search.ranking import best_first

_JUDGED, _FRESH_PLAYOUTS = 20, 32  # the best so many play again, for their verdicts
_MOST_FOR_A_COLOUR, _MOST_DRAWN = 0.65, 0.5


class _Round(NamedTuple):
    share: float  # of the variants: the best so far
    nodes: int
    playouts: int  # at most


# Small budgets tell which variants are drawn. Only large ones find an opening that wins.
_ROUNDS = _Round(1, 64, 6), _Round(0.25, 256, 16), _Round(0.08, 1024, 20), _Round(0.036, 2048, 48)
_BIAS, _DRAWS = Goal(-0.3, 0.3), Goal(0, 0.4)
_FEW_DRAWS = 0.15  # fewer gain nothing: a colour would then win too often on a small bias


def prepare(rules: ChessRules, runner: Chunked) -> None:
    table = strength.named(_names(_ROUNDS[0].nodes))
    host.prepare(ChessEnv(), rules, table, table, runner)


def ranked(rules: ChessRules, runner: Callable[[int], Chunked]) -> np.ndarray:
    """An order, in which those that stayed in longer come first."""
    count = batch_size(rules)
    order, pooled, weight = np.arange(count), np.zeros((2, count)), 0.0
    for number, (share, nodes, playouts) in enumerate(_ROUNDS):
        rows = order[: max(round(share * count), _judged(count) * 5 // 4)]
        bars = dict(zip(_names(nodes), (_BIAS, _DRAWS), strict=True))
        racing = Racing.like(runner(number), playouts // 2, bars)
        found = np.array(list(_played(take(rules, rows), nodes, playouts, racing).mean.values()))
        weight = weight / 2 + playouts  # the weaker players' games count for less
        pooled[:, rows] += (found - pooled[:, rows]) * playouts / weight
        bias, draws = pooled[:, rows]
        # A short match says more about draws than about balance.
        cost = np.maximum(draws, _FEW_DRAWS) + abs(bias) * weight / 40
        order[: len(rows)] = rows[best_first(-cost)]
    return order


def verdicts(rules: ChessRules, runner: Chunked) -> list[dict[str, Any]]:
    """For each of the ranked variants; the best have played fresh matches at the last budget."""
    count = batch_size(rules)
    best = take(rules, slice(_judged(count)))
    mean, stderr, _ = _played(best, judging_nodes(), _FRESH_PLAYOUTS, runner)
    records = host.records_of([""] * _judged(count), mean, stderr)
    for record in records:
        del record["name"]
        record |= verdict(record)
    blank = dict.fromkeys(records[0]) | {"stderr": {}, "verdict": "not judged: it ranks too low"}
    return records + [blank] * (count - len(records))


def _judged(count: int) -> int:
    return min(_JUDGED, -(-count // 3))


def judging_nodes() -> int:
    return _ROUNDS[-1].nodes


def verdict(scores: Mapping[str, Any]) -> dict[str, Any]:
    bias, draws = (float(scores[name]) for name in _names(judging_nodes()))
    most = (1 - draws + abs(bias)) / 2
    missed = [f"{'White' if bias > 0 else 'Black'} wins {most:.0%}"] * (most > _MOST_FOR_A_COLOUR)
    return holding.in_words(missed + [f"{draws:.0%} are drawn"] * (draws > _MOST_DRAWN))


def _names(nodes: int) -> list[str]:
    return [f"bias_{nodes}", f"draws_{nodes}"]


def _played(rules: ChessRules, nodes: int, playouts: int, runner: Chunked) -> Measures:
    table = strength.named(_names(nodes))
    return host.measure_rules(ChessEnv(), rules, table, table, playouts, runner).only(table)
