"""Trains one network on all the games of a space."""

import functools
from collections.abc import Callable
from typing import Annotated, Any

import jax
import numpy as np

from jaxgames.agents.simple import greedy_agent
from jaxgames.backend.arrays import batch_size, take
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows, prepare_rows
from jaxgames.core import holdout
from jaxgames.core.contract import Rules, observation_shape
from jaxgames.core.game import batches
from jaxgames.core.job import Arrays, Outcome
from jaxgames.core.runners import seed_words
from jaxgames.core.space import Space
from jaxgames.jobs.learning.job import Learning, LearningSettings, Training
from jaxgames.nets import cohort, programs
from jaxgames.nets.models import Model
from jaxgames.nets.saved import Network
from jaxgames.nets.selfplay import Experience
from jaxgames.report.learning import Curves, of_a_space
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError
from jaxgames.text.records import Record
from jaxgames.text.validation import whole

TEAM = 128  # games that one core plays side by side
WIDTHS = (64, 32)
LEARNING_RATE = 6e-3  # at first; it falls to 0 with the budget
BUDGETS = 128, 2000  # of the searchers that it is tested against; the first also draws a curve

_LEARNING, _FITTING, _WATCHING, _REPORTING, _DRAWING = range(5)  # streams of random numbers
_GAMES_A_LANE = 8  # drawn for a generation. A lane seldom finishes three
_TESTED_TOGETHER = 32  # games, each from every seat
_FINAL_TESTS = 4
_FLAT = "weights", "moments"


class GeneralistSettings(LearningSettings):
    generations: Annotated[int, whole(0, limits.GENERATIONS)] = 500
    population: Annotated[int, whole(TEAM, limits.LANES)] = 4 * TEAM  # games side by side
    minibatches: Annotated[int, whole(1, 2**14)] = 128
    interval: Annotated[int, whole(1, limits.GENERATIONS)] = 50
    playouts: Annotated[int, whole(1, 256)] = 1  # of a test game in each seat, for a curve's point
    training_games: Annotated[int, whole(1, limits.POPULATION)] | None = None  # unlimited


ON_ACCELERATORS = {"population": 128 * TEAM, "minibatches": 256, "generations": 200, "playouts": 16}


class SpaceTraining(Training):
    """One network. The state holds its `weights`, the optimiser's `moments`, and the `curve`: a row
    for each point, with its generation and then its scores."""

    def __init__(self, settings: GeneralistSettings, workers: Workers, space: Space) -> None:
        self.settings, self.workers = settings, workers
        self.job = Learning(settings, workers, [self], self._outcome)
        if settings.population % TEAM:
            raise InputError(
                f"population: found {settings.population}; allowed: a multiple of {TEAM}"
            )
        self.space, self.holdout, env = space, holdout.Holdout(space), space.env
        self._one = take(space.rules(space.sample(jax.random.key(0), 1)), 0)
        model = Model(
            observation_shape(env, self._one, env.observe_features), WIDTHS, reads_features=True
        )
        how = *programs.GENERALIST, ("lanes", TEAM), ("minibatches", settings.minibatches)
        self.recipe = programs.SelfPlayRecipe(env, model, LEARNING_RATE, how)
        self.recipe.learner()  # which refuses minibatches that do not divide a team's steps
        self.budgets = BUDGETS if env.num_players > 1 else ()
        search, _ = cohort.search_of(env, max(BUDGETS))
        playouts = _TESTED_TOGETHER * env.num_players * settings.playouts
        self.test = programs.Test(self.recipe, (greedy_agent,), search, playouts)
        searchers = [f"score_search_{nodes}" for nodes in self.budgets]
        self.scores = ["score_greedy", *searchers] if searchers else ["score"]

    def prepare(self) -> None:
        weights = np.zeros(self.recipe.model.size, np.float32)
        pools = jax.tree.map(
            lambda x: np.tile(x, (1, _GAMES_A_LANE * TEAM, *[1] * x.ndim)), self._one
        )
        rows = pools, np.zeros((1, 2), np.uint32)
        self._tester(self.test_games[1]).prepare(
            cohort.search_of(self.space.env, BUDGETS[0])[1], learns=False
        )
        self._play(prepare_rows, weights, rows)
        shape = self.settings.population // TEAM, TEAM * self.recipe.learner().steps
        blank = (
            np.broadcast_to(np.float16(0), (*shape, *self.recipe.model.view)),
            np.broadcast_to(np.float32(0), shape),
            np.zeros(1, np.int32),
        )
        self._fit(
            prepare_rows, {"weights": weights, "moments": np.stack([weights] * 2)}, blank, 1, 0
        )

    def begin(self) -> Arrays:
        rules = jax.tree.map(lambda leaf: np.asarray(leaf)[None], self._one)
        first = cohort.Cohort(self.test, rules, self.workers).begin(self._seeds(1, _LEARNING, 0))
        state = {name: np.asarray(first[name][0]) for name in _FLAT}
        return self.with_point(state, 0)

    def update(self, state: Arrays, generation: int, done: float) -> tuple[Arrays, int]:
        teams = self.settings.population // TEAM
        drawn = self.draw(state, generation, _GAMES_A_LANE * self.settings.population)
        pools = jax.tree.map(lambda leaf: leaf.reshape(teams, -1, *leaf.shape[1:]), drawn)
        rows = self.workers.keep((pools, self._seeds(teams, _LEARNING, generation)))
        experience = self._play(map_rows, state["weights"], rows)
        found = self._fit(map_rows, state, experience, generation, done)
        fitted = {name: np.asarray(found[name][0]) for name in _FLAT}
        return state | fitted, int(experience.played.sum())

    def with_point(self, state: Arrays, generation: int) -> Arrays:
        scores = self._scores(state["weights"], self.test_games[1], 0, _WATCHING, generation)
        point = [generation, *scores.mean(axis=0)]
        return state | {"curve": np.array([*state.get("curve", ()), point])}

    def draw(self, state: Arrays, generation: int, count: int) -> Any:
        """The rules of the games that a generation may play."""
        if self.settings.training_games is None:
            return self.holdout.training(self.job.key(generation, _DRAWING), count)[1]
        rows = self.job.rng(generation).integers(self.settings.training_games, size=count)
        return take(self._training_games, rows)

    def _outcome(self, states: list[Arrays], generation: int) -> Outcome:
        (state,), (genomes, rules) = states, self.test_games
        state = state if state["curve"][-1, 0] == generation else self.with_point(state, generation)
        weights, curve = state["weights"], state["curve"]
        by_game = self.final_scores(weights, rules)
        records = [self._record("test set", by_game)]
        games = holdout.built_in_games(self.space)
        for _, _, own in batches(games):
            again = np.arange(len(games)).repeat(2 * _TESTED_TOGETHER)
            each = np.split(self.final_scores(weights, take(own, again)), len(games))
            records += [self._record(g.name, s) for g, s in zip(games, each, strict=True)]
        watched = self.scores[: curve.shape[1] - 1]
        shape = observation_shape(self.space.env, self._one)
        tables: dict[str, str | bytes] = {
            "networks/generalist.npz": Network(self.recipe.model, weights, shape).to_bytes(),
            "curves.csv": storage.table_text(
                ["generation", *watched], ([int(row[0]), *row[1:]] for row in curve.tolist())
            ),
            "test-set.csv": storage.table_text(
                [*self.scores, "genome"],
                ([*s, self.space.spell(g)] for s, g in zip(by_game.tolist(), genomes, strict=True)),
            ),
        }
        note = "It never trained on the games below. A draw counts half, and the seats alternate."
        lines = dict(zip(watched, curve.T[1:], strict=True))
        report = functools.partial(of_a_space, Curves(curve[:, 0], lines))
        return Outcome(games, records, tables, note, own_report=report)

    @functools.cached_property
    def test_games(self) -> tuple[np.ndarray, Rules]:
        return self.holdout.test()

    def final_scores(self, weights: np.ndarray, rules: Rules) -> np.ndarray:
        """float[games, scores], from fresh playouts."""
        found = [
            np.mean(
                [self._scores(weights, rules, i, _REPORTING, i, n) for n in range(_FINAL_TESTS)], 0
            )
            for i in range(max(len(self.budgets), 1))
        ]
        greedy = np.mean([each[:, :1] for each in found], axis=0)
        return np.hstack([greedy, *(each[:, 1:] for each in found)])

    @functools.cached_property
    def _training_games(self) -> Rules:
        assert self.settings.training_games
        return self.holdout.training(self.job.key(0, _DRAWING), self.settings.training_games)[1]

    def _play(self, how: Callable[..., Any], weights: np.ndarray, rows: Any) -> Any:
        teams, recipe = self.settings.population // TEAM, self.recipe
        sizes = cohort.sizes(self.workers, teams, recipe.rows, recipe.bytes)
        return how(programs.Play(recipe), weights, rows, self.workers, **sizes)

    def _fit(
        self, how: Callable[..., Any], state: Arrays, teams: Any, number: int, done: float
    ) -> Any:
        views, targets, played = teams
        joined = Experience(
            views.reshape(1, -1, *views.shape[2:]), targets.reshape(1, -1), played[:1]
        )
        shared = {name: state[name] for name in _FLAT}, np.int32(number - 1), np.float32(1 - done)
        rows = joined, self._seeds(1, _FITTING, number)
        return how(programs.Fit(self.recipe), shared, rows, self.workers, lanes=1, one_kernel=False)

    def _seeds(self, count: int, *stream: int) -> np.ndarray:
        return np.array([seed_words(self.settings.seed, *stream, row) for row in range(count)])

    def _tester(self, rules: Rules) -> cohort.Cohort:
        rows = jax.tree.map(lambda x: x.reshape(-1, _TESTED_TOGETHER, *x.shape[1:]), rules)
        return cohort.Cohort(self.test, rows, self.workers)

    def _scores(self, weights: np.ndarray, rules: Rules, level: int, *stream: int) -> np.ndarray:
        """float[games, opponents], with the seats alternating."""
        tester = self._tester(rules)
        copies, seeds = np.tile(weights, (tester.count, 1)), self._seeds(tester.count, *stream)
        results = tester.results(copies, cohort.search_of(self.space.env, BUDGETS[level])[1], seeds)
        by_game = results.reshape(*results.shape[:2], -1, _TESTED_TOGETHER).mean(axis=2)
        return (by_game.swapaxes(1, 2).reshape(batch_size(rules), -1) + 1) / 2

    def _record(self, name: str, samples: np.ndarray) -> Record:
        playouts = len(samples) * _FINAL_TESTS * self.test.playouts // _TESTED_TOGETHER
        # One more playout might have gone the other way, so no error is 0.
        errors = np.hypot(samples.std(axis=0, ddof=1) / len(samples) ** 0.5, 1 / playouts)
        means = dict(zip(self.scores, samples.mean(axis=0).tolist(), strict=True))
        return {"name": name, **means, "stderr": dict(zip(means, errors.tolist(), strict=True))}
