"""Simple policies as data: a fixed order of the rules, each with its highest or its lowest card.

The policies travel with the rules, so one batch plays any number of them, in any number of games.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array

from jaxgames.backend.arrays import (
    batch_size,
    below,
    choose,
    counting,
    fold,
    mix,
    namespace,
    pack_fields,
    pick,
    unpack_fields,
)
from jaxgames.backend.staging import fixed
from jaxgames.backend.xla import lanes_last, store
from jaxgames.core.contract import Env, State
from jaxgames.envs.cards import antecedents, piles, tricks
from jaxgames.envs.cards.description import TRICK_PILE, Effect, Ending
from jaxgames.envs.cards.piles import SLOTS
from jaxgames.envs.cards.rules import MOST_RULES, CardRules, Code, Laws
from jaxgames.envs.cards.state import PASS, STAKES, CardPosition

# A policy is int32[32], with ten bits for each rule: these flags, and its place in the order.
HIGH = 1  # the strongest card or the highest stake, and not the weakest or lowest
TRUMPS_HIGH = 2  # trumps count as stronger than the other cards
# Beyond a simple policy, the tactics of a trick. With both, it takes those that cost no points.
TAKES = 4  # the weakest card that beats the trick, if there is one
DUCKS = 8  # the strongest that does not
SIMPLE_FLAGS, FLAGS, PLACE_SHIFT, BITS = 3, 15, 4, 10
PASSING = 8  # the higher a rule's place, the sooner it is used; below this, a pass comes first

_RANKING = PLACE_SHIFT, 5, BITS - PLACE_SHIFT, 1


@struct.dataclass
class PolicyRules(CardRules):
    policies: Array  # int32[32]: the field's policy, and above it a challenger's


def with_policies(
    rules: CardRules, field: np.ndarray | int, challenger: np.ndarray | int
) -> PolicyRules:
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
    policy, later = rules.policies >> shift & 2**BITS - 1, counting(MOST_RULES, shift)
    wins = Code.unpack(rules.codes + (shift >> 31)).ending == Ending.WIN
    fields = policy & FLAGS, MOST_RULES - 1 - later, policy >> PLACE_SHIFT, wins
    is_usable = antecedents.counted(position.offers, position.may_pass) > 0
    best = fold(jnp.maximum, store(jnp.where(is_usable, pack_fields(fields, _RANKING), 0)))
    flags, sooner, place, wins = unpack_fields(store(best), _RANKING)

    rule = MOST_RULES - 1 - sooner
    code = Code.unpack(store(pick(rules.codes, rule)))
    card = _card(rules, position, code, flags)
    choice = jnp.where(code.effect == Effect.BET_ANY, (flags & HIGH) * (STAKES - 1), card)
    passes = position.may_pass & (place < PASSING) & ~wins
    return store(jnp.where(passes, PASS, SLOTS * rule + choice))


def _card(rules: CardRules, position: CardPosition, code: Code, flags: Array) -> Array:
    """Of those that a rule offers, narrowed down by one wish after another. Of equals, the last."""
    laws, cards = Laws.unpack(rules.laws), store(tuple(antecedents.choices(rules, position, code)))
    is_trick = laws.has_tricks & (code.rival == TRICK_PILE)
    aim = jnp.where(is_trick & tricks.is_open(position), flags & TAKES + DUCKS, 0)
    takes = store((aim == TAKES) | ((aim == TAKES + DUCKS) & (position.pot >= 0)))
    aimed = _among(cards, [tricks.beating(position, word) for word in (0, 1)], takes)
    succeeds = store((aim != 0) & (aimed[0] | aimed[1] != 0))
    cards, is_high = choose(succeeds, (aimed, ~takes), (cards, flags & HIGH != 0))

    trumps = jnp.where(flags & TRUMPS_HIGH, tricks.trumps(rules, position), 0)
    by_value = store(is_high ^ (is_trick & laws.lowest_wins))
    wishes = [([tricks.of_suits(store(trumps), word) for word in (0, 1)], is_high)]
    wishes += [([digit, digit], by_value) for digit in rules.values[::-1]]
    for wish in wishes:
        kept = _among(cards, *wish)
        cards = store(choose(kept[0] | kept[1] != 0, kept, cards))
    return piles.highest(jnp.where(counting(2, flags) == 0, cards[0], cards[1]))


def _among(cards: Sequence[Array], others: Sequence[Array], inside: Array) -> tuple[Array, ...]:
    """The two words of the cards that are among the others, or else of those that are not."""
    return tuple(a & jnp.where(inside, b, ~b) for a, b in zip(cards, others, strict=True))
