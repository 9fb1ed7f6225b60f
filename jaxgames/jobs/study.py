"""A study of learnability: many games, each learnt several times over."""

import dataclasses
import functools
import hashlib
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

import jax
import numpy as np

from jaxgames.agents.searcher import Searcher
from jaxgames.agents.simple import greedy_agent, random_agent
from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.core import registry
from jaxgames.core.contract import Env, observation_shape, overrides
from jaxgames.core.game import Game, batches
from jaxgames.core.job import Arrays, Job, JobSettings, Outcome, Row
from jaxgames.core.runners import seed_words
from jaxgames.jobs import gains
from jaxgames.jobs.evaluate import rollout
from jaxgames.nets import programs
from jaxgames.nets.coevolution import CENSORED
from jaxgames.nets.cohort import Cohort, budget_of
from jaxgames.nets.models import Model, ValueNet
from jaxgames.nets.saved import Network
from jaxgames.report.learning import Curves, render
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError
from jaxgames.text.formatting import listed
from jaxgames.text.validation import Rate, whole, word

METHODS = "selfplay", "coevolution"

_LEARNING, _WATCHING, _REPORTING = range(3)  # separate streams of random numbers
_PLAYOUTS_AT_ONCE = 128  # against each opponent. A point of a curve takes no more
_SCREEN_WIDTHS, _SCREEN_SETTINGS = (64,), (("lanes", 32), ("tries", 8))
# Without it a network wins or loses all its games by one line, and repeats differ twice as much.
_SCREEN_TEMPERATURE = 0.01


class StudySettings(JobSettings):
    preset: Annotated[str, word("default", "paper", "screen")]
    method: Annotated[str, word(*METHODS)]
    repeats: Annotated[int, whole(1, limits.LEARNERS)]
    generations: Annotated[int, whole(0, limits.GENERATIONS)]
    interval: Annotated[int, whole(1, limits.GENERATIONS)] = 10  # between the points of a curve
    threshold: Rate = 0.9
    control: bool = False  # learning is switched off
    playouts: Annotated[int, whole(2, 2**16)] = 512  # of a repeat against an opponent
    searcher: Annotated[int, whole(0, 2**16)] = 0  # a third opponent's positions a move; 0 for none


class _Group(NamedTuple):
    """Games that share one compiled program. Its rows are each game's repeats in turn."""

    games: list[int]
    cohort: Cohort
    budget: Any  # of the searcher
    observation: tuple[int, ...]


class Study(Job[Arrays]):
    """The state holds each group's arrays as `<group>/<name>`. `untrained` is [rows, opponents, 2],
    as `gains.shares`. `curve` is [rows, points, 3], with the win rates against random and greedy
    play, and the games played so far."""

    settings: StudySettings
    settings_type = StudySettings
    work_unit, outputs = "games played", ("networks", "curves.csv")
    presets: ClassVar = {
        "default": {"method": "selfplay", "repeats": 2, "generations": 100},
        "paper": {"method": "coevolution", "repeats": 10, "generations": 120},
        "screen": {
            "method": "selfplay",
            "repeats": 4,
            "generations": 4,
            "interval": limits.GENERATIONS,
            "playouts": 32,
            "searcher": 128,
        },
    }

    def __init__(
        self,
        settings: StudySettings,
        workers: Workers,
        games: Sequence[Game],
        start: Network | None = None,
    ) -> None:
        super().__init__(settings, workers)
        if start and (settings.method != "selfplay" or not start.model.widths):
            allowed = "one that self-play trained, and self-play to go on with"
            raise InputError(f"from: found a network and co-evolution; allowed: {allowed}")
        self.games, self.start = games, start
        self._tests = -(-settings.playouts // _PLAYOUTS_AT_ONCE)
        self.groups = list(self._grouped(games))
        are_small = all(g.cohort.recipe.model.widths == _SCREEN_WIDTHS for g in self.groups)
        are_small &= all(g.cohort.recipe.model.reads_features for g in self.groups)
        most = limits.SCREENED_LEARNERS if are_small else limits.LEARNERS
        if len(games) * settings.repeats > most:
            found = f"{len(games):,} games times {settings.repeats:,}"
            raise InputError(f"repeats: found {found}; allowed: at most {most:,} in all")

    def check(self) -> None:
        """Refuses a user's own game that never ends, as playing it at random does."""
        for env, own, rules in batches(self.games):
            if self.games[own[0]].family not in registry.built_in:
                rollout(env, rules, playouts=2)

    def prepare(self) -> None:
        for group in self.groups:
            group.cohort.prepare(group.budget, learns=self.settings.generations > 0)

    def begin(self) -> tuple[Arrays, Row]:
        parts = [self._untrained(group) for group in self.groups]
        for part in parts:
            part["curve"] = _point(part["untrained"], part)
        return self._joined(parts, 0)

    def advance(self, state: Arrays, generation: int, done: float) -> tuple[Arrays, Row]:
        parts, earlier = [], sum(part["played"].sum() for part in self._parts(state))
        for group, part in zip(self.groups, self._parts(state), strict=True):
            own = {k: v for k, v in part.items() if k not in ("curve", "untrained")}
            seeds = self._seeds(group, _LEARNING, generation)
            if self.settings.control and self.settings.method == "selfplay":
                copy = {name: values.copy() for name, values in own.items()}
                part["played"] = group.cohort.advance(copy, generation, seeds)["played"]
            else:
                part |= group.cohort.advance(own, generation, seeds)
            if generation % self.settings.interval == 0:
                point = _point(self._tested(group, part, 1, _WATCHING, generation), part)
                part["curve"] = np.concatenate([part["curve"], point], axis=1)
            parts.append(part)
        state, row = self._joined(parts, earlier)
        return state | {"generation": np.array(generation)}, row

    def restore(self, arrays: Arrays) -> Arrays:
        """Release 0.1 kept only the win rate `before` against random play, and no `swept`."""
        parts = self._parts(arrays)
        for group, part in zip(self.groups, parts, strict=True):
            if "untrained" not in part:
                part["untrained"] = self._untrained(group)["untrained"]
                part["untrained"][:, 0, gains.WINS] = part.pop("before")
            if "mastered" in part:
                part["mastered"] = part["mastered"].astype(np.int32)
                part.setdefault("swept", np.full_like(part["mastered"], CENSORED - 1))  # not known
        return self._joined(parts, 0)[0] | {"generation": arrays.get("generation", np.array(0))}

    def finish(self, state: Arrays) -> Outcome:
        state = jax.device_get(state)
        settings, generation = self.settings, int(state.get("generation", 0))
        stems = storage.stems([game.name for game in self.games])
        records: dict[int, dict[str, Any]] = {}
        tables: dict[str, str | bytes] = {}
        curves: dict[int, Curves] = {}
        for group, part in zip(self.groups, self._parts(state), strict=True):
            part["trained"] = self._tested(group, part, self._tests, _REPORTING, 1)
            times = np.arange(part["curve"].shape[1]) * settings.interval
            if times[-1] < generation:
                part["curve"] = np.concatenate([part["curve"], _point(part["trained"], part)], 1)
                times = np.append(times, [generation])
            playouts = self._tests * group.cohort.test.playouts
            for place, index in enumerate(group.games):
                own = take(part, slice(place * settings.repeats, (place + 1) * settings.repeats))
                figures = gains.record_of(
                    own, times, playouts=playouts, threshold=settings.threshold
                )
                records[index] = {"name": self.games[index].name} | figures
                curves[index] = Curves(times, own["curve"][..., 0], own["curve"][..., 1])
                weights = own["weights"][own["curve"][:, -1, :2].sum(1).argmax()]
                best = Network(group.cohort.recipe.model, weights, group.observation)
                tables[f"networks/{stems[index]}.npz"] = best.to_bytes()
        tables["curves.csv"] = storage.table_text(
            ["game", "repeat", "generation", "against_random", "against_greedy"],
            (
                [self.games[index].name, repeat, *point]
                for index, own in sorted(curves.items())
                for repeat in range(settings.repeats)
                for point in zip(
                    own.generations, own.random[repeat], own.greedy[repeat], strict=True
                )
            ),
        )
        note = "Scores before and after come from fresh playouts, with seats alternating."
        in_order = range(len(self.games))
        report = functools.partial(render, curves=[curves[index] for index in in_order])
        return Outcome(self.games, [records[i] for i in in_order], tables, note, own_report=report)

    def _grouped(self, games: Sequence[Game]) -> Iterator[_Group]:
        settings = self.settings
        for env, own, rules in batches(games):
            recipe = self._recipe(env, [games[index] for index in own])
            search = budget = None
            if settings.searcher and env.num_players > 1:
                search = Searcher(settings.searcher)._plan(env).search
                budget = budget_of(env, settings.searcher)
            seats = env.num_players
            playouts = seats * -(-settings.playouts // (self._tests * seats))
            test = programs.Test(recipe, (random_agent, greedy_agent), search, playouts)
            if settings.method == "coevolution":  # its scores saturate, and noise would drown them
                test = dataclasses.replace(test, temperature=0)
            elif settings.preset == "screen":
                test = dataclasses.replace(test, temperature=_SCREEN_TEMPERATURE)
            rules = take(rules, np.repeat(np.arange(len(own)), settings.repeats))
            shape = observation_shape(env, games[own[0]].rules)
            yield _Group(own, Cohort(test, rules, self.workers), budget, shape)

    def _recipe(self, env: Env, games: Sequence[Game]) -> programs.Recipe:
        first, screens = games[0], self.settings.preset == "screen"
        if self.settings.method == "coevolution":
            if first.family not in (fitting := _coevolving()):
                raise InputError(
                    f"{first.name}: found a {first.kind}; allowed in co-evolution: "
                    f"{listed(fitting)} games (--method selfplay learns any)"
                )
            return programs.CoevolutionRecipe(env, selects=not self.settings.control)
        widths = _SCREEN_WIDTHS if screens else ValueNet.widths
        if self.start:
            if not self.start.fits(first):
                allowed = f"one that can play {first.name}"
                raise InputError(f"from: found a network for other games; allowed: {allowed}")
            return programs.recipe_to_refine(env, self.start.model, _SCREEN_SETTINGS * screens)
        if screens and overrides(type(env), "observe_features"):
            model = Model(observation_shape(env, first.rules, env.observe_features), widths, True)
        else:
            corner = np.max([game.extent for game in games], axis=0).tolist()
            model = Model((*corner, *observation_shape(env, first.rules)[len(corner) :]), widths)
        return programs.SelfPlayRecipe(env, model, settings=_SCREEN_SETTINGS * screens)

    def _seeds(self, group: _Group, *stream: int) -> np.ndarray:
        """From each game's own rules too: its result does not depend on the other games, and its
        luck is not theirs."""
        each = [
            seed_words(self.settings.seed, *stream, repeat)
            for repeat in range(self.settings.repeats)
        ]
        return (self._salts[group.games, None, None] ^ np.array(each)).reshape(-1, 2)

    @functools.cached_property
    def _salts(self) -> np.ndarray:
        texts = (fingerprint([game.renamed("game")]) for game in self.games)
        return np.array([int(text[:8], 16) for text in texts], np.uint32)

    def _untrained(self, group: _Group) -> Arrays:
        state = group.cohort.begin(self._seeds(group, _LEARNING, 0))
        if self.start:
            state["weights"] = np.tile(self.start.weights, (group.cohort.count, 1))
        return state | {"untrained": self._tested(group, state, self._tests, _REPORTING, 0)}

    def _tested(self, group: _Group, state: Arrays, tests: int, *stream: int) -> np.ndarray:
        seeds = (self._seeds(group, *stream, test) for test in range(tests))
        results = [group.cohort.results(state["weights"], group.budget, s) for s in seeds]
        return gains.shares(np.concatenate(results, axis=-1))

    def _parts(self, state: Arrays) -> list[Arrays]:
        return [
            {key.partition("/")[2]: v for key, v in state.items() if key.startswith(f"{number}/")}
            for number in range(len(self.groups))
        ]

    def _joined(self, parts: list[Arrays], earlier: int) -> tuple[Arrays, Row]:
        state = {f"{n}/{key}": v for n, part in enumerate(parts) for key, v in part.items()}
        return state, {"work": sum(part["played"].sum() for part in parts) - earlier}


def _point(shares: np.ndarray, state: Arrays) -> np.ndarray:
    return np.column_stack([shares[:, :2, gains.WINS], state["played"]])[:, None]


def _coevolving() -> list[str]:
    return [
        name for name, family in registry.families().items() if hasattr(family.env, "signed_types")
    ]


def fingerprint(games: Sequence[Game]) -> str:
    return hashlib.sha256("\0".join(game.to_text() for game in games).encode()).hexdigest()[:16]
