"""The one-ply player: it mates if it can, and else wins the most material, ties at random.

It tries only the few moves that might mate, and then the move that it has drawn, which it gives up
if that would throw away a lead by ending the game.
"""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import below, random_bits
from jaxgames.backend.staging import fixed
from jaxgames.backend.types import PyTree
from jaxgames.backend.xla import fence, lanes_last, store
from jaxgames.core.contract import Env, Rules, State
from jaxgames.core.search import Search
from jaxgames.envs.chess import actions, forcing, moves
from jaxgames.envs.chess.forcing import Marks
from jaxgames.envs.chess.planes import where
from jaxgames.envs.chess.rules import Board
from jaxgames.envs.chess.state import Options


class _Survey(NamedTuple):
    """Of the moves that might mate, and of those that gain the most."""

    marks: Marks
    gain: Array  # int32[]
    per_rank: tuple[Array, Array]  # uint16[16]
    totals: tuple[Array, Array]  # int32[]


class Progress(NamedTuple):
    survey: _Survey
    tried: Array  # int32[]: of the likely mates, then of the best gains, then of all moves
    action: Array  # int32[]
    bits: Array  # uint32[], random
    done: Array  # bool[]


@fixed
@dataclasses.dataclass(frozen=True)
class GreedySearch(Search[Progress]):
    steps = 1

    def begin(self, env: Env, rules: Rules, root: State, key: Array, budget: PyTree) -> Progress:
        survey, zero = _survey(root.position.board, root.position.options), jnp.int32(0)
        return Progress(survey, zero, zero, random_bits(key), root.terminated)

    def think(
        self,
        env: Env,
        rules: Any,
        root: State,
        progress: Progress,
        memory: PyTree,
        *judge: PyTree,
    ) -> tuple[Progress, PyTree]:
        position, (mates, gains) = root.position, progress.survey.totals
        options, n = _on_trial(position.board, position.options, progress)
        action = actions.nth(options, n, rules.home(position.player))
        after = env.step_if(~progress.done, rules, root, action, jax.random.key(0))

        side = 1 - 2 * position.player
        wins, leads = after.rewards[0] * side > 0, after.position.material * side > 0
        will_do = (progress.tried >= mates) & ~(after.terminated & leads)
        is_last = progress.tried + 1 >= mates + gains + position.options.total
        return progress._replace(
            tried=progress.tried + 1,
            action=jnp.where(progress.done, progress.action, action),
            done=fence(progress.done | wins | will_do | is_last),
        ), memory

    def action(self, env: Env, rules: Rules, root: State, progress: Progress) -> Array:
        return progress.action


@lanes_last
def _survey(board: Board, options: Options) -> _Survey:
    marks, gain = forcing.may_mate(board), forcing.best_gain(board, options)
    mates = moves.counted(forcing.marked(options, marks), list(options.promotions))
    gains = moves.counted(forcing.gaining(board, options, gain), [])
    return _Survey(marks, gain, (mates.per_rank, gains.per_rank), (mates.total, gains.total))


@lanes_last
def _on_trial(board: Board, options: Options, progress: Progress) -> tuple[Options, Array]:
    """A group of moves, and one of them. Each group is gone through from a random move."""
    survey, tried = progress.survey, progress.tried
    mates, gains = survey.totals
    is_mate, is_gain = store((tried < mates, (tried >= mates) & (tried < mates + gains)))

    def of_group(mate: Any, gain: Any, any_move: Any) -> Array:
        return jnp.where(is_mate, mate, jnp.where(is_gain, gain, any_move))

    groups = forcing.marked(options, survey.marks), forcing.gaining(board, options, survey.gain)
    found = Options(
        targets=tuple(map(of_group, *groups, options.targets)),
        promotions=tuple(where(~is_gain, plane) for plane in options.promotions),
        per_rank=of_group(*survey.per_rank, options.per_rank),
        total=of_group(mates, gains, options.total),
    )
    n = tried - of_group(0, mates, mates + gains) + below(progress.bits, found.total)
    return found, store(jnp.where(n < found.total, n, n - found.total))
