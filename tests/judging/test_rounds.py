"""Who plays which round of a race."""

import jax
import numpy as np

import jaxgames
from jaxgames import Goal
from jaxgames.backend.devices import Workers
from jaxgames.core.runners import Chunked
from jaxgames.judging.rounds import Judge, Round, entrants, race
from jaxgames.metrics.tables import table_of


def test_only_the_best_of_those_near_the_bars_play_on():
    edge = np.append(np.linspace(0.6, 0.99, 40), np.nan)
    judge = Judge({}, None, goals={"edge": Goal.at_least(1)}, bars={"edge": Goal(0.755, 1)})
    for share, first in (1, 4), (0.24, 30):
        found = entrants(Round([], 1, share), judge, {"edge": edge})
        assert np.flatnonzero(found).tolist() == list(range(first, 40))


def test_a_skipped_match_counts_as_failed():
    goals, scores = {"edge": Goal(-1, 0)}, {"edge": np.array([np.nan, -0.1])}
    judge = Judge({}, None, goals, goals)
    assert judge.shortfall(scores).tolist() == [1, 0]
    assert judge.fitness(scores)[0] < -1.9 and judge.fitness(scores)[1] == 1


def test_a_game_that_misses_a_rounds_needs_skips_it_and_the_rest_score_as_alone(take_away):
    space = take_away.FAMILY.space()
    genomes = space.sample(jax.random.key(0), 16)
    judge = Judge(table_of(take_away.FAMILY), Chunked(Workers.local()))
    alone = jaxgames.evaluate(space.games(genomes), metrics="moves,draws", playouts=50).mean
    for longest in np.median(alone["moves"]), 0:
        rounds = [
            Round(["moves"], 50),
            Round(["draws", "balance"], 50, needs={"moves": Goal(0, longest)}),
        ]
        found = race(space.env, space.rules(np.asarray(genomes)), rounds, judge).mean
        expected = np.where(alone["moves"] <= longest, alone["draws"], np.nan)
        np.testing.assert_array_equal(found["draws"], expected)
        assert found["_wins"].shape == (16, 2)


def test_a_match_stops_early_only_once_a_game_is_clear_of_the_bars(take_away):
    space = take_away.FAMILY.space()
    env, rules = space.env, space.rules(np.array([[21, 1, 1, 1, 0, 0, 0]] * 4))
    judge = Judge(table_of(take_away.FAMILY), Chunked(Workers.local()))
    judge = judge._replace(bars={"moves": Goal(0, 1)}, least_batch=0)
    whole = race(env, rules, [Round(["moves"], 128)], judge)
    first = race(env, rules, [Round(["moves"], 128, first_batch=64)], judge)
    in_doubt = {"moves": Goal(0, first.mean["moves"][0])}
    settled = race(
        env, rules, [Round(["moves"], 128, first_batch=64)], judge._replace(bars=in_doubt)
    )
    assert first.moves_played < 0.6 * whole.moves_played
    assert settled.moves_played > 0.9 * whole.moves_played
