"""Finds each game's best simple policy.

In each round some challengers meet a table of the champion, all on the same deals, and the one that
wins most is the next champion. Such a line can go in circles, so at the end all the champions meet.
The best is the one that wins most against their tables, less what they win against its own.
"""

import dataclasses
from typing import Any, Literal, NamedTuple

import jax
import numpy as np

from jaxgames.backend.arrays import batch_size, namespace, take
from jaxgames.backend.types import Numbers
from jaxgames.core.match import Match, match_of
from jaxgames.core.metric import Block, Pairing
from jaxgames.core.moments import Moments
from jaxgames.core.runners import Runner, Summed
from jaxgames.envs.cards.env import CardEnv
from jaxgames.envs.cards.policies import (
    BITS,
    DUCKS,
    FLAGS,
    HIGH,
    PLACE_SHIFT,
    SIMPLE_FLAGS,
    TAKES,
    policy_agent,
    with_policies,
)
from jaxgames.envs.cards.recorders import TraceRecorder
from jaxgames.envs.cards.rules import MOST_RULES, CardRules

_FIRST_STREAM = 40
_GAMES_AT_ONCE = 512  # on the host, since each has a copy of its rules for every challenger
_PLACE = 2**BITS - 2**PLACE_SHIFT
_IN_THE_ORDER_WRITTEN = (_PLACE - (np.arange(MOST_RULES) << PLACE_SHIFT) | HIGH).astype(np.int32)
# Each tactic with the policy's own choice of cards, and then with each choice for all its rules.
_TACTICS = np.array([TAKES, DUCKS, TAKES + DUCKS, *range(TAKES, FLAGS + 1)], np.int32)[:, None]
_REPLACED = np.where(np.arange(len(_TACTICS)) < 3, 0, FLAGS).astype(np.int32)[:, None]


class Found(NamedTuple):
    best: Numbers  # int32[N, 32]
    counter: Numbers  # int32[N, 32], the policy that did best against a table of that one
    tactician: Numbers  # int32[N, 32], that one with whichever tactics do best against it


@dataclasses.dataclass(frozen=True)
class Tournament:
    rounds: int
    challengers: int  # in a round
    deals: int  # for each
    has_tactics: bool = False  # its policies may also take or duck a trick on purpose

    def __call__(self, env: CardEnv, rules: CardRules, runner: Runner) -> Found:
        count = batch_size(rules)
        if namespace(rules) is np and count > _GAMES_AT_ONCE:
            groups = (slice(top, top + _GAMES_AT_ONCE) for top in range(0, count, _GAMES_AT_ONCE))
            found = [self(env, take(rules, group), runner) for group in groups]
            return jax.tree.map(lambda *parts: namespace(parts).concatenate(parts), *found)

        champions: list[Any] = [np.tile(_IN_THE_ORDER_WRITTEN, (count, 1))]
        for number in range(self.rounds):
            challengers = self._challengers(champions[-1], number)
            wins = self._wins(env, rules, champions[-1][:, None], challengers, runner, number)
            champions.append(_rows(challengers, wins.argmax(axis=1)))

        every = namespace(champions).stack(champions, axis=1)
        rest, lead = np.indices((len(champions),) * 2).reshape(2, -1)
        wins = self._wins(env, rules, every[:, rest], every[:, lead], runner, self.rounds)
        wins = wins.reshape(count, len(champions), -1)
        best = (wins.mean(axis=1) - wins.mean(axis=2)).argmax(axis=1)
        champion, counter = _rows(every, best), _rows(every, _rows(wins, best).argmax(axis=1))

        tactical = champion[:, None] & ~_REPLACED | _TACTICS
        wins = self._wins(env, rules, champion[:, None], tactical, runner, self.rounds + 1)
        return Found(champion, counter, _rows(tactical, wins.argmax(axis=1)))

    def _wins(
        self,
        env: CardEnv,
        rules: CardRules,
        field: Numbers,
        lead: Numbers,
        runner: Runner,
        number: int,
    ) -> Numbers:
        """float[N, K]: how often each of int32[N, K, 32] beats a table of its `field`."""
        xp, (count, each, _) = namespace(field, lead), lead.shape
        copies = take(rules, np.repeat(np.arange(count), each))
        both = (part.reshape(-1, MOST_RULES) for part in xp.broadcast_arrays(field, lead))
        seated = with_policies(copies, *both)
        pairing = Pairing(_FIRST_STREAM + number, policy_agent, policy_agent)
        summed, _ = runner.moments(match(env, seated), seated, self.deals, pairing, _summary)
        return summed["wins"].mean.reshape(count, each)

    def _challengers(self, champion: Numbers, number: int) -> Numbers:
        """int32[N, challengers, 32]: itself, and then with more and more of it drawn afresh."""
        rng, shape = np.random.default_rng(number), (self.challengers, MOST_RULES)
        flags = FLAGS if self.has_tactics else SIMPLE_FLAGS
        chance = np.append([0], np.linspace(0.2, 1, self.challengers - 1))[:, None]
        fresh: Any = sum(part * (rng.random(shape) < chance) for part in (flags, _PLACE))
        drawn = rng.integers(2**BITS, size=shape)
        if number == 0:  # the plainest policies treat all rules alike
            fresh[1:], drawn = (
                flags | _PLACE,
                drawn & _PLACE | np.arange(len(drawn))[:, None] & flags,
            )
        return champion[:, None] & np.int32(~fresh) | np.int32(drawn & fresh)


def _rows(values: Numbers, which: Numbers) -> Numbers:
    """One of each game's."""
    return namespace(values, which).asarray(values)[np.arange(len(values)), which]


@dataclasses.dataclass(frozen=True)
class BestPolicy:
    """The `Equipment` of a match in which all follow it, or all but one challenger."""

    tournament: Tournament
    challenger: Literal["best", "counter", "tactician"] = "best"

    def blank(self, rules: CardRules) -> CardRules:
        return with_policies(rules, 0, 0)

    def added(
        self, env: CardEnv, rules: CardRules, runner: Runner, shared: dict[Any, Any]
    ) -> CardRules:
        if self.tournament not in shared:
            shared[self.tournament] = self.tournament(env, rules, runner)
        found = shared[self.tournament]
        return with_policies(rules, found.best, getattr(found, self.challenger))


def match(env: CardEnv, rules: CardRules) -> Match:
    return match_of(env, rules, [policy_agent] * env.players, [TraceRecorder()])


def challenger_wins(block: Block) -> Numbers:
    is_challenger = block.values["challenger"][..., None] == np.arange(block.seats)
    return ((block.returns > 0) & is_challenger).any(axis=-1)


def _summary(block: Block) -> Summed:
    return {"wins": Moments.of(challenger_wins(block), None)}
