"""The measures of a game's design that every multi-player family shares."""

import dataclasses
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.agents.ladder import Searcher
from jaxgames.envs.arrays import popcount
from jaxgames.envs.contract import State
from jaxgames.envs.xla import fence
from jaxgames.metrics.measure import Columns, Derived, Metric, Pairing, lead_wins, returns
from jaxgames.runs.playouts import Block

BUDGETS = (32, 128, 512)


class _Tally(NamedTuple):
    options: Array  # int32[], legal actions, summed over the turns
    choices: Array  # int32[], turns with more than one
    leader: Array  # int32[], the last to be alone in the lead, or -1
    changes: Array  # int32[]
    lowest: tuple[Array, ...]  # float32[] for each player: the worst standing so far
    pieces: Any  # int32[], at the start; None without a board
    sideways: Any  # int32[], actions that changed file; likewise
    visited: Any  # words with a bit for each cell, likewise


@dataclasses.dataclass(frozen=True)
class Course:
    """A recorder. Where the environment has `occupancy` it follows the pieces too."""

    def start(self, env: Any, rules: Any, state: State) -> _Tally:
        zero, has_board = jnp.int32(0), hasattr(env, "occupancy")
        board = (env.count_pieces(state), zero, env.occupancy(state)) if has_board else [None] * 3
        return _Tally(zero, zero, zero - 1, zero, (jnp.float32(0),) * env.num_players, *board)

    def update(
        self, env: Any, rules: Any, tally: _Tally, before: State, after: State, acted: Array
    ) -> _Tally:
        count = jnp.where(acted, env.count_actions(rules, before), 0)
        standing = list(jnp.where(acted, fence(env.standing(rules, after)), 0))
        leader = tally.leader
        for seat, own in enumerate(standing):
            leader = jnp.where(own > 0, seat, leader)
        if tally.visited is not None:
            effect, files = env.last_effect(after), math.isqrt(env.num_cells)
            tally = tally._replace(
                sideways=tally.sideways
                + (acted & ((effect.origin ^ effect.target) & (files - 1) != 0)),
                visited=jax.tree.map(jnp.bitwise_or, tally.visited, env.occupancy(after)),
            )
        return tally._replace(
            options=tally.options + count,
            choices=tally.choices + (count > 1),
            leader=leader,
            changes=tally.changes + ((tally.leader >= 0) & (leader != tally.leader)),
            lowest=tuple(map(jnp.minimum, tally.lowest, standing)),
        )

    def finish(self, env: Any, rules: Any, tally: _Tally, state: State) -> dict[str, Array]:
        found = {"options": tally.options, "choices": tally.choices, "changes": tally.changes}
        found |= {f"lowest_{seat}": value for seat, value in enumerate(tally.lowest)}
        if tally.visited is not None:
            found["sideways"] = tally.sideways
            cells = sum(popcount(word).sum() for word in jax.tree.leaves(tally.visited))
            found["captures"] = 1 - jnp.float32(env.count_pieces(state)) / jnp.float32(
                jnp.maximum(tally.pieces, 1)
            )
            found["coverage"] = jnp.float32(cells) / jnp.float32(env.count_usable(state))
        return found


def of_the_winner(block: Block, name: str) -> np.ndarray:
    """The value `<name>_<seat>` of the seat that won, or 0."""
    won = returns(block) > 0
    return np.asarray(sum(block.values[f"{name}_{s}"] * won[..., s] for s in range(won.shape[-1])))


def searchers(stream: int, lead: int, rest: int) -> Pairing:
    return Pairing(stream, Searcher(), Searcher(), budgets=(lead, rest))


def _recorded(meaning: str, name: str, per_turn: bool = False) -> Metric:
    def value(block: Block) -> np.ndarray:
        return block.values[name] / (np.maximum(block.values["actions"], 1) if per_turn else 1)

    return Metric(meaning, value, recorders=(Course(),))


def _balance(meaning: str, wins: str) -> Derived:
    def of(mean: Columns, stderr: Columns) -> tuple[np.ndarray, np.ndarray]:
        ends = np.stack([np.nanargmax(mean[wins], axis=1), np.nanargmin(mean[wins], axis=1)], 1)
        (best, worst), errors = (np.take_along_axis(c[wins], ends, 1).T for c in (mean, stderr))
        # One seat's win is another's loss, so their errors add up to more than independent ones.
        with np.errstate(all="ignore"):
            linked = np.nan_to_num(np.sqrt(best * worst / (1 - best) / (1 - worst)), posinf=0)
        return 1 - best + worst, np.sqrt((errors**2).sum(axis=0) + 2 * linked * errors.prod(axis=0))

    return Derived(meaning, (wins,), of)


def _refinement(mean: Columns, stderr: Columns) -> tuple[np.ndarray, np.ndarray]:
    branching, moves = np.maximum(mean["branching"], 1e-9), np.maximum(mean["moves"], 1)
    value = np.sqrt(branching) / moves
    return value, value * np.hypot(stderr["branching"] / branching / 2, stderr["moves"] / moves)


def _skill(mean: Columns, stderr: Columns) -> tuple[np.ndarray, np.ndarray]:
    rates, errors = (np.array([c[name] for name in LADDER]) for c in (mean, stderr))
    return rates.mean(axis=0), np.sqrt((errors**2).sum(axis=0)) / len(LADDER)


LADDER = {
    f"skill_{nodes}": Metric(
        f"How often a search of {nodes} positions beats one of {nodes // 4}",
        lead_wins,
        searchers(10 + rung, nodes, nodes // 4),
    )
    for rung, nodes in enumerate(BUDGETS)
}
ON_REQUEST = ("skilled_balance", "skilled_completion", "skill", *LADDER)
METRICS: dict[str, Metric | Derived] = {
    "_wins": Metric("", lambda b: returns(b) > 0),
    "_skilled_wins": Metric("", lambda b: returns(b) > 0, searchers(9, 128, 128)),
    "balance": _balance("1 less the gap between the best and worst seats' win rates", "_wins"),
    "completion": _recorded("Share decided by the rules, not by the move limit", "decided"),
    "branching": _recorded("Legal actions on a turn", "options", per_turn=True),
    "decisions": _recorded("Share of turns with a choice", "choices", per_turn=True),
    "refinement": Derived(
        "The square root of branching, over length", ("branching", "moves"), _refinement
    ),
    "lead_changes": _recorded("How often the lead passes to another player", "changes"),
    "drama": Metric(
        "How far the winner was once behind, from 0 to 1",
        lambda b: 0 - of_the_winner(b, "lowest"),
        recorders=(Course(),),
    ),
    "skilled_balance": _balance("Balance between equal searchers", "_skilled_wins"),
    "skilled_completion": Metric(
        "Completion between equal searchers", lambda b: b.values["decided"], searchers(9, 128, 128)
    ),
    "skill": Derived(
        "How often a searcher beats one with a quarter of its budget", tuple(LADDER), _skill
    ),
    **LADDER,
}
ON_A_BOARD = {
    "manoeuvre": _recorded(
        "Share of actions that change file: is it more than a race?", "sideways", per_turn=True
    ),
    "captures": _recorded("Share of the starting pieces that are captured", "captures"),
    "coverage": _recorded("Share of the usable cells that are ever occupied", "coverage"),
}
