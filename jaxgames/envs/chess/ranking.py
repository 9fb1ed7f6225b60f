"""The criteria for a chess variant, and the race by which `generate --rank` orders many."""

from collections.abc import Sequence

import numpy as np

from jaxgames.backend.arrays import batch_size
from jaxgames.core import registry
from jaxgames.core.game import Game
from jaxgames.core.metric import Goal, MetricTable
from jaxgames.core.runners import Chunked
from jaxgames.envs.chess import prospects
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.rules import ChessRules
from jaxgames.judging import common, examination, rounds, verdict
from jaxgames.judging.criteria import Criterion
from jaxgames.judging.defaults import design_of
from jaxgames.judging.effort import Effort
from jaxgames.judging.ladder import DEEP, Ladder, deeper_leads, flaws, lead, stopped
from jaxgames.judging.rounds import Judge, Round, race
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
EFFORT = Effort(batch=32, positions=0, at_one_look=64)

_LEFT_OUT = "name", "answers", "proved", "proof"

# Strong players draw where there is little room or little to attack with. Weak ones hide that.
_SIZE = {"room": Goal(75, 120, 15, weight=12), "army": Goal.at_least(38, 12, weight=12)}
_TIME_FOR_SIZE = 400  # moves. A shorter limit would draw the roomy variants
# A short match says little about balance, so there its tolerance is wide.
_STEPS = (
    # the share that play, positions a move, playouts, weight, tolerance of the bias
    (1, 64, 4, 0.75, 6.7),
    (0.25, 256, 12, 4, 2.1),
    (0.1, 16_384, 6, 24, None),  # only the opening, which is too deep to win with less
    (0.04, 2048, 40, 32, 0.64),
)
_FEW_DRAWS = 0.15  # fewer gain nothing: a colour would then win too often on a small bias
_EVEN_OPENING = Goal(-0.7, 0.7, 2)  # in pawns


def matches(playouts: int) -> list[Round]:
    return [Round(MEASURED, playouts), Round(["edge_2048"], playouts)]


def prepare(rules: ChessRules, runner: Chunked) -> None:
    steps, judge = _race(rules, runner)
    rounds.prepare(ChessEnv(), rules, steps, judge)


def ranked(rules: ChessRules, runner: Chunked) -> np.ndarray:
    """An order, in which those that stayed in the race longer come first."""
    steps, judge = _race(rules, runner)
    return best_first(judge.fitness(race(ChessEnv(), rules, steps, judge).mean))


def _race(rules: ChessRules, runner: Chunked) -> tuple[list[Round], Judge]:
    count, steps, bars = batch_size(rules), [Round(list(_SIZE), 1)], {}
    goals = dict(_SIZE) if rules.move_limit.min() >= _TIME_FOR_SIZE else {}
    table: MetricTable = prospects.SIZE
    for share, nodes, playouts, weight, tolerance in _STEPS:
        best = max(share, 1.25 * _judged(count) / count) if share < 1 else None
        if tolerance is None:
            steps.append(Round([gain := f"gain_{nodes}"], playouts, best))
            table = {**table, gain: prospects.opening_gain(nodes)}
            goals[gain] = _EVEN_OPENING._replace(weight=weight)
            continue
        bias, draws = names = f"bias_{nodes}", f"draws_{nodes}"
        steps.append(Round(names, playouts, best, first_batch=playouts // 2))
        table = {**table, **with_scripts(ladder.named(names))}
        goals |= {bias: Goal(0, 0, tolerance, weight), draws: Goal(0, _FEW_DRAWS, 1, weight)}
        # These only stop a match early. Their tolerance is too wide for a miss to count.
        bars[bias], bars[draws] = Goal(-0.3, 0.3, 1e6), Goal(0, 0.4, 1e6)
    return steps, Judge(table, runner, goals, bars)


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
