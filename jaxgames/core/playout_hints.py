"""How MCTS sees a game: its actions as numbered slots, and which of them are worth trying."""

from typing import Any, ClassVar, Generic, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgames.backend import bitsets
from jaxgames.core.contract import Env, PositionT, RulesT, State

_MOST_SLOTS = 512


class Choices(NamedTuple):
    """Of the player to act. The sets are `bitsets` of slots, and never empty in a live game."""

    allowed: Array  # the legal actions, less any that are known to be worse than another
    liked: Array  # those of them that are tried first
    drawn: Array  # int32[], the slot that a playout takes
    value: Array  # int32[]: 1 if the player is known to win, -1 if to lose, and otherwise 0


class PlayoutHints(Generic[RulesT, PositionT]):
    """For any environment: slot n is the n-th legal action, and all are liked.

    A family that can do better sets `Env._playout_hints` to a subclass.
    """

    # A slot is the same action in every position, so its record in any playout says something.
    slots_keep_their_meaning: ClassVar[bool] = False
    tries_every_action: ClassVar[bool] = True  # even if its playouts must be cut short for that

    def __init__(self, most_slots: int = _MOST_SLOTS) -> None:
        self._most_slots = most_slots

    def slots(self, env: Any) -> int:
        """A multiple of 32. If more actions are legal, the tree holds only so many of them."""
        return min(-(-env.num_actions // 32) * 32, self._most_slots)

    def horizon(self, env: Any, rules: RulesT) -> Array | int:
        """The actions after which a playout stops, unless the user says otherwise."""
        return env.playout_horizon

    def margin(self, rules: RulesT) -> Array | float:
        """The share of a finished playout's result that is its `standing`, and not its payoff."""
        return 0

    def studied(self, rules: RulesT) -> Any:
        """What `choices` needs to know of the rules, worked out once for many positions."""
        return ()

    def count_kinds(self, position: PositionT) -> Array | None:
        """int32[a power of two]: the first legal actions, counted by kind."""
        return None

    def choices(
        self, env: Any, rules: RulesT, study: Any, state: State, n: Array, bits: Array
    ) -> Choices:
        """`n` numbers a random legal action, and `bits` is a random uint32[]."""
        every = bitsets.first(env.count_actions(rules, state), self.slots(env))
        return Choices(every, every, n, jnp.int32(0))

    def action(self, env: Any, rules: RulesT, state: State, slot: Array) -> Array:
        """If the slots are too few, other actions get them at each move."""
        count, slots = env.count_actions(rules, state), self.slots(env)
        if slots < env.num_actions:
            turned = (slot + slots * state.moves) % jnp.maximum(count, 1)
            slot = jnp.where(count > slots, turned, slot)
        return env.nth_action(rules, state, slot)


class _ByAction(PlayoutHints):
    slots_keep_their_meaning = True

    def choices(
        self, env: Any, rules: Any, study: Any, state: State, n: Array, bits: Array
    ) -> Choices:
        legal = bitsets.packed(env.legal_actions(rules, state))
        return Choices(legal, legal, env.nth_action(rules, state, n), jnp.int32(0))

    def action(self, env: Any, rules: Any, state: State, slot: Array) -> Array:
        return slot


def hints_of(env: Env) -> PlayoutHints:
    """They are not inherited, since a subclass may have changed the rules."""
    if own := vars(type(env)).get("_playout_hints"):
        return own
    return PlayoutHints() if env.has_secrets or env.num_actions > _MOST_SLOTS else _ByAction()
