"""The card family's environment: one interpreter for every game with the same number of players."""

import dataclasses
import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import random_bits
from jaxgames.backend.xla import lanes_last
from jaxgames.core.contract import Env, State, compiled
from jaxgames.envs.cards import antecedents, piles, tricks, turns
from jaxgames.envs.cards.description import TRICK_PILE
from jaxgames.envs.cards.hints import CardHints
from jaxgames.envs.cards.piles import ALL_RANKS, DECK_SIZE, SLOTS
from jaxgames.envs.cards.rules import MOST_RULES, MOST_STAGES, CardRules, Code, Laws, Prize
from jaxgames.envs.cards.state import PASS, CardPosition
from jaxgames.envs.cards.syntax import MOST_TABLES

CardState = State[CardPosition]


@dataclasses.dataclass(frozen=True)
class CardEnv(Env[CardRules, CardPosition]):
    """The environment of all card games for so many players.

    Action `64 * rule + choice` uses one of the game's rules, counted through all its stages.
    The choice is a card (`16 * suit + rank`), a stake, or else 0. The last action passes.

    Args:
      players: How many.
    """

    players: int = 3

    num_actions = PASS + 1
    actions_are_moves = True
    has_secrets = True
    has_wide_state = True
    observation_bound = 8
    _observes_its_clock = True
    _is_one_kernel = True
    _playout_hints = CardHints(most_slots=64)

    @property
    def num_players(self) -> int:
        return self.players

    @compiled
    def nth_action(self, rules: CardRules, state: CardState, n: Array) -> Array:
        return turns.nth_action(rules, state.position, jnp.int32(n))

    def standing(self, rules: CardRules, state: CardState) -> Array:
        points = jnp.float32(turns.scores(rules, state.position))
        ahead = points - jnp.where(jnp.eye(self.players, dtype=bool), -jnp.inf, points).max(axis=1)
        each = [*rules.points, *rules.trick_points[:3], *rules.prizes >> Prize.POINTS_SHIFT]
        largest = functools.reduce(jnp.maximum, map(jnp.abs, each), jnp.int32(1))
        return ahead / (abs(ahead) + jnp.float32(largest) * 4)

    def hit_limit(self, rules: CardRules, state: CardState) -> Array:
        return ~turns.has_ended(rules, state.position)

    @compiled
    def resample(self, rules: CardRules, state: CardState, player: Array, key: Array) -> CardState:
        position = turns.redealt(state.position, jnp.int32(player), random_bits(key))
        return dataclasses.replace(state, position=position)

    @compiled
    def observe(self, rules: CardRules, state: CardState, player: Array | int) -> Array:
        """float32[58 * P + 466]. For each player, from this one round the table: the cards known to
        be in that hand, its size, the purse, the bet, and whether out, done or passed. Then each
        table location's cards and its top card, the player's used rules, the phase, the deck's
        size and the share of the turn limit used.

        A trick is the last location. There the cards of earlier tricks are 0.5, and in place of a
        top card come the best card's rank and suit, the suit led, and for each player the tricks,
        the points, and whether yet to play or holding the best card."""
        position, seats = state.position, (jnp.arange(self.players) + player) % self.players
        hands = position.piles[:, seats]
        known = jnp.where(seats == player, hands, hands & position.picked[:, None])
        tokens = jnp.log1p(jnp.float32([position.purses[seats], position.bets[seats]])) / 4
        states = [mask >> seats & 1 for mask in (position.out, position.done, position.passed)]
        tables = piles.flags(position.piles[:, self.players :])
        both = jnp.float32([tables, piles.flags(piles.single(position.tops[self.players :]))])
        shows = Laws.unpack(rules.laws).has_tricks & (jnp.arange(MOST_TABLES) == TRICK_PILE)
        parts = [
            piles.flags(known),
            jnp.float32(piles.count(hands)) / 13,
            tokens,
            *states,
            jnp.where(shows[:, None], _view_of_tricks(rules, position, seats)[:, None], both),
            position.used[player] >> jnp.arange(MOST_RULES, dtype=jnp.uint32) & 1,
            jnp.arange(MOST_STAGES + 1) == position.phase,
            jnp.float32(piles.count(position.deck)) / DECK_SIZE,
            jnp.float32(position.moves) / jnp.float32(rules.turn_limit),
        ]
        return jnp.concatenate([jnp.ravel(part) for part in parts], dtype=jnp.float32)

    def _fits(self, rules: Any) -> bool:
        return isinstance(rules, CardRules) and np.shape(rules.tokens)[-1:] == (self.players,)

    def _start(self, rules: CardRules, key: Array) -> CardPosition:
        deck, zero = piles.of_ranks(jnp.full(2, ALL_RANKS)), jnp.int32(0)
        seats, places = jnp.zeros(self.players, jnp.int32), self.players + MOST_TABLES
        return CardPosition(
            piles=jnp.zeros((2, places), jnp.uint32),
            tops=jnp.full(places, -1, jnp.int32),
            deck=deck,
            order=lanes_last(piles.shuffled)(deck, random_bits(key)),
            picked=jnp.zeros_like(deck),
            purses=seats,
            bets=seats,
            used=jnp.uint32(seats),
            out=zero,
            done=jnp.int32(2**self.players - 1),  # so that judging opens the first phase
            passed=zero,
            phase=jnp.int32(-1),
            ending=zero,
            player=zero,
            moves=zero,
            last=jnp.int32(PASS),
            trick=zero,
            pot=zero,
            won=seats,
            winners=zero,
            hand=jnp.zeros_like(deck),
            offers=jnp.zeros(MOST_RULES, jnp.int32),
            usable=zero,
            may_pass=jnp.bool_(True),
        )

    def _act(
        self, rules: CardRules, position: CardPosition, action: Array, key: Array
    ) -> tuple[CardPosition, Array]:
        return turns.played(rules, position, action)

    def _judge(self, rules: CardRules, position: CardPosition) -> tuple[CardPosition, Array, Array]:
        return turns.judged(rules, position)

    def _legal_actions(self, rules: CardRules, position: CardPosition) -> Array:
        def of_rule(word: Array) -> Array:
            return antecedents.choices(rules, position, Code.unpack(word))

        offered = jax.vmap(of_rule)(rules.codes)[..., None] >> jax.lax.iota(jnp.uint32, SLOTS // 2)
        applies = antecedents.counted(position.offers, position.may_pass) > 0
        return jnp.append((offered & 1 == 1) & applies[:, None, None], position.may_pass)

    def _count_actions(self, rules: CardRules, position: CardPosition) -> Array:
        return position.usable + position.may_pass


def _view_of_tricks(rules: CardRules, position: CardPosition, seats: Array) -> Array:
    """float32[2, 52]."""
    trick, everywhere = tricks.Trick.unpack(position.trick), piles.flags(position.piles)
    is_gone = ~(everywhere.any(axis=0) | piles.flags(position.deck))
    cards = jnp.where(is_gone, jnp.float32(0.5), everywhere[len(seats) + TRICK_PILE])
    is_open, points = trick.owing != 0, jnp.float32(tricks.points(rules, position)[seats])
    parts = [
        is_open & (jnp.arange(13) == trick.best & 15),
        is_open & (jnp.arange(4) == trick.best >> 4),
        is_open & (jnp.arange(4) == trick.led),
        jnp.float32(tricks.won(position)[0][seats]) / 13,
        1 + points / (abs(points) + 13),
        trick.owing >> seats & 1,
        is_open & (seats == trick.holder),
    ]
    facts = jnp.concatenate(parts, dtype=jnp.float32)
    return jnp.stack([cards, jnp.pad(facts, (0, DECK_SIZE - len(facts)))])
