"""A card game in progress, with P players."""

from flax import struct
from jax import Array

from jaxgames.envs.cards.piles import SLOTS, Cards
from jaxgames.envs.cards.rules import MOST_RULES

PASS = MOST_RULES * SLOTS  # any other action is `64 * rule + choice`
STAKES = 4  # of a free bet: one token, or a quarter, a half or all of the purse


@struct.dataclass
class CardPosition:
    piles: Cards  # uint32[2, P + 4]: the hands, then the table locations
    tops: Array  # int32[P + 4], the last card laid on each table location, or -1
    deck: Cards  # uint32[2]
    order: Array  # uint32[2, 6], of the deck: see `piles.shuffled`
    picked: Cards  # uint32[2], taken up from the table, so that everyone knows who holds them
    purses: Array  # int32[P]
    bets: Array  # int32[P]
    used: Array  # uint32[P], a bit for each rule that the player has used
    out: Array  # int32[], a bit for each player
    done: Array  # int32[], for the rest of the stage
    passed: Array  # int32[], since a rule was last used
    phase: Array  # int32[]
    ending: Array  # int32[], of the last rule used
    player: Array  # int32[]
    moves: Array  # int32[], turns taken
    last: Array  # int32[], the last action
    trick: Array  # int32[], a packed `tricks.Trick`
    pot: Array  # int32[], the points in it
    won: Array  # int32[P], see `tricks.won`
    winners: Array  # int32[], see `tricks.winners`
    hand: Cards  # uint32[2], of the player to act
    offers: Array  # int32[32]: each rule's number of actions, from bit 16 if it is mandatory
    usable: Array  # int32[], the actions besides passing
    may_pass: Array  # bool[]
