"""Takes from a card game whatever changes none of its playouts."""

import dataclasses
import functools
import re
from collections.abc import Sequence

import numpy as np

from jaxgames.agents.simple import random_agent
from jaxgames.backend.devices import Workers
from jaxgames.core.game import batches
from jaxgames.core.match import Match, match_of
from jaxgames.core.runners import Chunked, seed_words
from jaxgames.envs.cards import edits, tournament
from jaxgames.envs.cards.description import Test
from jaxgames.envs.cards.game import CardGame
from jaxgames.envs.cards.policies import BITS, with_policies
from jaxgames.envs.cards.recorders import AT_RANDOM_RECORDERS
from jaxgames.envs.cards.rules import MOST_RULES, CardRules
from jaxgames.text.errors import InputError, shown

PLAYOUTS = 32_768  # half at random, and half by simple policies, which go where chance seldom does

_FIRST_LOOK, _POLICIES = 512, 8
_FOR_A_RARE_HAND = 32  # times as many, before a combination goes: a straight flush seldom decides


def simplify(game: CardGame) -> CardGame:
    """The game without every line, cap and score that changes none of 32,768 playouts.

    So a line that matters less often than about once in 10,000 games may go too. The comments at
    the top are kept, and a game that has nothing to spare comes back as it is.

    Args:
      game: A card game.
    """
    if not isinstance(game, CardGame):
        allowed = "a card game, as from `load_games` or `from_text`"
        raise InputError(f"game: found {shown(game)}; allowed: {allowed}")
    return simplified([game], Workers.available(None))[0]


def simplified(
    games: Sequence[CardGame], workers: Workers, playouts: int = PLAYOUTS
) -> list[CardGame]:
    return [_with_comments_of(game, _shortest(game, playouts, Chunked(workers))) for game in games]


def _shortest(game: CardGame, playouts: int, runner: Chunked) -> CardGame:
    """Two lines may each be spare and not both, so they go one at a time."""
    few = min(_FIRST_LOOK, playouts)
    wanted = functools.cache(functools.partial(outcomes, [game], runner=runner))

    def plays_alike(other: CardGame) -> bool:
        compares = any(rule.test == Test.PLAY for rule in other.description.rules)
        is_rare = compares and other.description.worths != game.description.worths
        counts = playouts, *[_FOR_A_RARE_HAND * playouts] * is_rare
        return all(outcomes([other], count, runner) == wanted(count) for count in counts)

    while True:
        texts = (edits.game_of(lines, game) for lines in edits.shorter(edits.lines_of(game)))
        others = [other for other in texts if other]
        glances = zip(others, outcomes(others, few, runner), strict=True)
        alike = (other for other, glance in glances if [glance] == wanted(few))
        if not (same := next(filter(plays_alike, alike), None)):
            return game
        game = same


def outcomes(games: Sequence[CardGame], playouts: int, runner: Chunked) -> list[int]:
    """For each game, a hash of who could and did do what in every playout, and of who won."""
    found, each = np.zeros(len(games), np.uint64), max(playouts // 2 // _POLICIES, 1)
    for env, places, rules in batches(games):
        at_random = match_of(env, rules, [random_agent] * env.players, AT_RANDOM_RECORDERS)
        found[places] = _hashed(at_random, rules, each * _POLICIES, runner, _POLICIES)
        policies = np.stack([_policies(games[place]) for place in places], axis=2)
        for number, pair in enumerate(policies):
            seated = with_policies(rules, *pair)
            found[places] += _hashed(tournament.match(env, seated), seated, each, runner, number)
    return found.tolist()


def _hashed(
    match: Match, rules: CardRules, playouts: int, runner: Chunked, stream: int
) -> np.ndarray:
    sums = np.zeros(len(rules.codes), np.uint64)
    for rows, block in runner.blocks(match, rules, playouts, seed_words(*runner.seed, stream)):
        paid = (block.returns + 1) @ 3 ** np.arange(match.env.num_players)
        trace = block.values["trace"].astype(np.uint64) * 2 + 1
        sums[rows] += (trace * (paid.astype(np.uint64) + 1)).sum(axis=1)
    return sums


def _policies(game: CardGame) -> np.ndarray:
    """int32[8, 2, 32]. A rule has the same place in them whichever others are left out."""
    found = np.zeros((_POLICIES, 2, MOST_RULES), np.int32)
    for number, rule in enumerate(game.description.rules):
        rng = np.random.default_rng([rule.effect, rule.place, rule.comparison == "LEAD"])
        found[..., number] = rng.integers(2**BITS, size=(_POLICIES, 2))
    return found


def _with_comments_of(old: CardGame, new: CardGame) -> CardGame:
    heading = re.findall(r"\A(?:#.*\n)*", old.text)[0]
    return old if new is old else dataclasses.replace(new, text=heading + new.text)
