"""The maze family's environment."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array

from jaxgames.core.contract import Env, State, compiled
from jaxgames.envs.maze.rules import ACTIONS, STRIDE, MazeRules, reply, walk, ways_out


@struct.dataclass
class MazePosition:
    theseus: Array  # int32[], a cell
    minotaur: Array  # int32[]
    halfway: Array  # int32[], the Minotaur's cell after the first step of his last reply
    player: Array  # int32[], always 0
    moves: Array  # int32[]


@dataclasses.dataclass(frozen=True)
class MazeEnv(Env[MazeRules, MazePosition]):
    """Plays any maze of up to `side` by `side` cells.

    The reward is 1 for escaping and -1 for being caught. After as many moves as the maze has
    states, which no shortest solution needs, the game ends with 0.

    Args:
      side: The largest width or height.
    """

    side: int
    num_players = 1
    num_actions = len(ACTIONS)
    _is_one_kernel = True

    @compiled
    def observe(self, rules: MazeRules, state: State[MazePosition], player: Array | int) -> Array:
        """float32[side, side, 7] by row and column. Planes: open to the north, east, south and
        west; Theseus; the Minotaur; the exit."""
        line = jnp.arange(self.side, dtype=jnp.int32)
        cells = STRIDE * line[:, None] + line
        marked = state.position.theseus, state.position.minotaur, rules.exit
        planes = [*ways_out(rules, cells), *(cells == cell for cell in marked)]
        return jnp.stack(planes, axis=-1, dtype=jnp.float32)

    def observe_with_rules(
        self, rules: MazeRules, state: State[MazePosition], player: Array | int
    ) -> Array:
        """The same as `observe`, which shows them."""
        return self.observe(rules, state, player)

    def hit_limit(self, rules: MazeRules, state: State[MazePosition]) -> Array:
        return self._judge(rules, state.position)[2][0] == 0

    def _key(self, rules: MazeRules, state: State[MazePosition]) -> Array:
        """Without the clock, which stops only those who have gone round in circles."""
        position = state.position
        return jnp.uint32([position.theseus, position.minotaur, state.terminated, state.illegal])

    def _fits(self, rules: Any) -> bool:
        return isinstance(rules, MazeRules) and np.shape(rules.east)[-1:] == (self.side,)

    def _start(self, rules: MazeRules, key: Array) -> MazePosition:
        return MazePosition(
            theseus=rules.theseus,
            minotaur=rules.minotaur,
            halfway=rules.minotaur,
            player=jnp.int32(0),
            moves=jnp.int32(0),
        )

    def _act(
        self, rules: MazeRules, position: MazePosition, action: Array, key: Array
    ) -> tuple[MazePosition, Array]:
        found = reply(rules, position.theseus, position.minotaur, action)
        after = MazePosition(
            theseus=found.theseus,
            minotaur=found.minotaur,
            halfway=found.halfway,
            player=position.player,
            moves=position.moves + 1,
        )
        return after, found.allowed

    def _judge(self, rules: MazeRules, position: MazePosition) -> tuple[MazePosition, Array, Array]:
        at_exit = position.theseus == rules.exit
        lost = (position.theseus == position.minotaur) | (at_exit & (position.moves == 0))
        over = lost | at_exit | (position.moves >= (rules.height * rules.width) ** 2)
        return position, over, jnp.where(lost, -1, jnp.float32(at_exit))[None]

    def _legal_actions(self, rules: MazeRules, position: MazePosition) -> Array:
        actions = jnp.arange(self.num_actions, dtype=jnp.int32)
        return jax.vmap(lambda action: walk(rules, position.theseus, action)[1])(actions)
