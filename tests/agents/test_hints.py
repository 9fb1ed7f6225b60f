"""What MCTS takes for certain in placement games, against the solver, and what it prefers."""

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.core import stepping
from jaxgames.core.playout_hints import hints_of

ENDS = [
    '{when = "line", size = 3}',
    '{when = "line", size = 4}',
    '{when = "line", size = 3, exact = true}',
    '{when = "line", size = 3, directions = "straight"}',
    '{when = "line", size = 3, directions = "diagonal", player = "first"}',
    '{when = "line", size = 3, result = "loses"}',
    '{when = "line", size = 4}, {when = "line", size = 3, result = "loses"}',
    '{when = "line", size = 3, result = "loses"}, {when = "line", size = 4}',
    '{when = "line", size = 4}, {when = "group", size = 5}',
]
MORE = [
    "",
    'placing = "drop"',
    'placing = "next to any"',
    'placing = "apart from own"',
    'capture = "flip"',
    "stones = 2",
    "swap = true",
    "move_limit = 8",
    'first = ["a1", "b1", "c1"]',
]


def random_positions(repeats=8):
    texts = [f'board = "square 4x4"\n{more}\nends = [{ends}]' for ends in ENDS for more in MORE]
    texts += [
        f'board = "rhombus 4x4"\nends = [{ends}]' for ends in ENDS if "directions" not in ends
    ]
    games = [game for game in map(jaxgames.placement.from_text, texts) for _ in range(repeats)]
    env, rng, workers = games[0].env, np.random.default_rng(0), Workers.local()
    now = stepping.started(env, games[0].batch_rules(games), workers)
    lengths = rng.integers(1, 12, len(games))
    for ply in range(lengths.max()):
        actions = np.where(ply < lengths, (rng.random(now.legal.shape) * now.legal).argmax(1), -1)
        now = stepping.stepped(env, now.rules, now.states, actions, workers)
    return env, take(now, np.flatnonzero(~now.states.terminated))


@pytest.mark.slow
def test_no_move_that_is_left_out_is_better_and_every_known_value_is_true():
    env, now = random_positions()
    hints, slots = hints_of(env), np.arange(64, dtype=np.int32)

    def seen(rules, state, bits):
        choices = hints.choices(env, rules, hints.studied(rules), state, bits, bits)
        return choices, jax.vmap(lambda slot: hints.action(env, rules, state, slot))(slots)

    bits = np.random.default_rng(1).integers(0, 2**32, len(now.legal), np.uint32)
    choices, actions = jax.device_get(jax.jit(jax.vmap(seen))(now.rules, now.states, bits))
    solved = jaxgames.solve_batch(env, now.rules, now.states, all_moves=True)
    allowed, liked = (own[:, slots >> 5] >> (slots & 31) & 1 == 1 for own in choices[:2])
    values = np.take_along_axis(solved["values"], actions, axis=1)

    assert np.isfinite(values[allowed]).all() and not (liked & ~allowed).any()
    assert allowed[np.arange(len(allowed)), choices.drawn].all()
    np.testing.assert_array_equal(np.where(allowed, values, -1).max(axis=1), solved["value"])
    is_known = choices.value != 0
    np.testing.assert_array_equal(choices.value[is_known], solved["value"][is_known])
    is_narrowed = allowed.sum(axis=1) < now.legal.sum(axis=1)
    assert min((choices.value > 0).sum(), (choices.value < 0).sum()) > 3 and is_narrowed.sum() > 30


@pytest.mark.slow
def test_playouts_prefer_the_flips_and_the_growth_that_the_rules_reward():
    start = 'board = "square 5x5"\nfirst = ["a1"]\nsecond = ["b1"]\n'
    cases = {  # and how often c1, which flips, and a2, which grows, should be drawn
        'capture = "flip"\nat_end = "most stones"': (3 / 4 + 1 / 92, 1 / 92),
        'capture = "flip"\nat_end = "fewest stones"': (1 / 23, 1 / 23),
        'capture = "remove"\nat_end = "most stones"': (1 / 23, 1 / 23),
        'ends = [{when = "group", size = 6}]': (1 / 92, 3 / 4 + 1 / 92),
        'ends = [{when = "group", size = 6, result = "loses"}]': (1 / 23, 1 / 23),
    }
    games = [jaxgames.placement.from_text(start + rules) for rules in cases]
    env, hints = games[0].env, hints_of(games[0].env)

    def drawn(rules, bits):
        state = env.init(rules, jax.random.key(0))
        choices = hints.choices(env, rules, hints.studied(rules), state, bits, bits)
        return hints.action(env, rules, state, choices.drawn)

    bits = np.random.default_rng(0).integers(0, 2**32, 4000, np.uint32)
    each = jax.jit(jax.vmap(jax.vmap(drawn, (None, 0)), (0, None)))
    actions = np.asarray(each(games[0].batch_rules(games), bits))
    shares = (actions[..., None] == [2, env.side]).mean(axis=1)
    np.testing.assert_allclose(shares, list(cases.values()), atol=0.02)
