"""Lists all positions of a small game level by level, and then goes back to give each its value."""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgames.backend.arrays import pack_fields, stack
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.backend.types import PyTree
from jaxgames.backend.words import Form, hash_words, to_words
from jaxgames.backend.xla import fence
from jaxgames.core.contract import Env, Rules, is_one_kernel
from jaxgames.core.match import shapes_for_agents
from jaxgames.core.stepping import DEAL, NO_ACTION
from jaxgames.core.tactics import live_state
from jaxgames.text import limits
from jaxgames.text.errors import InputError

_WORDS_AT_ONCE = 2**24  # of children
_MOVES_A_POSITION = 2  # a level with more moves for each position allowed is refused unseen


class TooManyPositions(InputError):
    """A game is too large to list."""


class Listing(NamedTuple):
    """Every position of a game, once."""

    keys: np.ndarray  # uint32[N, K]
    payoffs: np.ndarray  # int8[N], the first player's under perfect play
    can_err: np.ndarray  # bool[N], some move there gives value away
    positions: np.ndarray  # uint32[N, W], as words


class _Level(NamedTuple):
    positions: np.ndarray
    keys: np.ndarray
    facts: np.ndarray  # int32[N]: the mover, plus 2 * (payoff + 1), plus 8 * the legal actions


def list_all(
    env: Env, rules: Rules, workers: Workers, most: int | None = None, start: PyTree = None
) -> Listing:
    """All that can follow from a state's `position`, or else from the game's start."""
    _, state, _ = shapes_for_agents(env, stack([rules]))
    step = _Child(env, Form.of(state.position))
    lanes, groups = (256, 16) if workers.on_cpu else (workers.sizing.scaled(2**14), 1)

    def children(level: np.ndarray, parents: np.ndarray, n: np.ndarray) -> _Level:
        rows, sizes = (level[parents], np.int32(n)), {"lanes": lanes, "groups": groups}
        return _Level(*map_rows(step, rules, rows, workers, **sizes, one_kernel=is_one_kernel(env)))

    first = np.zeros(step.form.words, np.uint32) if start is None else np.asarray(to_words(start))
    levels = [
        children(first[None], np.array([0]), np.array([DEAL if start is None else NO_ACTION]))
    ]
    most = most or limits.LISTED_WORDS // levels[0].keys.shape[1]
    links, total = [], 1
    while (counts := (level := levels[-1]).facts >> 3).any():
        if total > most or counts.sum() > _MOVES_A_POSITION * most:
            break
        parents = np.arange(len(counts), dtype=np.int32).repeat(counts)
        n = np.arange(len(parents)) - (counts.cumsum() - counts)[parents]
        # Only the keys are kept at first, since most children are repeats.
        parts = np.array_split(np.arange(len(n)), -(-len(n) * step.form.words // _WORDS_AT_ONCE))
        if parts[1:]:
            keys = [children(level.positions, parents[part], n[part]).keys for part in parts]
            firsts, link = distinct(np.concatenate(keys))
            if (total := total + len(firsts)) > most:
                break
            levels.append(children(level.positions, parents[firsts], n[firsts]))
        else:
            found = children(level.positions, parents, n)
            firsts, link = distinct(found.keys)
            total += len(firsts)
            levels.append(_Level(*(column[firsts] for column in found)))
        links.append(link)
    if total > most or counts.any():
        allowed = f"games of up to {most:,}"
        raise TooManyPositions(f"found too many positions to list; allowed: {allowed}")
    return _valued(levels, links)


def distinct(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For uint32[N, K]: the place of one row of each kind, and each row's number among those."""
    rows = rows[:, (rows != rows[0]).any(axis=0) | (np.arange(rows.shape[1]) == 0)]
    hashes = np.uint64(hash_words(rows)) << np.uint64(32) | hash_words(rows, salt=1)
    order = hashes.argsort()
    is_new = np.append(True, np.diff(rows[order], axis=0).any(axis=1))
    if is_new[1:].sum() > np.count_nonzero(np.diff(hashes[order])):  # two kinds share a hash
        order = np.lexsort(rows.T)
        is_new = np.append(True, np.diff(rows[order], axis=0).any(axis=1))
    numbers = np.empty(len(rows), np.int32)
    numbers[order] = is_new.cumsum() - 1
    return order[is_new], numbers


def _valued(levels: list[_Level], links: list[np.ndarray]) -> Listing:
    payoffs = [(level.facts >> 1 & 3).astype(np.int8) - 1 for level in levels]
    can_err = [np.zeros(len(level.facts), bool) for level in levels]
    for number, link in reversed(list(enumerate(links))):
        facts, outcomes = levels[number].facts, payoffs[number + 1][link]
        goes_on = facts >> 3 > 0
        starts = ((facts >> 3).cumsum() - (facts >> 3))[goes_on]
        most, least = np.maximum.reduceat(outcomes, starts), np.minimum.reduceat(outcomes, starts)
        payoffs[number][goes_on] = np.where(facts[goes_on] & 1, least, most)
        can_err[number][goes_on] = most > least
    positions, keys, _ = map(np.concatenate, zip(*levels, strict=True))
    found = keys, np.concatenate(payoffs), np.concatenate(can_err), positions
    once = np.sort(distinct(keys)[0])  # passes can lead to one position at several levels
    return Listing(*(column[once] if len(once) < len(keys) else column for column in found))


@dataclasses.dataclass(frozen=True)
class _Child:
    """The n-th child of each position. With `NO_ACTION` it stays, and `DEAL` starts the game."""

    env: Env
    form: Form

    def __call__(self, rules: Rules, rows: tuple[Array, Array]) -> tuple[Array, Array, Array]:
        env, key = self.env, jax.random.key(0)

        def child(words: Array, n: Array) -> Any:
            start = jnp.asarray(to_words(env.deal(rules, key).position))
            parent = live_state(
                env, fence(self.form.from_words(jnp.where(n == DEAL, start, words)))
            )
            action = env.nth_action(rules, parent, jnp.maximum(n, 0))
            state = env.step_if(n >= 0, rules, parent, action, key)
            facts = (
                state.current_player,
                jnp.sign(state.rewards[0]) + 1,
                env.count_actions(rules, state),
            )
            return to_words(state.position), env.key(rules, state), pack_fields(facts, [1, 2, 28])

        return jax.vmap(child)(*rows)
