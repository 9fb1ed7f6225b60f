"""Tricks: which cards may be played to one, which would take it, and what it is worth.

A trick lies on the last table location, and a rule for it is a `SHOW` on that location whose flags
mean `TURNS` in place of comparisons. So tricks add nothing to the work done for each of 32 rules.
"""

import functools
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxgames.backend.arrays import counting, pack_fields, pick, popcount, unpack_fields
from jaxgames.backend.xla import store
from jaxgames.envs.cards import piles, ranking
from jaxgames.envs.cards.description import TURNS
from jaxgames.envs.cards.piles import ALL_RANKS, NO_CARDS, Cards
from jaxgames.envs.cards.rules import CardRules, Laws, Prize
from jaxgames.envs.cards.state import CardPosition

_ALL_SUITS = 15
_TRICK_BITS, _WINNERS_BITS = (1, 1, 6, 3, 3, 2, 6), (13, 4, 4)
_TRICKS_WON = 8  # the bits that count them, below their points


class Trick(NamedTuple):
    """The fields of `CardPosition.trick`."""

    is_fresh: Any  # the last turn of this stage finished one
    is_stocked: Any  # at its lead, the deck had a card for every player
    owing: Any  # a bit for each seat that has yet to have its turn; 0 between tricks
    holder: Any  # the seat that has played the best card
    taker: Any  # of the last trick, plus 1
    led: Any  # a suit
    best: Any  # a card

    @staticmethod
    def unpack(word: Array) -> "Trick":
        return Trick(*unpack_fields(word, _TRICK_BITS))


def not_fresh(word: Array) -> Array:
    return word & ~1


def won(position: CardPosition) -> tuple[Array, Array]:
    """int32[P] twice: each player's tricks, and the points of those and of their cards."""
    return position.won & 2**_TRICKS_WON - 1, position.won >> _TRICKS_WON


def points(rules: CardRules, position: CardPosition) -> Array:
    """int32[P], as if the game ended now."""
    (tricks, taken), (_, for_last, for_target, target) = won(position), rules.trick_points
    is_last = counting(len(tricks), position.trick) + 1 == Trick.unpack(position.trick).taker
    return taken + jnp.where(is_last, for_last, 0) + jnp.where(tricks == target, for_target, 0)


def trumps(rules: CardRules, position: CardPosition) -> Array:
    """int32[], a bit for the suit if there is one."""
    laws = Laws.unpack(rules.laws)
    top = pick(position.tops[len(position.purses) :], laws.trump_pile)
    return jnp.where(laws.has_trump_pile & (top >= 0), 1 << (top >> 4 & 3), laws.trumps)


def winners(rules: CardRules, position: CardPosition) -> Array:
    """int32[]: the cards that beat the best so far. Some ranks, the suits in which those do, and
    the suits in which all do."""
    laws, best = Laws.unpack(rules.laws), Trick.unpack(position.trick).best
    lower, equal = ranking.lower_and_equal(rules, best)
    ranks = jnp.where(laws.lowest_wins, lower, ALL_RANKS ^ lower ^ equal)
    suit, trump = 1 << (best >> 4), trumps(rules, position)
    suits = jnp.where(laws.any_suit_wins & (suit != trump), _ALL_SUITS, suit)
    return pack_fields((ranks, suits, trump & ~suit), _WINNERS_BITS)


def of_suits(suits: Array, word: Array | int) -> Array:
    """That word of the set of all cards in some suits, which are bits."""
    two = jnp.uint32(suits >> 2 * word)
    return (two & 1 | (two & 2) << 15) * ALL_RANKS


def beating(position: CardPosition, word: Array | int) -> Array:
    """That word of the set of cards that would take the trick as it stands."""
    ranks, suits, outright = unpack_fields(position.winners, _WINNERS_BITS)
    return piles.of_ranks(jnp.uint32(ranks)) & of_suits(suits, word) | of_suits(outright, word)


def counts(rules: CardRules, position: CardPosition) -> list[Array]:
    """How many cards of the hand each of `TURNS` offers."""
    is_led, must_beat = is_open(position), Laws.unpack(rules.laws).must_beat
    hand, led, beats = position.hand, _suit_led(position), functools.partial(beating, position)

    def count(among: Any) -> Array:
        return popcount(hand[0] & among(0)) + popcount(hand[1] & among(1))

    def dutifully(cards: Array, beaters: Array) -> Array:
        return jnp.where(must_beat & (beaters > 0), beaters, cards)

    held, suited, beaters = piles.count(hand), count(led), count(beats)
    follows, replies = (
        dutifully(suited, count(lambda word: led(word) & beats(word))),
        dutifully(held, beaters),
    )
    answers = follows, jnp.where(suited == 0, replies, 0), beaters, replies
    return [jnp.where(is_led, 0, held), *(jnp.where(is_led, n, 0) for n in answers)]


def offered(rules: CardRules, position: CardPosition, turn: Array) -> Cards:
    """The cards, held or not, that one flag of `TURNS` offers, if it offers any of the hand."""
    hand, led = position.hand, _suit_led(position)

    def allowed(word: Array | int) -> Array:
        return jnp.where(turn == flag("FOLLOW"), led(word), ~NO_CARDS)

    low, high = (hand[word] & allowed(word) & beating(position, word) for word in (0, 1))
    is_bound = Laws.unpack(rules.laws).must_beat & (turn != flag("LEAD")) & (low | high != 0)
    word = counting(2, turn)
    beats = store(is_bound | (turn == flag("BEAT")))
    return allowed(word) & jnp.where(beats, beating(position, word), ~NO_CARDS)


def flag(turn: str) -> int:
    return 1 << TURNS.index(turn)


def after_a_turn(
    rules: CardRules, position: CardPosition, card: Array, plays: Array, waiting: Array
) -> tuple[dict[str, Array], Array, Array]:
    """The position's changed fields, whether the trick is taken, and by whom.

    `plays` says whether `card` went to the trick. `waiting` has the seats that may still act.
    """
    players, player, old = len(position.purses), position.player, Trick.unpack(position.trick)
    leads = plays & (old.owing == 0)
    beats = beating(position, card >> 5) >> jnp.uint32(card & 31) & 1 == 1
    is_best = leads | (plays & beats)
    owing = jnp.where(leads, 2**players - 1, old.owing) & ~(1 << player) & waiting
    closes = store((leads | (old.owing != 0)) & (owing == 0))
    holder = store(jnp.where(is_best, player, old.holder))
    pot = jnp.where(leads, rules.trick_points[0], position.pot)
    pot = store(pot + jnp.where(plays, worth(rules, card), 0))
    trick = Trick(
        is_fresh=closes,
        is_stocked=is_stocked(position),
        owing=owing,
        holder=holder,
        taker=jnp.where(closes, holder + 1, old.taker),
        led=jnp.where(leads, card >> 4, old.led),
        best=jnp.where(is_best, card, old.best),
    )
    takes = closes & (counting(players, player) == holder)
    changes = {
        "trick": pack_fields(trick, _TRICK_BITS),
        "pot": pot,
        "won": position.won + jnp.where(takes, (pot << _TRICKS_WON) + 1, 0),
    }
    return changes, closes, holder


def worth(rules: CardRules, card: Array) -> Array:
    """The points for taking a card."""
    wanted = 1 << (card & 15) | 1 << Prize.SUITS_SHIFT + (card >> 4)
    earned = (jnp.where(p & wanted == wanted, p >> Prize.POINTS_SHIFT, 0) for p in rules.prizes)
    return functools.reduce(jnp.add, earned)


def is_stocked(position: CardPosition) -> Array:
    """Of the trick under way, or else the next. Hands refill only then, so they stay equal."""
    is_now = piles.count(position.deck) >= len(position.purses)
    return jnp.where(is_open(position), Trick.unpack(position.trick).is_stocked, is_now)


def is_open(position: CardPosition) -> Array:
    return Trick.unpack(position.trick).owing != 0


def _suit_led(position: CardPosition) -> Any:
    return functools.partial(of_suits, 1 << Trick.unpack(position.trick).led)
