"""Both searchers on take-away, whose perfect play is known, and MCTS on cards."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames import AlphaBetaAgent, MCTSAgent
from jaxgames.core.search import searched

ROOT = Path(__file__).parents[2]
take_away = SimpleNamespace(**runpy.run_path(str(ROOT / "examples/take_away/take_away/env.py")))
ENV, KEYS = take_away.TakeAwayEnv(), jax.random.split(jax.random.key(0), 32)


def heaps(counters, most=3):
    counters = np.resize(np.int32(counters), len(KEYS))
    return take_away.Rules(counters, np.tile(np.arange(6) < most, (len(KEYS), 1)))


@jax.jit
def _searched(search, budget, rules):
    def one(rules, key):
        root = ENV.init(rules, key)
        progress = searched(search, ENV, rules, root, key, budget)
        return search.action(ENV, rules, root, progress), progress

    return jax.vmap(one)(rules, KEYS)


def search(agent, rules):
    """The counters taken, and how the searches ended."""
    action, progress = jax.device_get(_searched(*agent._plan(ENV), rules))
    return action + 1, progress


@pytest.mark.parametrize("agent", [AlphaBetaAgent(12, 10**6), MCTSAgent(simulations=2048)])
def test_they_leave_a_multiple_of_four(agent):
    rules = heaps([5, 6, 7, 9, 10, 11])
    np.testing.assert_array_equal(search(agent, rules)[0], rules.counters % 4)


def test_alpha_betas_budget_varies_a_little_around_its_nodes():
    _, progress = search(AlphaBetaAgent(12, 800), heaps(30, most=6))
    allowed = progress.budget.nodes
    assert 700 <= allowed.min() < 750 and 850 < allowed.max() <= 900
    assert (progress.nodes <= allowed).all()
    _, progress = search(AlphaBetaAgent(12, 800, quiescence=False), heaps(30, most=6))
    assert 700 <= progress.nodes.min() < 750 and 850 < progress.nodes.max() <= 900
    assert (search(AlphaBetaAgent(12, 800), heaps(30, most=1))[1].nodes == 1).all()  # no choice


def test_alpha_beta_begins_no_pass_with_a_third_of_its_budget_spent():
    def ended(depth, nodes):
        plan = AlphaBetaAgent(12, nodes)._plan(ENV)
        return _searched(plan.search, plan.budget._replace(depth=depth), heaps(30, most=6))[1]

    five = ended(5, 10**6).nodes
    assert (ended(12, 2 * int(five.min())).depth == 5).all()
    assert (ended(12, 4 * int(five.max())).nodes > 2 * five).all()


def test_no_step_transposes_alpha_betas_stack():
    """That changes no result, and costs a CPU two thirds of its speed."""
    program = _searched.lower(*AlphaBetaAgent(12, 800)._plan(ENV), heaps(30)).compile().as_text()
    shapes = set(re.findall(r"u32\[(\d+),\d+,(\d+)\]", program))
    assert ("14", "32") in shapes  # levels and games
    assert not any(first == "32" for first, _ in shapes)


def test_mcts_takes_a_win_on_any_budget():
    rules = heaps([2, 3, 4, 5, 6], most=6)
    np.testing.assert_array_equal(search(MCTSAgent(1), rules)[0], rules.counters)


@pytest.mark.parametrize("nodes", [1, 7, 100])
def test_mcts_spends_its_nodes_and_backs_up_what_they_cut_off(nodes):
    _, progress = search(MCTSAgent(nodes), heaps(30))
    assert (progress.nodes == nodes).all() and (progress.simulations >= min(nodes, 3)).all()


def test_mcts_counts_simulations_and_its_tree_grows_with_them():
    few, many = (search(MCTSAgent(simulations=n), heaps(30))[1] for n in (20, 2048))
    assert (few.simulations == 20).all() and (many.simulations == 2048).all()
    assert few.size.max() <= 21 and many.size.min() > 512  # a row for every simulation at most
    both = search(MCTSAgent(50, simulations=20), heaps(30))[1]
    assert (both.nodes == 50).all() and (both.simulations < 20).all()


def test_mcts_proves_small_heaps_and_stops_there():
    rules = heaps([4, 5, 6, 7, 8, 9, 10, 11])
    _, progress = search(MCTSAgent(simulations=2048), rules)
    np.testing.assert_array_equal(progress.proved, np.where(rules.counters % 4, 1, -1))
    assert (progress.simulations < 2048).all()
    assert not search(MCTSAgent(simulations=20), heaps(30))[1].proved.any()


@pytest.mark.parametrize("settings", [{"simulations": 0}, {"horizon": 0}, {"nodes": 1.5}])
def test_bad_budgets(settings):
    with pytest.raises(jaxgames.InputError, match=next(iter(settings))):
        MCTSAgent(**settings)


@pytest.mark.parametrize(
    "agents",
    [
        (AlphaBetaAgent(6, 200), AlphaBetaAgent(2, 9)),
        (MCTSAgent(700), MCTSAgent(simulations=5)),
        (jaxgames.random_agent, MCTSAgent(60)),
    ],
)
@pytest.mark.slow
def test_searches_at_their_own_pace_play_as_the_agents_do_when_called(agents):
    called = [lambda *given, agent=agent: agent(*given) for agent in agents]
    found, expected = (
        jaxgames.rollout(ENV, heaps(range(8, 30)), agents=players, playouts=6)
        for players in (agents, called)
    )
    for name in "moves", "returns":
        np.testing.assert_array_equal(found[name], expected[name])


@pytest.mark.slow
def test_the_default_mcts_holds_its_own_against_a_card_games_best_policy():
    """An even share is a third. The standard error is 0.024."""
    found = jaxgames.evaluate("evolved-cards-3", metrics="search_win", playouts=384)
    assert found.mean["search_win"] > 0.27
