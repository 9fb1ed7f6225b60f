"""The four searches, on problems whose answers are known, and on games."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxgames
from jaxgames.search import (
    Annealing,
    Axis,
    EvolutionStrategy,
    GeneSpace,
    GeneticAlgorithm,
    MapElites,
)
from jaxgames.search.annealing import resample

pytestmark = pytest.mark.slow

KEY = jax.random.key(0)


class Numbers(GeneSpace):
    rules = games = None

    def __init__(self, *high, mutation_rate=None):
        self.low, self.high, self.mutation_rate = np.zeros(len(high), int), high, mutation_rate


BITS = Numbers(*[1] * 40)


def run(search, genomes, scores_of, generations):
    """One `lax.scan`. Returns the last state, and all of them."""

    def generation(state, key):
        asking, scoring, telling = jax.random.split(key, 3)
        genomes, state = search.ask(asking, state)
        state = search.tell(telling, genomes, scores_of(genomes, scoring), state)
        return state, state

    start = search.init(KEY, genomes, scores_of(genomes, KEY))
    return jax.lax.scan(generation, start, jax.random.split(KEY, generations))


def test_twenty_generations_of_map_elites_on_board_games_are_one_scan():
    space = jaxgames.board.space()

    def scores_of(genomes, key):
        metrics = ["duration", "captures", "pieces", "branching"]
        return jaxgames.score(
            space.env, space.rules(genomes), key, metrics=metrics, playouts=16
        ).mean

    search = MapElites(
        space,
        [Axis("pieces", range(6, 23, 4)), Axis("branching", (7, 10, 15))],
        fitness=lambda genomes, scores: scores["duration"] * scores["captures"],
        population=56,
        retests=8,
        noise=0.05,
    )
    _, states = run(search, space.sample(KEY, 64), scores_of, 20)

    def fresh_fitness(generation):
        elites = np.asarray(states.genomes[generation])[np.asarray(states.places[generation]) == 0]
        mean = jaxgames.evaluate(space.games(elites), playouts=200, seed=1).mean
        return mean["duration"] * mean["captures"]

    first, last = fresh_fitness(0), fresh_fitness(-1)
    assert last.mean() > first.mean() + 0.1 and len(last) >= len(first)


@pytest.mark.parametrize(
    "search",
    [
        EvolutionStrategy(BITS),
        EvolutionStrategy(BITS, island_size=5, retest=True),
        GeneticAlgorithm(BITS, population=32, fresh=3),
        GeneticAlgorithm(BITS, population=32, selection="proportional"),
        Annealing(BITS, temperature=1, cooling=0.97),
    ],
)
def test_each_search_counts_up_ones(search):
    last, _ = run(search, BITS.sample(KEY, 32), lambda genomes, key: genomes.sum(axis=1), 300)
    assert last.genomes.sum(axis=1).max() >= 39  # a random genome does so once in 10^10


@pytest.mark.parametrize("kind", [EvolutionStrategy, GeneticAlgorithm, Annealing, MapElites])
def test_each_search_takes_a_space_on_the_host(kind):
    space = jaxgames.cards.space()
    options = {GeneticAlgorithm: {"population": 16}, Annealing: {"temperature": 0.1}}
    options[MapElites] = {"axes": [Axis("fitness", [-4])], "population": 16, "retests": 2}
    search = kind(space, **options.get(kind, {}))

    def scores_of(genomes):
        fitness = -jnp.asarray(space.rules(genomes).shape[:, 0])  # the fewer rules the better
        return {"fitness": fitness} if kind is MapElites else fitness

    first = space.sample(KEY, 16)
    state = search.init(KEY, first, scores_of(first))
    for key in jax.random.split(KEY, 12):
        genomes, state = search.ask(key, state)
        state = search.tell(key, genomes, scores_of(genomes), state)
    assert np.mean(space.rules(state.genomes).shape[:, 0]) < space.rules(first).shape[:, 0].mean()


def test_the_archive_is_what_a_plain_loop_keeps_in_numpy_and_in_jax():
    rng, edges = np.random.default_rng(0), [2, 5, 7]
    batches, search = rng.integers(0, 10, (4, 30, 2)), MapElites(BITS, [Axis("x", edges)], depth=2)
    batches[..., 1] = rng.permutation(120).reshape(4, 30)
    cells = {}
    for x, fitness in batches.reshape(-1, 2).tolist():
        cells.setdefault(sum(x >= edge for edge in edges), []).append(fitness)
    expected = sorted((f for held in cells.values() for f in sorted(held)[-2:]), reverse=True)
    for xp in np, jnp:
        told = [
            (xp.asarray(b), {"x": xp.asarray(b[:, 0]), "fitness": xp.asarray(b[:, 1])})
            for b in batches
        ]
        state = search.init(KEY, *told[0])
        for batch in told[1:]:
            state = search.tell(KEY, *batch, state)
        assert state.genomes[:, 1].tolist() == state.merit.tolist() == expected
        assert isinstance(state.merit, xp.ndarray) and (state.places == 0).sum() == 4


def test_retesting_unseats_a_lucky_score():
    """A genome is its cell and its true fitness, seen through noise as wide as their range."""
    space, held = Numbers(39, 1000, mutation_rate=1), {}

    def scores_of(genomes, key):
        seen = genomes[:, 1] / 1000 + jax.random.normal(key, (len(genomes),))
        return {"cell": genomes[:, 0], "fitness": seen}

    for retests in 0, 40:
        search = MapElites(
            space, [Axis("cell", range(1, 40))], population=20, retests=retests, noise=1
        )
        last, _ = run(search, space.sample(KEY, 40), scores_of, 150)
        elites = np.asarray(last.genomes)[np.asarray(last.places) == 0]
        assert sorted(elites[:, 0]) == list(range(40))
        held[retests] = elites[:, 1].mean() / 1000
    assert held[40] > held[0] + 0.08


def test_scores_are_pooled_over_retests():
    search = MapElites(BITS, [], population=1, retests=1, depth=1)
    state = search.init(KEY, np.zeros((1, 40), int), {"fitness": np.array([9.0])})
    for seen in 3.0, 6.0:
        genomes, state = search.ask(KEY, state)
        state = search.tell(KEY, genomes, {"fitness": np.array([seen, np.nan])}, state)
    assert (state.scores["fitness"].tolist(), state.tests.tolist()) == ([6], [3])


def test_a_generation_of_the_genetic_algorithm():
    genomes, space = (
        np.int8([[0] * 40] * 2000 + [[1] * 40] * 2004),
        Numbers(*[1] * 40, mutation_rate=1e-9),
    )
    search = GeneticAlgorithm(space, population=4004, fresh=2000, selection="proportional")
    new, _ = search.ask(KEY, search.init(KEY, genomes, np.where(genomes[:, 0], 3.0, 1.0)))
    elites, bred, fresh = np.split(new, [4, 2004])
    assert elites.all() and len(fresh) == 2000 and fresh.mean() == pytest.approx(0.5, abs=0.01)
    assert bred.mean() == pytest.approx(0.75, abs=0.03)
    mixed = bred.any(axis=1) & ~bred.all(axis=1)
    assert mixed.mean() == pytest.approx(2 * 0.75 * 0.25 * 0.7, abs=0.04)


def test_annealing_takes_a_loss_by_the_metropolis_rule():
    search, chains = Annealing(BITS, temperature=2), jnp.zeros((20_000, 1))
    state = search.init(KEY, chains, chains[:, 0])
    for key in KEY, jax.random.split(KEY, 20_000):
        after = search.tell(key, chains + 1, chains[:, 0] - 1, state)
        assert float(after.genomes.mean()) == pytest.approx(np.exp(-1 / 2), abs=0.015)
        assert not after.best.any()


def test_genes_are_redrawn_at_the_rate():
    mutants = np.asarray(Numbers(1, 6, mutation_rate=0.3).mutate(KEY, np.zeros((20_000, 2))))
    assert (mutants != 0).mean(axis=0) == pytest.approx([0.3 / 2, 0.3 * 6 / 7], abs=0.01)
    assert mutants.max(axis=0).tolist() == [1, 6]


def test_resampling_stays_on_its_island():
    islands, rng = [np.arange(3), np.arange(3, 6)], np.random.default_rng(0)
    parents = resample(rng, np.array([0, 99, 0, 5, 5, 5.0]), islands, pressure=1)
    assert parents.tolist() == [1, 1, 1, 3, 4, 5]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MapElites(BITS, [Axis("x", [2, 1])]), "rising edges"),
        (lambda: MapElites(BITS, []).init(KEY, np.ones(2), {"fit": np.ones(2)}), "found 'fitness'"),
        (lambda: EvolutionStrategy(BITS).init(KEY, np.ones(2), np.ones(3)), "a row a genome"),
        (lambda: GeneticAlgorithm(BITS, population=3), "elites: found 4"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(jaxgames.InputError, match=message):
        call()
