"""Card players for judging the search by. They share no code with its simple policies."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import chex
import jax
import jax.numpy as jnp
import numpy as np

import jaxgames
from jaxgames.backend.arrays import pad, stack
from jaxgames.backend.staging import fixed
from jaxgames.envs.cards import antecedents, tricks
from jaxgames.envs.cards.description import Effect, Ending
from jaxgames.envs.cards.rules import CardRules, Code, Laws


class Style(NamedTuple):
    """Wins if it can, or else takes its favourite rule, with the highest or the lowest card.

    A tactician instead takes a trick that it wants with the weakest card that will.
    """

    likings: Any  # float32[33], for each rule and for passing
    high: Any  # 1 or -1; for a tactician, when it leads
    is_tactician: Any = 0
    greed: Any = 0  # what a trick is worth to it, beside its points
    throws: Any = 0  # 1 to give up a trick with its strongest card, -1 with its weakest


@chex.dataclass(frozen=True, mappable_dataclass=False)
class _Styled(CardRules):
    styles: tuple[Style, Style]  # they travel with the rules, so that one batch plays them all


@fixed
@dataclasses.dataclass(frozen=True)
class _Player:
    which: int

    def __call__(self, env: Any, rules: _Styled, state: jaxgames.State, key: Any) -> jax.Array:
        style, position = rules.styles[self.which], state.position
        usable = antecedents.counted(position.offers, position.may_pass) > 0
        likings = style.likings[:32] + 100 * (Code.unpack(rules.codes).ending == Ending.WIN)
        likings = jnp.where(usable, likings, -1)
        rule = jnp.argmax(likings)
        code, cards = Code.unpack(rules.codes[rule]), jnp.arange(64)
        words = antecedents.choices(rules, position, code)
        offered = jnp.where(cards < 32, *words) >> jnp.uint32(cards & 31) & 1 == 1
        worth = jnp.where(
            code.effect == Effect.PUT, _worths(rules, position, style), style.high * cards
        )
        choice = jnp.argmax(jnp.where(offered, worth, -jnp.inf))
        passes = position.may_pass & (style.likings[32] > likings.max())
        return jnp.where(passes, env.num_actions - 1, 64 * rule + choice)


def _worths(rules: CardRules, position: Any, style: Style) -> jax.Array:
    cards = jnp.arange(64)
    values = sum(
        jnp.int32(d >> jnp.uint32(cards & 15) & 1) << i for i, d in enumerate(rules.values)
    )
    strength = jnp.where(Laws.unpack(rules.laws).lowest_wins, -values, values)
    strength += 32 * (tricks.trumps(rules, position) >> (cards >> 4) & 1)
    beats = tricks.beating(position, cards >> 5) >> jnp.uint32(cards & 31) & 1 == 1
    points = tricks.worth(rules, cards)
    taking = 100 * (position.pot + points + style.greed / 2) - strength
    answer = jnp.where(beats, taking, style.throws * strength - 50 * points)
    is_open = tricks.Trick.unpack(position.trick).owing != 0
    tactics = jnp.where(is_open, answer, style.high * strength)
    return jnp.where(style.is_tactician, tactics, style.high * values)


def played(
    game: Any,
    pairs: Sequence[tuple[Style, Style]],
    playouts: int,
    *,
    lead: Any = None,
    seed: int = 0,
) -> dict[str, np.ndarray]:
    """The first of each pair, or else the agent `lead`, against a table of the second."""
    rules = pad(game.batch_rules([game]), len(pairs))
    floats = [tuple(Style(*map(np.float32, style)) for style in pair) for pair in pairs]
    styled = _Styled(**vars(rules), styles=stack(floats))
    agents = lead or _Player(0), *[_Player(1)] * (game.env.num_players - 1)
    return jaxgames.rollout(game.env, styled, agents=agents, playouts=playouts, seed=seed)
