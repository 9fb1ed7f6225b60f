"""The contract that every family of games keeps.

An `Env` holds static sizes only. The rules are a pytree of arrays passed to every method, so
`jax.vmap` runs over rule sets as well as states, and a new rule set never recompiles.
"""

import abc
import dataclasses
from collections.abc import Callable
from typing import Any, ClassVar, Generic, Protocol, TypeVar, cast

import chex
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import choose, mix, random_bits
from jaxgames.backend.xla import fence, repeat


class Position(Protocol):
    """What a family's own part of the state must tell."""

    @property
    def player(self) -> Array: ...  # int32[], the seat to act

    @property
    def moves(self) -> Array: ...  # int32[], whole moves finished; one may take several actions


RulesT = TypeVar("RulesT")
PositionT = TypeVar("PositionT", bound=Position)
Method = TypeVar("Method", bound=Callable[..., Any])


def compiled(method: Method) -> Method:
    """Jits an `Env` method: it is then traced once, and quick when called from plain Python."""
    return cast(Method, jax.jit(method, static_argnums=0))


@chex.dataclass(frozen=True, mappable_dataclass=False)
class State(Generic[PositionT]):
    """One game in progress."""

    position: PositionT
    rewards: Array  # float32[num_players], paid by the step that led here
    terminated: Array  # bool[]
    illegal: Array  # bool[], the game ended on an illegal action

    @property
    def current_player(self) -> Array:
        return self.position.player

    @property
    def moves(self) -> Array:
        return self.position.moves


class Env(abc.ABC, Generic[RulesT, PositionT]):
    """A family's rules engine. Every method is pure and acts on one game; batch with `jax.vmap`.

    Subclasses are frozen dataclasses, so that equal sizes share one compiled program.
    """

    actions_are_moves: ClassVar[bool] = False  # no move takes more than one action
    moves_never_cost: ClassVar[bool] = False  # its own action cannot lower a side's advantage
    has_secrets: ClassVar[bool] = False  # chance, or something that a player cannot see
    clear_advantage: ClassVar[float] = 1  # so much gives a `standing` of one half
    playout_horizon: ClassVar[int] = 200  # random actions after which a search trusts `standing`
    observation_bound: ClassVar[float] = 1  # observations lie between 0 and this
    has_wide_state: ClassVar[bool] = False  # its kernels are long enough to be run one by one
    _is_one_kernel: ClassVar[bool] = False  # known to survive `xla.as_one_kernel`; not inherited

    @property
    @abc.abstractmethod
    def num_players(self) -> int: ...

    @property
    @abc.abstractmethod
    def num_actions(self) -> int: ...

    @compiled
    def init(self, rules: RulesT, key: Array) -> State[PositionT]:
        """The start of a game. If it is over already, it carries the final rewards."""
        return self._settle(rules, self.deal(rules, key), forfeits=jnp.bool_(False))

    def step(
        self, rules: RulesT, state: State[PositionT], action: Array | int, key: Array
    ) -> State[PositionT]:
        """Plays one action. An illegal one loses the game; a finished game stays as it is."""
        if isinstance(action, int | np.integer) and not 0 <= action < self.num_actions:
            action = -1  # it may not even fit in an int32
        return self.step_if(jnp.bool_(True), rules, state, jnp.asarray(action), key)

    @compiled
    def legal_actions(self, rules: RulesT, state: State[PositionT]) -> Array:
        """bool[num_actions]; all false once the game is over."""
        return self._legal_actions(rules, state.position) & ~state.terminated

    @compiled
    def step_if(
        self, wanted: Array, rules: RulesT, state: State[PositionT], action: Array, key: Array
    ) -> State[PositionT]:
        """`step` where `wanted`; elsewhere the game sits the step out."""
        chex.assert_rank(action, 0)
        chex.assert_type(action, int)
        in_range = (action >= 0) & (
            action <= min(self.num_actions - 1, jnp.iinfo(action.dtype).max)
        )
        moved, legal = self._act(rules, state.position, jnp.int32(action * in_range), key)
        live = wanted & ~state.terminated
        plays = fence(live & in_range & legal)
        position = fence(choose(plays, moved, state.position))
        return self._settle(rules, dataclasses.replace(state, position=position), live & ~plays)

    def deal(self, rules: RulesT, key: Array) -> State[PositionT]:
        """Half of `init`: the state is ready once it has sat out one `step_if`.

        A loop that steps anyway can restart games this way without judging them separately.
        """
        return State(
            position=self._start(rules, key),
            rewards=jnp.zeros(self.num_players, jnp.float32),
            terminated=jnp.bool_(False),
            illegal=jnp.bool_(False),
        )

    def _settle(self, rules: RulesT, state: State[PositionT], forfeits: Array) -> State[PositionT]:
        position, over, payoffs = self._judge(rules, state.position)
        penalty = jnp.where(jnp.arange(self.num_players) == position.player, -1, 1)
        return State(
            position=position,
            rewards=jnp.where(forfeits, penalty, jnp.where(over & ~state.terminated, payoffs, 0)),
            terminated=state.terminated | forfeits | over,
            illegal=state.illegal | forfeits,
        )

    @compiled
    def count_actions(self, rules: RulesT, state: State[PositionT]) -> Array:
        """The number of legal actions, without building the mask where a family can avoid it."""
        return jnp.where(state.terminated, 0, self._count_actions(rules, state.position))

    def nth_action(self, rules: RulesT, state: State[PositionT], n: Array) -> Array:
        """The n-th legal action in an order of the family's choosing, for n below the count."""
        seen = jnp.cumsum(self.legal_actions(rules, state), dtype=jnp.int32)
        return jnp.argmax(seen > n).astype(jnp.int32)

    @compiled
    def greedy_action(self, rules: RulesT, state: State[PositionT], key: Array) -> Array:
        """The choice of the family's one-ply player: by default, for the best `standing`."""
        return self.best_action(
            rules, state, key, lambda r, after, seat: self.standing(r, after)[seat]
        )

    def best_action(
        self,
        rules: RulesT,
        state: State[PositionT],
        key: Array,
        worth_of: Callable[[RulesT, State[PositionT], Array], Array],
    ) -> Array:
        """Tries each action, and takes a win or else the outcome that is worth most to the player
        (from -1 to 1), ties at random. It tries them on a guess at what it cannot see."""
        state = self.resample(rules, state, state.current_player, key)
        # What `worth_of` holds, such as a network's weights, may be traced: see `repeat`.
        traced = jax.make_jaxpr(lambda *args: worth_of(*args))(rules, state, state.current_player)
        code = traced.jaxpr

        def try_one(fixed: Any, carry: Any, *held: Array) -> Any:
            (rules, state, bits), (left, best_worth, best_luck, _) = fixed, carry
            action = self.nth_action(rules, state, left - 1)
            after = self.step_if(left > 0, rules, state, action, jax.random.key(0))
            seat = state.current_player
            (guess,) = jax.core.eval_jaxpr(code, held, *jax.tree.leaves((rules, after, seat)))
            worth = jnp.where(after.terminated, 2 * after.rewards[seat], guess)
            luck = mix(bits + jnp.uint32(action))
            better = (left > 0) & (
                (worth > best_worth) | (worth == best_worth) & (luck > best_luck)
            )
            return left - 1, *choose(fence(better), (worth, luck, action), carry[1:])

        first = self.count_actions(rules, state), jnp.float32(-np.inf), jnp.uint32(0), jnp.int32(0)
        fixed = rules, state, random_bits(key)
        return repeat(try_one, lambda carry: carry[0] > 0, fixed, first, *traced.consts)[-1]

    def advantage(self, rules: RulesT, state: State[PositionT]) -> Array:
        """float32[]: how far the first of two players is ahead in material, if that can be told."""
        return jnp.float32(0)

    def standing(self, rules: RulesT, state: State[PositionT]) -> Array:
        """float32[num_players]: a guess at the payoffs of a game in progress, between -1 and 1."""
        ahead = self.advantage(rules, state)
        signs = jnp.where(jnp.arange(self.num_players) == 0, 1, -1)
        return jnp.float32(signs * ahead / (abs(ahead) + self.clear_advantage))

    def hit_limit(self, rules: RulesT, state: State[PositionT]) -> Array:
        """Whether a finished game was stopped by its move limit, and by nothing else."""
        return jnp.bool_(False)

    def resample(
        self, rules: RulesT, state: State[PositionT], player: Array, key: Array
    ) -> State[PositionT]:
        """A random state that looks the same to a player, and offers the same actions."""
        return state

    @abc.abstractmethod
    def observe(self, rules: RulesT, state: State[PositionT], player: Array | int) -> Array:
        """What `player` may see, from that player's side."""

    @abc.abstractmethod
    def _start(self, rules: RulesT, key: Array) -> PositionT: ...

    @abc.abstractmethod
    def _act(
        self, rules: RulesT, position: PositionT, action: Array, key: Array
    ) -> tuple[PositionT, Array]:
        """The position after an in-range action, and whether the action was legal."""

    @abc.abstractmethod
    def _judge(self, rules: RulesT, position: PositionT) -> tuple[PositionT, Array, Array]:
        """The position with any cached analysis renewed, whether it is over, and the payoffs.

        Judging a position twice must change nothing: games that sit out a step rely on it.
        """

    @abc.abstractmethod
    def _legal_actions(self, rules: RulesT, position: PositionT) -> Array: ...

    def _count_actions(self, rules: RulesT, position: PositionT) -> Array:
        return self._legal_actions(rules, position).sum(dtype=jnp.int32)


Agent = Callable[[Env, Any, State, Array], Array]
"""A pure function `(env, rules, state, key) -> action` for one game."""


def observation_shape(env: Env, rules: Any) -> tuple[int, ...]:
    def first(rules: Any) -> Array:
        return env.observe(rules, env.deal(rules, jax.random.key(0)), 0)

    return tuple(jax.eval_shape(first, rules).shape)


def is_one_kernel(env: Env) -> bool:
    return bool(vars(type(env)).get("_is_one_kernel"))
