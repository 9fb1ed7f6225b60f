"""The conformance test passes every family, and fails environments that break the contract."""

import dataclasses
import runpy
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxgames
from jaxgames.testing import check_env

GAMES = list({game.family: game for game in reversed(jaxgames.builtin_games())}.values())
SOURCE = Path(__file__).parents[2] / "examples/take_away/take_away/env.py"
SOUND = runpy.run_path(str(SOURCE))
RULES = SOUND["Rules"](np.int32(9), np.array([True, True, False, True, False, False]))


@pytest.mark.parametrize("game", GAMES, ids=lambda game: game.family)
def test_every_family_keeps_the_contract(game):
    check_env(game.env, game.rules)
    key = jax.random.key(0)
    assert game.env.step(game.rules, game.env.init(game.rules, key), 2**70, key).illegal


def anything_goes(self, rules, position, action, key):
    return SOUND["TakeAwayEnv"]._act(self, rules, position, action, key)[0], jnp.bool_(True)


def counts_judgements(self, rules, position):
    judged, *rest = SOUND["TakeAwayEnv"]._judge(self, rules, position)
    return judged._replace(counters=jnp.maximum(judged.counters - 1, 0)), *rest


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"_act": anything_goes}, "must refuse what the mask leaves out"),
        ({"nth_action": lambda self, rules, state, n: n}, "must list the mask's actions"),
        ({"observe": lambda self, rules, state, player: jnp.ones(3)}, "jax_enable_x64"),
        ({"observe": lambda self, rules, state, player: jnp.float32([2])}, "observation_bound"),
        (
            {"_judge": lambda self, rules, at: (at, jnp.bool_(False), jnp.float32([0, 0]))},
            "be over",
        ),
        ({"key": lambda self, rules, state: jnp.uint32([0])}, "equal keys"),
        ({"_judge": counts_judgements}, "judging a position twice|must be over"),
    ],
)
def test_a_broken_environment_is_caught(fault, message):
    broken = dataclasses.dataclass(frozen=True)(type("Broken", (SOUND["TakeAwayEnv"],), fault))
    with pytest.raises(AssertionError, match=message):
        check_env(broken(), RULES)


def test_importing_and_loading_leave_jax_alone(python):
    python(
        "import jax; before = dict(jax.config.values)\n"
        "import jaxgames\n"
        "[getattr(jaxgames, name) for name in jaxgames.__all__]\n"
        "[jaxgames.load(game) for game in jaxgames.builtin_games()]\n"
        "[getattr(jaxgames, name).space() for name in ('board', 'maze', 'cards', 'chess')]\n"
        "from jax._src import xla_bridge\n"
        "assert not xla_bridge.backends_are_initialized()\n"
        "assert all(jax.config.values[name] == value for name, value in before.items())"
    )


@pytest.mark.parametrize(
    ("own", "other"),
    [
        ("maze-6x6-short", "maze-8x8-long"),
        ("maze-8x8-long", "maze-6x6-short"),
        ("connect-four", "hex"),
        ("checkers", "chess"),
        ("chess", "hex"),
        ("uno", "uno"),
    ],
)
def test_rules_that_do_not_fit_are_refused(own, other):
    env, rules, key = jaxgames.load(own)[0], jaxgames.load(other)[1], jax.random.key(0)
    env = type(env)(4) if own == other else env
    for call in (
        lambda: jaxgames.score(env, rules, key, metrics="quality"),
        lambda: jaxgames.simulate(env, rules, key, playouts=1),
        lambda: jaxgames.rollout(env, rules),
        lambda: env.init(rules, key),
    ):
        with pytest.raises(jaxgames.InputError, match="rules: found"):
            call()
