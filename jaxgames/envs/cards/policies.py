"""Simple policies as data: a fixed order of the rules, each with its highest or its lowest card.

The policies travel with the rules, so one batch plays any number of them, in any number of games.
"""

import dataclasses
from typing import Any

import chex
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import batch_size, below, choose, counting, fold, mix, namespace, pick
from jaxgames.backend.staging import fixed
from jaxgames.backend.xla import lanes_last, store
from jaxgames.core.contract import Env, State
from jaxgames.envs.cards import antecedents, piles, tricks
from jaxgames.envs.cards.description import Effect, Ending
from jaxgames.envs.cards.piles import SLOTS, Cards
from jaxgames.envs.cards.rules import MOST_RULES, VALUE_BITS, CardRules, Code
from jaxgames.envs.cards.state import PASS, STAKES, CardPosition

# A policy is int32[32], a byte for each rule: these flags, and above them its place in the order.
HIGH = 1  # the highest card or stake, and not the lowest
TRUMPS_HIGH = 2  # trumps count as higher than the other cards
PLACE_SHIFT = 2  # the higher the place, the sooner; below 8, it would rather pass
PASSING, BITS = 8, 8


@chex.dataclass(frozen=True, mappable_dataclass=False)
class PolicyRules(CardRules):
    policies: Array  # int32[32]: the field's policy, and in the next byte a challenger's


def with_policies(rules: CardRules, field: Any, challenger: Any) -> PolicyRules:
    """N rule sets, in which all players but one follow `field`. The policies broadcast to N."""
    xp, count = namespace(rules, field, challenger), batch_size(rules)
    own: dict[str, Any] = {f.name: getattr(rules, f.name) for f in dataclasses.fields(CardRules)}
    both = xp.asarray(field | challenger << BITS, np.int32)
    own["policies"] = xp.broadcast_to(both, (count, MOST_RULES))
    return PolicyRules(**own)


def challengers_seat(position: CardPosition) -> Array:
    """It follows from the shuffle, so that one agent can play every seat."""
    return below(
        mix(position.order[0, 0] ^ mix(position.order[1, 1])), jnp.int32(len(position.won))
    )


@fixed
def policy_agent(env: Env, rules: PolicyRules, state: State, key: Array) -> Array:
    """Wins if it can, and otherwise follows the policy of its seat."""
    return _followed(rules, state.position)


@lanes_last
def _followed(rules: PolicyRules, position: CardPosition) -> Array:
    shift = store(BITS * jnp.int32(position.player == challengers_seat(position)))
    policy, rule = rules.policies >> shift & 2**BITS - 1, counting(MOST_RULES, shift)
    wins = Code.unpack(rules.codes + (shift >> 31)).ending == Ending.WIN
    ranked = (jnp.int32(wins) << BITS | policy >> PLACE_SHIFT << PLACE_SHIFT) << 5
    ranked |= (MOST_RULES - 1 - rule) << PLACE_SHIFT | policy & HIGH + TRUMPS_HIGH
    is_usable = antecedents.counted(position.offers, position.may_pass) > 0
    best = store(fold(jnp.maximum, store(jnp.where(is_usable, ranked, -1))))

    chosen = MOST_RULES - 1 - (best >> PLACE_SHIFT & MOST_RULES - 1)
    code = Code.unpack(store(pick(rules.codes, chosen)))
    offered, is_high = store(antecedents.choices(rules, position, code)), best & HIGH != 0
    trumps = store(jnp.where(best & TRUMPS_HIGH, tricks.trumps(rules, position), 0))
    card = _extreme(rules, offered, trumps, is_high)
    choice = jnp.where(code.effect == Effect.BET_ANY, is_high * (STAKES - 1), card)
    passes = position.may_pass & (best >> 5 + PLACE_SHIFT < PASSING)
    return store(jnp.where(passes, PASS, SLOTS * chosen + choice))


def _extreme(rules: CardRules, cards: Cards, trumps: Array, is_high: Array) -> Array:
    """The highest card of a set, or the lowest. Of equals, the last."""
    digits = [(rules.values[digit],) * 2 for digit in reversed(range(VALUE_BITS))]
    (low, high), flip = cards, jnp.uint32(jnp.int32(is_high) - 1)
    for has in (tricks.of_suits(trumps, 0), tricks.of_suits(trumps, 1)), *digits:
        kept = low & (has[0] ^ flip), high & (has[1] ^ flip)
        low, high = store(choose(kept[0] | kept[1] != 0, kept, (low, high)))
    return piles.highest(jnp.where(counting(2, low) == 0, low, high))
