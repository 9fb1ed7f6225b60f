"""The measures of a game's design that need no more than the contract."""

import dataclasses
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import namespace
from jaxgames.backend.staging import fixed
from jaxgames.backend.types import Numbers
from jaxgames.backend.xla import fence
from jaxgames.core.contract import Env, Rules, State
from jaxgames.core.match import Recorder
from jaxgames.core.metric import Block, Columns, Derived, MetricTable, PerPlayout, Sampled
from jaxgames.metrics import seats
from jaxgames.metrics.measure import AT_RANDOM, Recorded


class _Tally(NamedTuple):
    options: Array  # int32[], legal actions, summed over the turns
    choices: Array  # int32[], turns with more than one
    leader: Array  # int32[], the last to be alone in the lead, or -1
    changes: Array  # int32[]
    lowest: tuple[Array, ...]  # float32[] for each player: the worst standing so far


@fixed
@dataclasses.dataclass(frozen=True)
class DesignRecorder:
    """Follows the players' options, and the lead."""

    def start(self, env: Env, rules: Rules, state: State) -> _Tally:
        zero = jnp.int32(0)
        return _Tally(zero, zero, zero - 1, zero, (jnp.float32(0),) * env.num_players)

    def update(
        self, env: Env, rules: Rules, tally: _Tally, before: State, after: State, acted: Array
    ) -> _Tally:
        # The next turn's options, since a GPU would have to copy `before` to count this turn's.
        # The first turn's are counted in the first step, which plays no action.
        count = jnp.where(acted | (tally.options == 0), env.count_actions(rules, after), 0)
        standing = list(jnp.where(acted, fence(env.standing(rules, after)), 0))
        leader = tally.leader
        for seat, own in enumerate(standing):
            leader = jnp.where(own > 0, seat, leader)
        return _Tally(
            options=tally.options + count,
            choices=tally.choices + (count > 1),
            leader=leader,
            changes=tally.changes + ((tally.leader >= 0) & (leader != tally.leader)),
            lowest=tuple(map(jnp.minimum, tally.lowest, standing)),
        )

    def finish(self, env: Env, rules: Rules, tally: _Tally, state: State) -> dict[str, Array]:
        found = {"options": tally.options, "choices": tally.choices, "changes": tally.changes}
        return found | {f"lowest_{seat}": value for seat, value in enumerate(tally.lowest)}


def wins(block: Block) -> Any:
    return block.returns > 0


def is_drawn(block: Block) -> Numbers:
    return block.returns.max(axis=-1) <= 0


def of_the_winner(block: Block, name: str) -> Any:
    """The value `<name>_<seat>` of the seat that won, or 0."""
    won = wins(block)
    return sum(block.values[f"{name}_{seat}"] * won[..., seat] for seat in range(won.shape[-1]))


def per_action(block: Block, name: str) -> np.ndarray:
    return block.values[name] / block.xp.maximum(block.values["actions"], 1)


def balance(meaning: str, rates: str) -> Derived:
    def of(mean: Columns, stderr: Columns) -> tuple[np.ndarray, np.ndarray]:
        gap, error = seats.gap(mean[rates], stderr[rates])
        unless_won = namespace(gap).where(mean[rates].any(axis=1), 0, np.nan).astype(gap.dtype)
        return 1 - gap + unless_won, error + unless_won

    return Derived(meaning, (rates,), of)


def _refinement(mean: Columns, stderr: Columns) -> tuple[np.ndarray, np.ndarray]:
    xp = namespace(mean)
    branching, moves = xp.maximum(mean["branching"], 1e-9), xp.maximum(mean["moves"], 1)
    value = xp.sqrt(branching) / moves
    above, below = stderr["branching"] / branching / 2, stderr["moves"] / moves
    # Long games often end with few options, so the two errors add up to more than independent ones.
    return value, value * xp.sqrt(above**2 + below**2 + 1.2 * above * below)


def metrics(*also: Recorder) -> MetricTable:
    """`also` are the family's own recorders. Always playing with them keeps its programs few."""

    def recorded(meaning: str, value: PerPlayout) -> Sampled:
        return Sampled(meaning, value, AT_RANDOM, (DesignRecorder(), *also))

    return {
        "_wins": Sampled("", wins, AT_RANDOM),
        "balance": balance(
            "1 less the gap between the best and worst seats' win rates, if any wins", "_wins"
        ),
        "completion": recorded(
            "Share decided by the rules, not by the move limit", Recorded("decided")
        ),
        "branching": recorded("Legal actions on a turn", lambda b: per_action(b, "options")),
        "decisions": recorded("Share of turns with a choice", lambda b: per_action(b, "choices")),
        "refinement": Derived(
            "The square root of branching, over length", ("branching", "moves"), _refinement
        ),
        "lead_changes": recorded(
            "How often the lead passes to another player", Recorded("changes")
        ),
        "drama": recorded(
            "How far the winner was once behind, from 0 to 1",
            lambda b: 0 - of_the_winner(b, "lowest"),
        ),
    }
