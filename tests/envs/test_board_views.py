"""The views that show the rules, against the plain-Python reference."""

import collections

import jax
import numpy as np
import pytest
from board_reference import Reference

import jaxgames
from jaxgames.envs.board import features

SPACE, KEY = jaxgames.board.space(), jax.random.key(0)
ENV = SPACE.env


@pytest.fixture(scope="module")
def positions():
    """Of 200 random games, after up to 30 random actions."""
    genomes, rng = np.asarray(SPACE.sample(KEY, 200)), np.random.default_rng(0)
    rules, tables = SPACE.rules(genomes), list(map(Reference, genomes))
    states, lengths = jax.vmap(ENV.init, (0, None))(rules, KEY), rng.integers(30, size=200)
    step = jax.jit(jax.vmap(ENV.step_if, (0, 0, 0, 0, None)))
    for turn in range(30):
        plays = np.array([table.result is None for table in tables]) & (turn < lengths)
        actions = np.zeros(200, np.int32)
        for row in np.flatnonzero(plays):
            actions[row] = rng.choice(list(options := tables[row].actions()))
            tables[row].play(*options[actions[row]])
        states = step(plays, rules, states, actions, KEY)
    return rules, states, tables


def could(table, player):
    """What that player could do, were it to act and free to."""
    free = table.copy()
    free.player, free.chain, free.mandatory = player, None, False
    return list(free.actions().values())


def counts(table, player):
    own = {cell: kind for cell, (owner, kind, _) in table.board.items() if owner == player}
    ranks = {cell: 7 - cell[1] if player else cell[1] for cell in own}
    honors = {cell for cell in own if own[cell] == table.honor and table.at_risk[player]}
    mine, theirs = could(table, player), could(table, 1 - player)
    victims = {victim for _, _, victim in theirs if victim}
    kinds = [4 * table.movement[k] + 2 * table.slides[k] + table.jumps[k] - 4 for k in own.values()]
    return {
        "pieces": len(own) / 8,
        "advance": sum(ranks.values()) / 32,
        "kinds": np.bincount(np.array(kinds, int), minlength=24) / 4,
        "honors": len(honors) / 4,
        "attacked": len(victims) / 2,
        "leapt": len({victim for _, target, victim in theirs if victim not in (None, target)}) / 2,
        "check": len(honors) == 1 and honors <= victims,
        "range": len({target for _, target, victim in mine if not victim}) / 16,
        "few captures": 2 / (2 + len({target for _, target, victim in mine if victim})),
        "stuck": not mine,
    }


@pytest.mark.slow
def test_features(positions):
    rules, states, tables = positions
    players = np.arange(200, dtype=np.int32) % 2
    named = jax.jit(lambda *given: collections.OrderedDict(features.named(*given)))
    found = jax.device_get(named(rules, states.position, players))
    for row, table in enumerate(tables):
        for side, player in enumerate([players[row], 1 - players[row]]):
            for name, value in counts(table, player).items():
                assert found[name][..., side, row] == pytest.approx(value), (row, name)
    assert found["check"].any() and found["leapt"].any()
    # Trained networks depend on every one, and on their order.
    assert np.vstack([np.reshape(c, (-1, 200)) for c in found.values()]).cumsum(
        0
    ).sum() == pytest.approx(1_016_994.27)


@pytest.mark.slow
def test_planes(positions):
    rules, states, tables = positions
    players = np.arange(200, dtype=np.int32) % 2
    views = np.asarray(jax.vmap(ENV.observe_with_rules)(rules, states, players))
    for view, player, table in zip(views, players, tables, strict=True):

        def powers(kind, table=table):
            way = table.movement[kind]
            lines = way in (1, 2, 3), way in (3, 5, 6), way in (1, 6)
            return [*lines, table.slides[kind], table.jumps[kind], kind == table.honor]

        expected = np.zeros((8, 8, 19))
        for (x, y), (owner, kind, _) in table.board.items():
            now, later = powers(kind), powers(table.converts[kind] or kind)
            now[-1] &= table.at_risk[owner]
            expected[y, x, :15] = (
                owner == player,
                owner != player,
                *now,
                *later,
                table.chain == (x, y),
            )
        risks = table.at_risk[player], table.at_risk[1 - player]
        expected[..., 15:] = table.mandatory, *risks, table.moves / 100
        np.testing.assert_allclose(view, expected[::-1] if player else expected, atol=1e-6)
