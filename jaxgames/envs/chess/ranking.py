"""The criteria for a chess variant, and the race by which `generate --rank` orders many."""

import numpy as np

from jaxgames.backend.arrays import batch_size, take
from jaxgames.core.metric import Goal
from jaxgames.core.runners import Chunked
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.judging import common, rounds, verdict
from jaxgames.judging.criteria import Criterion
from jaxgames.judging.rounds import Judge, Round, metrics_of, race
from jaxgames.metrics import host, ladder
from jaxgames.search.ranking import best_first
from jaxgames.text.records import Record

NODES = 2048
CRITERIA = (
    Criterion("first_wins_2048", -1, 0.65, True, "White wins {:.0%}"),
    Criterion("second_wins_2048", -1, 0.65, True, "Black wins {:.0%}"),
    Criterion("draws_2048", -1, 0.5, True, "{:.0%} are drawn", common.DECISIVE, margin=0.45),
    Criterion("bias_2048", -0.25, 0.25, False, common.lead(), common.FAIR, margin=0.15),
    Criterion("completion_2048", low=0.7, weakness=common.stopped),
    Criterion("moves_2048", low=20, weakness="it lasts only {:g} moves"),
    Criterion("edge_2048", 0.7, 2, False, "thinking harder gains little", common.DEEP, margin=0.1),
    *common.AT_RANDOM,
)
_JUDGED = ["bias_2048", "draws_2048", "first_wins_2048", "second_wins_2048"]
_FRESH = Round(_JUDGED, 32)

# Small budgets tell which variants are drawn. Only large ones find an opening that wins, so they
# weigh more. A short match says little about balance, so there its tolerance is wide.
_STEPS = (
    # the share that play, positions a move, playouts, weight, tolerance of the bias
    (1, 64, 6, 0.75, 6.7),
    (0.25, 256, 16, 4, 2.1),
    (0.08, 1024, 20, 10, 1.4),
    (0.036, 2048, 48, 48, 0.64),
)
_FEW_DRAWS = 0.15  # fewer gain nothing: a colour would then win too often on a small bias


def matches(playouts: int) -> list[Round]:
    equals = [*ladder.between_equals(NODES), *_JUDGED]
    return [Round(equals, playouts), Round(["edge_2048"], playouts)]


def prepare(rules: ChessRules, runner: Chunked) -> None:
    rounds.prepare(ChessEnv(), rules, [_FRESH], Judge(ladder.named(_JUDGED), runner))


def ranked(rules: ChessRules, runner: Chunked) -> np.ndarray:
    """An order, in which those that stayed in the race longer come first."""
    count, steps, goals, bars = batch_size(rules), list[Round](), dict[str, Goal](), {}
    least_share = 1.25 * _judged(count) / count
    for share, nodes, playouts, weight, tolerance in _STEPS:
        bias, draws = names = f"bias_{nodes}", f"draws_{nodes}"
        best = max(share, least_share) if steps else None
        steps.append(Round(names, playouts, best, first_batch=playouts // 2))
        goals |= {bias: Goal(0, 0, tolerance, weight), draws: Goal(0, _FEW_DRAWS, 1, weight)}
        # These only stop a match early. Their tolerance is too wide for a miss to count.
        bars[bias], bars[draws] = Goal(-0.3, 0.3, 1e6), Goal(0, 0.4, 1e6)
    judge = Judge(ladder.named(metrics_of(steps)), runner, goals, bars)
    return best_first(judge.fitness(race(ChessEnv(), rules, steps, judge).mean))


def verdicts(rules: ChessRules, runner: Chunked) -> list[Record]:
    """For each of the ranked variants. The best play fresh matches, and the rest are not judged."""
    count = batch_size(rules)
    best, judge = take(rules, slice(_judged(count))), Judge(ladder.named(_JUDGED), runner)
    mean, stderr, _ = race(ChessEnv(), best, [_FRESH], judge).only(_JUDGED)
    records = host.records_of([""] * _judged(count), mean, stderr)
    for record in records:
        del record["name"]
        record |= verdict.verdict(CRITERIA, record)
    blank: Record = dict.fromkeys(records[0]) | {"stderr": {}} | verdict.NOT_JUDGED
    return records + [blank] * (count - len(records))


def _judged(count: int) -> int:
    return min(20, -(-count // 3))
