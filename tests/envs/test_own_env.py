"""Mistakes and oddities of a user's own `Env`."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxgames
from jaxgames.testing import check_env


class Position(NamedTuple):
    piles: jax.Array
    player: jax.Array
    moves: jax.Array


@dataclasses.dataclass(frozen=True)
class Piles(jaxgames.Env):
    """Take a counter from a pile. The rules are the three piles, without any scalar."""

    taken: int = 1
    num_players, num_actions = 2, 3

    def observe(self, rules, state, player):
        return jnp.float32(state.position.piles > 0)

    def _start(self, rules, key):
        return Position(jnp.int32(rules), jnp.int32(0), jnp.int32(0))

    def _act(self, rules, position, action, key):
        piles = position.piles.at[action].add(-self.taken)
        return Position(piles, 1 - position.player, position.moves + 1), position.piles[action] > 0

    def _judge(self, rules, position):
        payoffs = jnp.float32(jnp.where(jnp.arange(2) == position.player, -1, 1))
        return position, ~position.piles.any(), payoffs

    def _legal_actions(self, rules, position):
        return position.piles > 0


RULES, KEY = np.array([1, 2, 4], np.int32), jax.random.key(0)


def test_one_rule_set_without_a_scalar_is_no_batch():
    assert jaxgames.rollout(Piles(), RULES, playouts=2)["moves"].tolist() == [[7, 7]]
    assert jaxgames.score(Piles(), RULES, KEY, metrics="moves").mean["moves"].tolist() == [7]
    batch = np.stack([RULES, 2 * RULES, 3 * RULES])
    assert jaxgames.rollout(Piles(), batch, playouts=1)["moves"].tolist() == [[7], [14], [21]]
    check_env(Piles(), RULES)


@pytest.mark.slow
def test_a_game_that_never_ends():
    with pytest.raises(jaxgames.InputError, match=r"Piles: .* over 100,000 actions"):
        jaxgames.rollout(Piles(taken=0), RULES, playouts=2)
    found = jaxgames.score(Piles(taken=0), RULES, KEY, metrics="moves,draws", playouts=2)
    assert np.isnan(jax.tree.leaves(found)).all()


@pytest.mark.parametrize("kind", [float, np.array])
def test_an_attribute_that_is_no_field_tells_environments_apart(kind):
    env, rules = jaxgames.load("maze-6x6-short")

    class Bonus(type(env)):
        def __init__(self, bonus):
            super().__init__(side=6)
            self.bonus = bonus

        def _judge(self, rules, position):
            position, over, payoffs = super()._judge(rules, position)
            return position, over | True, payoffs * 0 + self.bonus

    envs = [Bonus(kind(bonus)) for bonus in (1.0, 2.0)]
    assert [own.init(rules, jax.random.key(0)).rewards[0] for own in envs] == [1, 2]
    assert [jaxgames.rollout(own, rules, playouts=8)["returns"].mean() for own in envs] == [1, 2]
    assert Bonus(3.0) == Bonus(3.0) and hash(Bonus(3.0)) == hash(Bonus(3.0))
