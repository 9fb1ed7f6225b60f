"""The criteria for a chess variant, and the race by which `generate --rank` orders many."""

from collections.abc import Sequence

import numpy as np

from jaxgames.backend.arrays import batch_size
from jaxgames.core import registry
from jaxgames.core.game import Game
from jaxgames.core.metric import Goal
from jaxgames.core.runners import Chunked
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.judging import common, examination, rounds, verdict
from jaxgames.judging.criteria import Criterion
from jaxgames.judging.defaults import design_of
from jaxgames.judging.effort import Effort
from jaxgames.judging.ladder import DEEP, Ladder, deeper_leads, flaws, lead, stopped
from jaxgames.judging.rounds import Judge, Round, metrics_of, race
from jaxgames.judging.series import with_scripts
from jaxgames.metrics import ladder
from jaxgames.search.ranking import best_first
from jaxgames.text.records import Record

LADDER = Ladder("", 2048, (8192, 32_768, 131_072), deepest=8192)


def _required(measure: str, most: float, weakness: str, subject: str) -> Criterion:
    own = Criterion(LADDER.metric(measure), -1, most, True, weakness)
    return own._replace(subject=subject, seen_at=LADDER.words())


CRITERIA = (
    *flaws(),
    _required("first_wins", 0.65, "White wins {:.0%}", "White's wins"),
    _required("second_wins", 0.65, "Black wins {:.0%}", "Black's wins"),
    _required("draws", 0.5, "{:.0%} are drawn", "the share of draws")._replace(
        strength=LADDER.decisive, margin=0.45
    ),
    *deeper_leads(LADDER),
    Criterion("bias_2048", -0.25, 0.25, False, lead(LADDER.words()), LADDER.fair, margin=0.15),
    Criterion("completion_2048", low=0.7, weakness=stopped),
    Criterion("moves_2048", low=20, weakness="it lasts only {:.4g} moves"),
    Criterion("edge_2048", 0.7, 2, False, "thinking harder gains little", DEEP, margin=0.1),
    *common.AT_RANDOM,
)
MEASURED = [*ladder.between_equals(LADDER.usual), "first_wins_2048", "second_wins_2048"]
# The opening test has searched for a short win already.
EFFORT = Effort(batch=16, positions=0, at_one_look=64)

_LEFT_OUT = "name", "answers", "proved", "proof"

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
    return [Round(MEASURED, playouts), Round(["edge_2048"], playouts)]


def prepare(rules: ChessRules, runner: Chunked) -> None:
    judge = Judge(with_scripts(ladder.named(MEASURED)), runner)
    rounds.prepare(ChessEnv(), rules, [Round(MEASURED, 2)], judge)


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
    judge = Judge(with_scripts(ladder.named(metrics_of(steps))), runner, goals, bars)
    return best_first(judge.fitness(race(ChessEnv(), rules, steps, judge).mean))


def verdicts(games: Sequence[Game], runner: Chunked) -> list[Record]:
    """For each of the ranked variants. The best play fresh matches, and the rest are not judged."""
    design = design_of(registry.family(games[0].family))
    records = examination.verdicts(games[: _judged(len(games))], design, {}, runner, EFFORT)
    keys = dict.fromkeys(key for record in records for key in record if key not in _LEFT_OUT)
    blank: Record = keys | {"stderr": {}} | verdict.NOT_JUDGED
    found = [{key: record.get(key) for key in keys} for record in records]
    return found + [blank] * (len(games) - len(found))


def _judged(count: int) -> int:
    return min(20, -(-count // 3))
