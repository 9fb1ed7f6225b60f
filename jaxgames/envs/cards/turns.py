"""Plays a turn, opens stages, and scores the game."""

import dataclasses
import functools

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgames.backend.arrays import counting, nth_set_bit, pack_fields, pick, popcount
from jaxgames.backend.xla import lanes_last, store, store_everywhere
from jaxgames.envs.cards import piles, tricks
from jaxgames.envs.cards.antecedents import best_of_the_others, choices, counted, with_offers
from jaxgames.envs.cards.description import TRICK_PILE, Effect, Ending, Test
from jaxgames.envs.cards.piles import DECK_SIZE, NO_CARDS, SLOTS
from jaxgames.envs.cards.rules import MOST_RULES, CardRules, Code, Laws
from jaxgames.envs.cards.state import PASS, CardPosition


def located(position: CardPosition, n: Array) -> tuple[Array, Array]:
    """The rule of the n-th action, and that action's place among the rule's."""
    found, rest = jnp.full_like(n, MOST_RULES << 8), n
    for number, count in enumerate(counted(position.offers, position.may_pass)):
        found = jnp.where((rest >= 0) & (rest < count), number << 8 | rest, found)
        rest -= count
    found = store(found)
    return found >> 8, found & 255


@lanes_last
def nth_action(rules: CardRules, position: CardPosition, n: Array) -> Array:
    rule, rest = located(position, n)
    low, high = store(choices(rules, position, Code.unpack(store(pick(rules.codes, rule)))))
    is_high = rest >= popcount(low)
    bit = nth_set_bit(jnp.where(is_high, high, low), rest - is_high * popcount(low)) & 31
    return store(jnp.minimum(SLOTS * rule + 32 * is_high + bit, PASS))


@lanes_last
def sure_win(rules: CardRules, position: CardPosition) -> Array:
    """The n of an action whose rule ends in a win, or -1."""
    found, passed = jnp.full_like(position.player, -1), jnp.int32(0)
    for word, offers in zip(rules.codes, position.offers, strict=True):
        count = counted(offers, position.may_pass)
        found = jnp.where((count > 0) & (Code.unpack(word).ending == Ending.WIN), passed, found)
        passed += count
    return store(found)


@lanes_last
def played(rules: CardRules, position: CardPosition, action: Array) -> tuple[CardPosition, Array]:
    """The position after an action, and whether that was legal."""
    players, player = len(position.purses), position.player
    rule, choice, passes = action >> 6, action & 63, action == PASS
    word, numbers = (
        store(jnp.where(passes, 0, pick(a, rule))) for a in (rules.codes, rules.numbers)
    )
    code, amount, chosen = Code.unpack(word), numbers >> 16, piles.single(choice)
    applies = counted(store(pick(position.offers, rule)), position.may_pass) > 0
    offered = store(choices(rules, position, code)) & chosen
    legal = jnp.where(passes, position.may_pass, applies & (offered[0] | offered[1] != 0))

    draws, puts = code.test == Test.DRAW, code.effect == Effect.PUT
    laws = Laws.unpack(rules.laws)
    to_trick = laws.has_tricks & puts & (code.place == TRICK_PILE)
    refills = laws.hands_refill & tricks.is_stocked(position)
    picks = (code.effect == Effect.PICK_DECK) | (to_trick & refills)
    stop = DECK_SIZE - piles.count(position.deck) + draws + picks
    drawn = store(position.deck & piles.before(position.order, store(stop)[None])[:, 0])
    laid = store(jnp.where(puts, jnp.where(draws, drawn, chosen), NO_CARDS))
    lifts = code.effect == Effect.PICK_TABLE
    lifted = store(piles.pile(position.piles[:, players:], jnp.where(lifts, code.place, -1)))
    pile = counting(len(position.tops), player)
    is_hand, is_place = pile == player, pile == players + code.place
    arriving = jnp.where(is_hand, ((drawn | lifted) & ~laid)[:, None], NO_CARDS)
    arriving |= jnp.where(is_place, laid[:, None], NO_CARDS)

    purse, bet = store((pick(position.purses, player), pick(position.bets, player)))
    free_stake = jnp.where(choice == 0, 1, ((purse << (choice & 3)) + 7) >> 3)
    stakes = {
        Effect.BET_ANY: free_stake,
        Effect.BET: amount,
        Effect.CALL: best_of_the_others(position, position.bets) - bet,
        Effect.GAIN_OWN: -bet,
    }
    staked = sum(jnp.where(code.effect == effect, stake, 0) for effect, stake in stakes.items())
    staked, sweeps = store(jnp.minimum(staked, purse)), code.effect == Effect.GAIN_ALL
    gained = jnp.where(sweeps, sum(position.bets), jnp.where(code.effect == Effect.GAIN, amount, 0))
    is_mover, own_bit = counting(players, player) == player, 1 << player

    out = store(position.out | jnp.where(code.ending == Ending.OUT, own_bit, 0))
    done = store(position.done | jnp.where(code.ending == Ending.DONE, own_bit, 0))
    passed = store(jnp.where(passes, position.passed | own_bit, 0))
    trick, closes, taker = tricks.after_a_turn(
        rules, position, choice, to_trick, ~(out | done | passed)
    )
    passed = jnp.where(closes, 0, passed)
    following = _next_seat(~(out | done | passed), jnp.where(closes, taker, player + 1), players)
    is_taken = closes & (pile == players + TRICK_PILE)
    tops = jnp.where(is_place & (puts | lifts), store(piles.highest(laid)), position.tops)
    after = dataclasses.replace(
        position,
        **trick,
        piles=jnp.where(is_taken, NO_CARDS, position.piles & ~(laid | lifted)[:, None] | arriving),
        tops=jnp.where(is_taken, -1, tops),
        deck=position.deck & ~drawn,
        picked=position.picked | lifted,
        purses=position.purses + jnp.where(is_mover, store(gained - staked), 0),
        bets=jnp.where(sweeps, 0, position.bets + jnp.where(is_mover, staked, 0)),
        used=position.used | jnp.where(is_mover & ~passes, np.uint32(1) << jnp.uint32(rule), 0),
        out=out,
        done=done,
        passed=passed,
        ending=code.ending,
        player=jnp.where(code.ending >= Ending.WIN, player, following),
        moves=position.moves + 1,
        last=action,
    )
    return after, store(legal)


@lanes_last
def judged(rules: CardRules, position: CardPosition) -> tuple[CardPosition, Array, Array]:
    """Opens the next phase if this one is over; then the choices, the end and the payoffs."""
    players, everyone = len(position.purses), 2 ** len(position.purses) - 1
    waiting = ~(position.out | position.done | position.passed) & everyone
    opens = store(((waiting == 0) | _is_played_out(position)) & ~has_ended(rules, position))
    phase = store(position.phase + opens)
    served = opens & (position.out >> counting(len(position.tops), phase) & 1 == 0)
    counts = store_everywhere(jnp.where(served, jnp.int32(pick(rules.cards, phase)), 0))
    cards, last, deck = piles.dealt(position.deck, position.order, counts)
    lands_face_up = (counting(len(last), phase) >= players) & (last >= 0)
    changes = {
        "piles": position.piles | cards,
        "tops": jnp.where(lands_face_up, last, position.tops),
        "deck": deck,
        "purses": position.purses + jnp.where(served[:players], pick(rules.tokens, phase), 0),
        "done": jnp.where(opens, 0, position.done),
        "passed": jnp.where(opens, 0, position.passed),
        "trick": jnp.where(opens, tricks.not_fresh(position.trick), position.trick),
        "player": jnp.where(opens, _next_seat(~position.out, 0, players), position.player),
    }
    position = with_offers(rules, dataclasses.replace(position, phase=phase, **store(changes)))

    seat, points = counting(players, phase), store(scores(rules, position))
    points = jnp.where(position.ending == Ending.WIN, jnp.int32(seat == position.player), points)
    most = store(functools.reduce(jnp.maximum, list(points)))
    best = store(pack_fields((own == most for own in points), [1] * players))
    payoffs = jnp.where(best >> seat & 1, jnp.float32(popcount(best) == 1), -1)
    ended = store(has_ended(rules, position))
    return position, ended | (position.moves >= rules.turn_limit), jnp.where(ended, payoffs, 0)


def _is_played_out(position: CardPosition) -> Array:
    """Whether a trick has just been taken, and has left every hand empty."""
    hands = [position.piles[word, seat] for word in (0, 1) for seat in range(len(position.purses))]
    is_empty = functools.reduce(jnp.bitwise_or, hands) == 0
    return is_empty & tricks.Trick.unpack(position.trick).is_fresh


def has_ended(rules: CardRules, position: CardPosition) -> Array:
    """By the game's own rules, and not at the turn limit."""
    all_out = position.out == 2 ** len(position.purses) - 1
    return (position.ending >= Ending.WIN) | all_out | (position.phase >= rules.phases)


def scores(rules: CardRules, position: CardPosition) -> Array:
    players, (per_token, for_finishing, per_card) = len(position.purses), rules.points
    finishes = 1 - (position.out >> counting(players, position.out) & 1)
    held = piles.count(position.piles[:, :players])
    own = per_token * position.purses + for_finishing * finishes + per_card * held
    return own + tricks.points(rules, position)


@lanes_last
def redealt(position: CardPosition, player: Array, bits: Array) -> CardPosition:
    """Shuffles together all the cards that a player has not seen, and deals them out again."""
    players = len(position.purses)
    pile = counting(len(position.tops), player)
    is_hidden = (pile < players) & (pile != player)
    unseen = store(jnp.where(is_hidden, position.piles & ~position.picked[:, None], NO_CARDS))
    deck = store(
        functools.reduce(jnp.bitwise_or, [unseen[:, s] for s in range(players)], position.deck)
    )
    order = store(piles.shuffled(deck, bits))
    cards, _, deck = piles.dealt(deck, order, store(piles.count(unseen)))
    return dataclasses.replace(
        position, piles=position.piles ^ unseen | cards, deck=deck, order=order
    )


def _next_seat(seats: Array, first: Array | int, players: int) -> Array:
    """The first of some seats, going round from `first`; 0 if there are none."""
    seats &= 2**players - 1
    later = seats >> first << first
    wanted = jnp.where(later != 0, later, seats)
    return jnp.maximum(31 - lax.clz(wanted & -wanted), 0)
