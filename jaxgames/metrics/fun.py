"""How much fun people would expect of k in a row, from simulated novices.

`experiments/fun.py` chooses the model's form and fits its weights; see docs/fun.md.
"""

from collections.abc import Iterable

import numpy as np

from jaxgames.agents.simple import novice_agent, random_agent
from jaxgames.backend.arrays import batch_size, floats, namespace
from jaxgames.backend.types import Numbers
from jaxgames.core.contract import Agent, Env, Rules
from jaxgames.core.metric import (
    Block,
    Columns,
    Derived,
    Estimate,
    Exact,
    MetricTable,
    Pairing,
    Sampled,
)
from jaxgames.core.runners import Runner
from jaxgames.metrics import general
from jaxgames.metrics.measure import AT_RANDOM, Recorded, lead_wins

WEIGHTS = {
    "constant": -21.54,
    "unevenness": -12.11,
    "random_draws": -21.22,
    "edge": 4.71,
    "log_moves": 40.51,
    "log_moves_squared": -5.0,
}
MODEL_ERROR = 8.2  # the root mean square of its misses, in cross-validation
IS_RATED = "_is_rated"  # 1 for a game of the kind that people rated
RATED_MOVES = 3, 100  # the range of the rated games' lengths; a parabola says nothing beyond it


def _lead_result(block: Block) -> Numbers:
    """1 for the first agent's win, -1 for another's, and 0 if nobody wins."""
    return 2 * floats(lead_wins(block)) - 1 + general.is_drawn(block)


def measures(novice: Agent = novice_agent) -> MetricTable:
    """What `fun` is made of."""
    equals, unequal = Pairing(2, novice, novice), Pairing(3, novice, random_agent)
    return {
        "_novice_wins": Sampled("", general.wins, equals),
        "_random_draws": Sampled("", general.is_drawn, AT_RANDOM),
        "novice_balance": general.balance("Balance between novices", "_novice_wins"),
        "novice_draws": Sampled("Share drawn between novices", general.is_drawn, equals),
        "novice_moves": Sampled("Length in moves between novices", Recorded("moves"), equals),
        "novice_edge": Sampled(
            "A novice's wins less losses against random play", _lead_result, unequal
        ),
    }


def terms(mean: Columns) -> dict[str, np.ndarray]:
    """float[N] for each of the `WEIGHTS`."""
    xp, wins = namespace(mean), mean["_novice_wins"]
    length = xp.log(xp.clip(mean["novice_moves"], *RATED_MOVES))
    return {
        "constant": xp.ones_like(length),
        "unevenness": abs(wins - 1 / wins.shape[1]).sum(axis=1),  # 0 if all seats win alike, always
        "random_draws": mean["_random_draws"],
        "edge": mean["novice_edge"],
        "log_moves": length,
        "log_moves_squared": length**2,
    }


def _contest(mean: Columns, stderr: Columns) -> Estimate:
    xp, found = namespace(mean), terms(mean)
    slope = WEIGHTS["log_moves"] + 2 * WEIGHTS["log_moves_squared"] * found["log_moves"]
    errors = (
        WEIGHTS["unevenness"] * stderr["_novice_wins"].sum(axis=1),  # one's win is another's loss
        slope * stderr["novice_moves"] / xp.maximum(mean["novice_moves"], 1),
        WEIGHTS["random_draws"] * stderr["_random_draws"],
        WEIGHTS["edge"] * stderr["novice_edge"],
    )
    rating = sum(weight * found[name] for name, weight in WEIGHTS.items())
    return xp.clip(rating, 0, 100), sum(error**2 for error in errors) ** 0.5


def _fun(mean: Columns, stderr: Columns) -> Estimate:
    xp, is_rated = namespace(mean), mean[IS_RATED] > 0
    error = xp.hypot(stderr["contest"], MODEL_ERROR)
    return xp.where(is_rated, mean["contest"], np.nan), xp.where(is_rated, error, np.nan)


def _none_is_rated(env: Env, rules: Rules, runner: Runner) -> Columns:
    return {IS_RATED: namespace(rules).zeros(batch_size(rules), np.int32)}


METRICS: MetricTable = {
    **measures(),
    IS_RATED: Exact("", _none_is_rated),
    "contest": Derived(
        "How even, decisive and long it is between novices, from 0 to 66",
        ("_novice_wins", "_random_draws", "novice_edge", "novice_moves"),
        _contest,
    ),
    "fun": Derived(
        "The fun that people would expect, from 0 to 100; only for plain k in a row",
        ("contest", IS_RATED),
        _fun,
    ),
}


def steered_by(name: str) -> str:
    """A search with `fun` as a goal follows its formula, since most games have no `fun`."""
    return "contest" if name == "fun" else name


def named(names: Iterable[str]) -> MetricTable:
    """These metrics, if any of them is among the names."""
    return METRICS if any(isinstance(name, str) and name in METRICS for name in names) else {}
