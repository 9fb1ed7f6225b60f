"""The measures of games in which pieces move on a square grid."""

import dataclasses
import math
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import popcount
from jaxgames.backend.staging import fixed
from jaxgames.core.contract import Rules, State
from jaxgames.core.metric import MetricTable, PerPlayout, Sampled
from jaxgames.metrics import general, ladder
from jaxgames.metrics.measure import AT_RANDOM, Recorded


class GridEnv(Protocol):
    """What these measures ask of an environment, beyond the contract."""

    num_cells: int  # the square of a power of two; cells are numbered a rank at a time

    def count_pieces(self, state: State) -> Array: ...

    def count_usable(self, state: State) -> Array | int: ...

    def occupancy(self, state: State) -> Any:
        """A pytree of words, with a bit for each occupied cell."""

    def last_effect(self, state: State) -> Any:
        """The cells `origin`, `target` and `victim`; whether the action `captures`, and whether
        its move `continues`; and `carried`, a cell for each other piece that it may move, which is
        `num_cells` if it did not."""


class _Tally(NamedTuple):
    pieces: Array  # int32[], at the start
    sideways: Array  # int32[], actions that changed file
    visited: Any  # words with a bit for each cell


@fixed
@dataclasses.dataclass(frozen=True)
class GridRecorder:
    """Follows where the pieces go."""

    def start(self, env: GridEnv, rules: Rules, state: State) -> _Tally:
        return _Tally(env.count_pieces(state), jnp.int32(0), env.occupancy(state))

    def update(
        self, env: GridEnv, rules: Rules, tally: _Tally, before: State, after: State, acted: Array
    ) -> _Tally:
        effect, files = env.last_effect(after), math.isqrt(env.num_cells)
        changes_file = (effect.origin ^ effect.target) & (files - 1) != 0
        visited = jax.tree.map(jnp.bitwise_or, tally.visited, env.occupancy(after))
        return _Tally(tally.pieces, tally.sideways + (acted & changes_file), visited)

    def finish(self, env: GridEnv, rules: Rules, tally: _Tally, state: State) -> dict[str, Array]:
        cells = sum(popcount(word).sum() for word in jax.tree.leaves(tally.visited))
        left = jnp.float32(env.count_pieces(state)) / jnp.float32(jnp.maximum(tally.pieces, 1))
        return {
            "sideways": tally.sideways,
            "captures": 1 - left,
            "coverage": jnp.float32(cells) / jnp.float32(env.count_usable(state)),
        }


def _recorded(meaning: str, value: PerPlayout) -> Sampled:
    return Sampled(meaning, value, AT_RANDOM, (general.DesignRecorder(), GridRecorder()))


METRICS: MetricTable = {
    **general.metrics(GridRecorder()),
    **ladder.FOR_ANY_PLAYERS,
    "manoeuvre": _recorded(
        "Share of actions that change file: is it more than a race?",
        lambda block: general.per_action(block, "sideways"),
    ),
    "captures": _recorded("Share of the starting pieces that are captured", Recorded("captures")),
    "coverage": _recorded("Share of the usable cells that are ever occupied", Recorded("coverage")),
}
