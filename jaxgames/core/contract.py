"""The contract that every family of games keeps.

An `Env` holds static sizes only. The rules are a pytree of arrays passed to every method, so
`jax.vmap` runs over rule sets as well as states, and a new rule set never recompiles.
"""

import abc
import dataclasses
from collections.abc import Callable
from typing import Any, ClassVar, Generic, Protocol, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array

from jaxgames.backend.arrays import choose
from jaxgames.backend.words import to_words
from jaxgames.backend.xla import fence, store_everywhere
from jaxgames.core.equality import are_equal, hash_of
from jaxgames.core.lookahead import best_action
from jaxgames.text import limits
from jaxgames.text.errors import InputError


class Position(Protocol):
    """What a family's own part of the state must tell."""

    @property
    def player(self) -> Array: ...  # int32[], the seat to act

    @property
    def moves(self) -> Array: ...  # int32[], whole moves finished; one may take several actions


class Rules(Protocol):
    """Any family's rules: a pytree of arrays, into which shared code never looks."""


RulesT = TypeVar("RulesT")
PositionT = TypeVar("PositionT", bound=Position)
Method = TypeVar("Method", bound=Callable[..., Any])


def compiled(method: Method) -> Method:
    """Jits an `Env` method: it is then traced once, and quick when called from plain Python."""
    return cast(Method, jax.jit(method, static_argnums=0))


@struct.dataclass
class State(Generic[PositionT]):
    """One game in progress. It is a pytree, and holds no key.

    Args:
      position: The family's own part.
      rewards: float32[num_players], paid by the step that led here.
      terminated: bool[].
      illegal: bool[], whether the game ended on an illegal action.
    """

    position: PositionT
    rewards: Array  # float32[num_players]
    terminated: Array  # bool[]
    illegal: Array  # bool[]

    @property
    def current_player(self) -> Array:
        """int32[], the seat to act."""
        return self.position.player

    @property
    def moves(self) -> Array:
        """int32[], whole moves finished. One may take several actions."""
        return self.position.moves


class Env(abc.ABC, Generic[RulesT, PositionT]):
    """A family's rules engine. Every method is pure and acts on one game; batch with `jax.vmap`.

    Subclasses are frozen dataclasses, so that equal sizes share one compiled program. They
    define `num_players`, `num_actions`, `observe`, and the hooks `_start`, `_act`, `_judge` and
    `_legal_actions`. All else has a default. A position is any pytree with `player` and `moves`,
    both int32[].

    In every method `rules` is one rule set, a pytree of arrays without a batch axis; `state` is one
    `State`; `key` is a typed or legacy random key; and `action` and `player` are int[].

    Attributes:
      actions_are_moves: No move takes more than one action.
      moves_never_cost: Its own action cannot lower a side's `advantage`.
      has_secrets: There is chance, or something that a player cannot see.
      clear_advantage: So much `advantage` gives a `standing` of one half.
      playout_horizon: Random actions after which a search trusts `standing`.
      observation_bound: Observations lie between 0 and this.
      has_wide_state: A state is hundreds of words, so fewer games should step together.
    """

    actions_are_moves: ClassVar[bool] = False
    moves_never_cost: ClassVar[bool] = False
    has_secrets: ClassVar[bool] = False
    clear_advantage: ClassVar[float] = 1
    playout_horizon: ClassVar[int] = 200
    observation_bound: ClassVar[float] = 1
    has_wide_state: ClassVar[bool] = False
    _observes_its_clock: ClassVar[bool] = False  # so its move limit is a rule like any other
    _prefers_mcts: ClassVar[bool] = False  # over alpha-beta, although it has an `advantage`
    _is_one_kernel: ClassVar[bool] = False  # known to survive `xla.as_one_kernel`; not inherited

    def __init_subclass__(cls, **more: object) -> None:
        """Equal environments share compiled programs, so every attribute counts, field or not."""
        super().__init_subclass__(**more)
        if "__eq__" not in vars(cls) and "__hash__" not in vars(cls):
            cls.__eq__, cls.__hash__ = are_equal, hash_of  # type: ignore[method-assign, assignment]

    # What a family must define

    @property
    @abc.abstractmethod
    def num_players(self) -> int:
        """The seats."""

    @property
    @abc.abstractmethod
    def num_actions(self) -> int:
        """Actions are the numbers below this."""

    @abc.abstractmethod
    def _start(self, rules: RulesT, key: Array) -> PositionT:
        """The first position. All of a game's chance is drawn here."""

    @abc.abstractmethod
    def _act(
        self, rules: RulesT, position: PositionT, action: Array, key: Array
    ) -> tuple[PositionT, Array]:
        """The position after an in-range action, and bool[]: whether it was legal."""

    @abc.abstractmethod
    def _judge(self, rules: RulesT, position: PositionT) -> tuple[PositionT, Array, Array]:
        """The position with any cached analysis renewed, bool[] for whether it is over, and the
        payoffs as float32[num_players].

        Judging a position twice must change nothing: `step_if(False, ...)` relies on it.
        """

    @abc.abstractmethod
    def _legal_actions(self, rules: RulesT, position: PositionT) -> Array:
        """bool[num_actions]."""

    @abc.abstractmethod
    def observe(self, rules: RulesT, state: State[PositionT], player: Array | int) -> Array:
        """float32, of one shape: what `player` may see, from that player's side."""

    # What it may define, to be judged or played better

    def advantage(self, rules: RulesT, state: State[PositionT]) -> Array:
        """float32[]: how far the first of two players is ahead in material, if that can be told."""
        return jnp.float32(0)

    def standing(self, rules: RulesT, state: State[PositionT]) -> Array:
        """float32[num_players]: a guess at the payoffs of a game in progress, between -1 and 1."""
        ahead = self.advantage(rules, state)
        signs = jnp.where(jnp.arange(self.num_players) == 0, 1, -1)
        return jnp.float32(signs * ahead / (abs(ahead) + self.clear_advantage))

    def hit_limit(self, rules: RulesT, state: State[PositionT]) -> Array:
        """bool[]: whether a finished game was stopped by its move limit, and by nothing else."""
        return jnp.bool_(False)

    def resample(
        self, rules: RulesT, state: State[PositionT], player: Array, key: Array
    ) -> State[PositionT]:
        """A random state that looks the same to a player, and offers the same actions."""
        return state

    def observe_with_rules(
        self, rules: RulesT, state: State[PositionT], player: Array | int
    ) -> Array:
        """float32, of one shape: a second view, which means the same in every game of the family.

        A family has none unless it defines this. One whose `observe` shows the rules returns that.
        """
        allowed = "one that defines `observe_with_rules`"
        raise InputError(f"{type(self).__name__}: found no view of the rules; allowed: {allowed}")

    def observe_features(
        self, rules: RulesT, state: State[PositionT], player: Array | int
    ) -> Array:
        """float32[F]: what a generalist reads. By default `observe_with_rules`, flattened."""
        return jnp.ravel(self.observe_with_rules(rules, state, player))

    @compiled
    def greedy_action(self, rules: RulesT, state: State[PositionT], key: Array) -> Array:
        """int32[]: the family's one-ply choice, by default for the best `standing`."""
        return self.best_action(
            rules, state, key, lambda r, after, seat: self.standing(r, after)[seat]
        )

    def novice_action(self, rules: RulesT, state: State[PositionT], key: Array) -> Array:
        """int32[]: the choice of one who has just read the rules; by default the greedy one."""
        return self.greedy_action(rules, state, key)

    # What it may define, to be quicker or safer

    def nth_action(self, rules: RulesT, state: State[PositionT], n: Array) -> Array:
        """int32[]: the n-th legal action, in the family's own order, for n below the count."""
        seen = jnp.cumsum(self.legal_actions(rules, state), dtype=jnp.int32)
        return jnp.argmax(seen > n).astype(jnp.int32)

    def _count_actions(self, rules: RulesT, position: PositionT) -> Array:
        """int32[]. By default it counts the mask."""
        return self._legal_actions(rules, position).sum(dtype=jnp.int32)

    def _key(self, rules: RulesT, state: State[PositionT]) -> Array:
        return jnp.asarray(to_words((state.position, state.terminated, state.illegal)))

    def _fits(self, rules: Rules) -> bool:
        """Whether rules, batched or not, are of this family and have this environment's sizes."""
        return True

    # What every family gets

    @compiled
    def init(self, rules: RulesT, key: Array) -> State[PositionT]:
        """The first `State`. If the game is over already, it carries the final rewards."""
        return self._settle(rules, self.deal(rules, key), forfeits=jnp.bool_(False))

    def step(
        self, rules: RulesT, state: State[PositionT], action: Array | int, key: Array
    ) -> State[PositionT]:
        """The next `State`. An illegal action loses the game; a finished game stays as it is."""
        if isinstance(action, int | np.integer) and not 0 <= action < self.num_actions:
            action = -1  # it may not even fit in an int32
        return self.step_if(jnp.bool_(True), rules, state, jnp.asarray(action), key)

    @compiled
    def legal_actions(self, rules: RulesT, state: State[PositionT]) -> Array:
        """bool[num_actions]; all false once the game is over."""
        return self._legal_actions(rules, state.position) & ~state.terminated

    @compiled
    def count_actions(self, rules: RulesT, state: State[PositionT]) -> Array:
        """int32[]: the legal actions, counted without the mask where a family can."""
        return jnp.where(state.terminated, 0, self._count_actions(rules, state.position))

    @compiled
    def key(self, rules: RulesT, state: State[PositionT]) -> Array:
        """uint32[K]: names a position. States of one game with equal keys play on alike.

        It is no hash: it holds the position itself, hidden cards included, and the clock or the
        history where they can matter. By default it is the whole position. A family that leaves
        out what cannot matter, such as the last move, lets the solver see more repeats.
        """
        if "_key" in vars(type(self)):  # not inherited, since a subclass may have changed the rules
            return self._key(rules, state)
        return Env._key(self, rules, state)

    @compiled
    def step_if(
        self, wanted: Array, rules: RulesT, state: State[PositionT], action: Array, key: Array
    ) -> State[PositionT]:
        """`step` if `wanted`, a bool[], is true. Otherwise no action is played."""
        self._check_fit(rules)
        check_action(action)
        in_range = (action >= 0) & (
            action <= min(self.num_actions - 1, jnp.iinfo(action.dtype).max)
        )
        moved, legal = self._act(rules, state.position, jnp.int32(action * in_range), key)
        live = wanted & ~state.terminated
        plays = fence(live & in_range & legal)
        position = fence(choose(plays, moved, state.position))
        return self._settle(rules, dataclasses.replace(state, position=position), live & ~plays)

    def deal(self, rules: RulesT, key: Array) -> State[PositionT]:
        """Half of `init`. Call `step_if(False, ...)` before using this state.

        A loop that steps anyway can restart games this way, and needs no call of `init`.
        """
        self._check_fit(rules)
        return State(
            position=self._start(rules, key),
            rewards=jnp.zeros(self.num_players, jnp.float32),
            terminated=jnp.bool_(False),
            illegal=jnp.bool_(False),
        )

    def best_action(
        self,
        rules: RulesT,
        state: State[PositionT],
        key: Array,
        worth_of: Callable[[RulesT, State[PositionT], Array], Array],
    ) -> Array:
        """int32[]: tries each action, and takes a win or else the best outcome, ties at random.

        `worth_of(rules, after, player) -> float32[]` judges an outcome, from -1 to 1. The actions
        are tried on a guess at what the player cannot see.
        """
        return best_action(self, rules, state, key, worth_of)

    def _check_fit(self, rules: Rules) -> None:
        if not self._fits(rules):
            found = f"a {type(rules).__name__} that does not fit {self}"
            raise InputError(f"rules: found {found}; allowed: those that came with the environment")

    def _settle(self, rules: RulesT, state: State[PositionT], forfeits: Array) -> State[PositionT]:
        position, over, payoffs = self._judge(rules, state.position)
        forfeits, pays = store_everywhere((forfeits, over & ~state.terminated))
        penalty = jnp.where(jnp.arange(self.num_players) == position.player, -1, 1)
        return State(
            position=position,
            rewards=jnp.where(forfeits, penalty, jnp.where(pays, payoffs, 0)),
            terminated=state.terminated | forfeits | over,
            illegal=state.illegal | forfeits,
        )


Agent = Callable[[Env, Any, State, Array], Array]
"""A pure function `(env, rules, state, key) -> action` for one game."""


def zero_sum(first: Array) -> Array:
    """The payoffs of two players, from the first one's. A stack would take a GPU kernel."""
    return jnp.where(jnp.arange(2) == 0, first, -first)


def is_cut_short(env: Env, rules: Rules, state: State) -> Array:
    """bool[]: whether the game is over only because of a move limit that no player can see."""
    is_hidden = not env._observes_its_clock
    return is_hidden & state.terminated & ~state.illegal & env.hit_limit(rules, state)


def endless(env: Env) -> InputError:
    found = f"a game that goes on for over {limits.ACTIONS:,} actions"
    allowed = "games that end, as by a move limit in `_judge`"
    return InputError(f"{type(env).__name__}: found {found}; allowed: {allowed}")


def observation_shape(
    env: Env, rules: Rules, view: Callable[..., Array] | None = None
) -> tuple[int, ...]:
    """Of `observe`, or of another view with its arguments."""

    def first(rules: Rules) -> Array:
        return (view or env.observe)(rules, env.deal(rules, jax.random.key(0)), 0)

    return tuple(jax.eval_shape(first, rules).shape)


def overrides(kind: type[Env], method: str) -> bool:
    return getattr(kind, method) is not getattr(Env, method)


def is_one_kernel(env: Env) -> bool:
    return bool(vars(type(env)).get("_is_one_kernel"))


def check_action(action: Array) -> None:
    if jnp.ndim(action) or not jnp.issubdtype(jnp.result_type(action), jnp.integer):
        raise InputError(f"action: found {jax.typeof(action)}; allowed: one integer")
