"""How alpha-beta and the solver see a game: its actions, forcing ones first, and their results."""

from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast

import jax
import jax.numpy as jnp
from jax import Array

from jaxgames.backend.types import PyTree
from jaxgames.core.contract import Env, PositionT, RulesT, State
from jaxgames.text import limits

NodeT = TypeVar("NodeT")


class NodeInfo(NamedTuple):
    """A position at a glance. The counts are of its first actions, so each includes the last."""

    player: Array  # int32[], to act
    over: Array  # bool[]
    payoff: Array  # float32[], the first player's, if it is over
    advantage: Array  # float32[], the first player's
    captures: Array  # int32[], worth following past the horizon
    sharp: Array  # int32[]; the others are quiet, and leave the advantage as it is
    options: Array  # int32[], all legal actions
    must_capture: Array  # bool[]
    wins: Array  # bool[], an action is known to win at once


class Tactics(Generic[RulesT, PositionT, NodeT]):
    """For any environment, through the contract. It knows of no capture and no quiet action.

    A family that can tell them from its bitboards sets `Env._tactics` to a subclass.
    """

    quiet_may_win: ClassVar[bool] = False  # as by leaving the opponent without an action
    # A quiet action that comes so near a node's `outlook` spares the others a try.
    slack: ClassVar[float] = 0

    def node(self, position: PositionT) -> NodeT:
        """What a search keeps of a position. Call `play` with `wanted` false before using it."""
        return cast(NodeT, position)

    def past(self, rules: RulesT, root: PositionT) -> Any:
        """What the nodes leave out of the root's position, if anything."""
        return None

    def is_drawn_by(self, past: Any, node: NodeT) -> Array:
        """bool[], as by repetition. It is asked only if there is a `past`."""
        raise NotImplementedError

    def state(self, env: Env, rules: RulesT, node: NodeT) -> State:
        """Of a node, for an evaluation."""
        return live_state(env, node)

    def plain_advantage(self, node: NodeT, info: NodeInfo) -> Array:
        """The first player's, to a player who knows less of the game. Quiet actions leave it."""
        return info.advantage

    def outlook(
        self, env: Env, rules: RulesT, before: NodeT, node: NodeT, info: NodeInfo, blur: Array
    ) -> Array:
        """The first player's, by all that the family knows. It may be costlier than `advantage`.

        A fine one seldom ties, so it adds a little of `blur`, from -1 to 1, so that games differ.
        """
        return info.advantage

    def is_in_check(self, node: NodeT) -> Array | bool:
        """Whether few actions keep the player to act from losing, so that all should be tried."""
        return False

    def identity(self, node: NodeT) -> PyTree:
        """The parts that tell a node from any other of the same search and the same ply."""
        return node

    def glance(self, env: Env, rules: RulesT, node: NodeT, info: NodeInfo) -> tuple[Array, Array]:
        """For the solver: bool[], whether the player to act surely wins with the next action; and
        int32[], how many threats that player faces, which only decides what is tried first."""
        return info.wins, jnp.int32(0)

    def moves_left(self, env: Env, rules: RulesT, position: PositionT) -> Array:
        """int32[]: about how long the game can still last. It only guides the solver's depths."""
        return jnp.int32(limits.ACTIONS)

    def nth_action(self, env: Env, rules: RulesT, node: NodeT, n: Array) -> Array:
        return env.nth_action(rules, live_state(env, node), n)

    def play(
        self, env: Env, wanted: Array, rules: RulesT, node: NodeT, action: Array
    ) -> tuple[NodeT, NodeInfo]:
        """The node after a legal action, or the same one where that is not `wanted`."""
        after = env.step_if(wanted, rules, live_state(env, node), action, jax.random.key(0))
        count, no = env.count_actions(rules, after), jnp.bool_(False)
        return after.position, NodeInfo(
            player=after.current_player,
            over=after.terminated,
            payoff=after.rewards[0],
            advantage=env.advantage(rules, after),
            captures=jnp.int32(0),
            sharp=count,
            options=count,
            must_capture=no,
            wins=no,
        )


def tactics_of(env: Env) -> Tactics:
    """They are not inherited, since a subclass may have changed the rules."""
    return vars(type(env)).get("_tactics") or Tactics()


def live_state(env: Env, position: PyTree) -> State:
    rewards, no = jnp.zeros(env.num_players, jnp.float32), jnp.bool_(False)
    return State(position=position, rewards=rewards, terminated=no, illegal=no)
