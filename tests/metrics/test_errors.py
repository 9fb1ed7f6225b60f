"""Every metric is honest about its error."""

import dataclasses

import jax
import numpy as np
import pytest
from scipy import stats

import jaxgames
from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.core import registry
from jaxgames.core.metric import Block, Exact
from jaxgames.core.moments import Moments
from jaxgames.core.runners import Chunked, seed_words
from jaxgames.metrics import measure, seats, tables
from jaxgames.text.formatting import LEGEND, stderr_of_few, with_error

slow = pytest.mark.slow


@dataclasses.dataclass(frozen=True)
class Redrawn(Chunked):
    """Plays a pool of playouts once, and draws every sample from it. So the truth is known."""

    pools: dict = dataclasses.field(default_factory=dict)

    def prepare(self, *_):
        pass

    def moments(self, match, rules, playouts, pairing, summary):
        seats = match.env.num_players
        if pairing not in self.pools:
            size = seats * (32 if match.searches else 256 if pairing.stream else 8000)
            seed, one = seed_words(0, pairing.stream), take(rules, slice(1))
            blocks = [b.values for _, b in self.blocks(match, one, size, seed)]
            self.pools[pairing] = jax.tree.map(lambda *parts: np.hstack(parts)[0], *blocks)
        pool, rng = self.pools[pairing], np.random.default_rng([playouts, pairing.stream])
        size, count = len(pool["moves"]), len(jax.tree.leaves(rules)[0])
        numbers = np.arange(playouts)
        drawn = numbers[None] % size  # for the truth: each equally often
        if count > 1:
            drawn = seats * rng.integers(size // seats, size=(count, playouts)) + numbers % seats
        values = {name: column[drawn] for name, column in pool.items()}
        return summary(Block(rules, range(playouts), match.rotates, values)), 0


@pytest.mark.parametrize(
    ("name", "metrics"),
    [
        ("checkers", None),
        pytest.param("evolved-board-1", None, marks=slow),
        pytest.param("halim-2", "all", marks=slow),
        pytest.param("generated-chess-1", None, marks=slow),
        pytest.param("evolved-cards-1", "all", marks=slow),
    ],
)
def test_intervals_cover_the_truth(name, metrics):
    game, runner = jaxgames.load_games(name)[0], Redrawn(Workers.local())
    family = registry.family(game.family)
    wanted = measure.needed(tables.table_of(family), tables.chosen([family], metrics)[0])

    def repeated(count, playouts):
        rules = take(game.batch_rules([game]), np.zeros(count, int))
        matches = measure.matches_for(game.env, rules, wanted, None)
        return measure.measure(game.env, rules, wanted, matches, playouts, runner)

    truth = repeated(1, 64_000 * game.env.num_players).mean
    noisy = [name for name, metric in wanted.items() if not isinstance(metric, Exact)]
    assert {"balance", "quality"} <= set(noisy)
    for playouts, count in (16, 2000), (100, 1000), (2000, 300):
        mean, stderr, _ = repeated(count, playouts)
        for key in noisy:
            off = abs(mean[key] - truth[key])
            given = np.isfinite(off)  # the paper's fitness is NaN for a game that it drops
            covers = off <= 1.96 * stderr[key] + 1e-9
            assert (covers.sum(axis=0) >= 0.9 * given.sum(axis=0)).all(), (key, playouts)
        for key in "moves", "branching", "drama":  # and not by being wide
            assert stderr[key].mean() < (1.6 if playouts == 16 else 1.2) * mean[key].std(), key
        assert stderr["quality"].mean() < max(
            0.01, 4 * np.mean((mean["quality"] - truth["quality"]) ** 2) ** 0.5
        )


def test_a_fair_games_balance_over_many_seeds():
    truth = jaxgames.evaluate("evolved-board-1", metrics="balance", playouts=100_000)
    assert truth.mean["balance"][0] == pytest.approx(0.976, abs=0.01)
    runs = [jaxgames.evaluate("evolved-board-1", metrics="balance", seed=s) for s in range(100)]
    mean, stderr = np.array([(run.mean["balance"], run.stderr["balance"]) for run in runs]).T[0]
    assert abs(mean.mean() - 0.976) < 0.04 and (abs(mean - 0.976) < 1.96 * stderr).mean() >= 0.9


@pytest.mark.parametrize("players", [2, 3, 6])
@pytest.mark.parametrize("gap", [0, 0.05, 0.1, 0.2, 0.3, 0.6])
def test_gaps_of_any_size_among_any_seats(players, gap):
    rates = np.full(players, (1 - gap) / players) + gap * (np.arange(players) == 0)
    for playouts in 16, 100, 2000:
        winners = np.random.default_rng(0).choice(players, (500, playouts), p=rates)
        sample = Moments.of(winners[..., None] == np.arange(players))
        found, error = seats.gap(sample.mean, sample.stderr())
        assert (abs(found - gap) <= 1.96 * error).mean() >= 0.9
        assert abs(found.mean() - gap) < (0.4 if gap == 0 or players == 2 else 0.6) / playouts**0.5


@pytest.mark.parametrize("playouts", [16, 100, 2000])
def test_a_shares_interval_by_the_binomial_law(playouts):
    counts = np.arange(playouts + 1)
    order = np.random.default_rng(0).permutation(playouts)
    sample = Moments.of(order < counts[:, None])
    shares = np.geomspace(1e-4, 0.5, 300)[:, None]
    covers = abs(sample.mean - shares) <= 1.96 * sample.stderr()
    assert (stats.binom.pmf(counts, playouts, shares) * covers).sum(axis=1).min() > 0.91


def test_an_ample_sample_has_the_plain_error_however_it_is_cut():
    rng = np.random.default_rng(0)
    values, among = rng.uniform(1, 9, (3, 500)), rng.random((3, 500)) < 0.5
    merged = Moments.of(values[:, :123]).merged(Moments.of(values[:, 123:]))
    assert merged.stderr() == pytest.approx(stats.sem(values, axis=1))
    among[0, :123] = False
    first, second = (Moments.of(values[:, at], among[:, at]) for at in np.s_[:123, 123:])
    kept = [row[mask] for row, mask in zip(values, among, strict=True)]
    assert first.merged(second).stderr() == pytest.approx(list(map(stats.sem, kept)))
    assert first.merged(second).low.tolist() == list(map(min, kept))


def test_a_few_repeats_get_students_interval():
    values = np.array([0.2, 0.5, 0.6])
    _, high = stats.t.interval(0.95, 2, values.mean(), stats.sem(values))
    assert values.mean() + 1.96 * stderr_of_few(values) == pytest.approx(high)


@pytest.mark.parametrize(
    ("method", "metric"), [("classic", "moves"), pytest.param("elites", "moves_2000", marks=slow)]
)
def test_the_sign_means_one_thing_everywhere(cli, tmp_path, weak_searchers, method, metric):
    assert with_error(0.5, 0.05) == "0.500 ± 0.098" and with_error(2, 0.1) == "2 ± 1"
    words = "evolve", "board", "--population", 16, "--generations", 0, "--method", method
    out = cli(*words, "--playouts", 16, "--out", tmp_path)[1]
    run = jaxgames.evolve("board", out=tmp_path, resume=True)
    record = run.records[0]
    figure = with_error(record[metric], record["stderr"][metric])
    for shown in out, run.report.read_text(), run._repr_html_():
        assert "±" in figure and figure in shown and LEGEND in shown


@pytest.mark.parametrize("kind", [np.float32, np.float64, bool])
def test_a_games_moments_have_the_same_bits_in_any_company(kind):
    values = (np.random.default_rng(0).integers(3, size=(40, 300, 2)) * np.pi).astype(kind)
    whole = Moments.of(values)
    for rows in np.s_[:1], np.s_[3:5], np.s_[:16]:
        np.testing.assert_array_equal(Moments.of(values[rows]), np.array(whole)[:, rows])
    np.testing.assert_allclose(whole.spread, 300 * values.astype(float).var(axis=1))
