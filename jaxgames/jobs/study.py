"""A study of learnability: many games, each learnt several times over."""

import functools
import hashlib
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

import jax
import numpy as np
import pydantic

from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.core import registry
from jaxgames.core.contract import observation_shape
from jaxgames.core.game import Game, batches
from jaxgames.core.job import Arrays, Job, JobSettings, Outcome, Row
from jaxgames.core.runners import seed_words
from jaxgames.jobs.evaluate import rollout
from jaxgames.nets import arena, selfplay
from jaxgames.nets.coevolution import CENSORED, Coevolution
from jaxgames.nets.learner import Learner
from jaxgames.nets.models import Model
from jaxgames.nets.saved import Network
from jaxgames.report.learning import Curves, render
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError
from jaxgames.text.formatting import listed, stderr_of_few
from jaxgames.text.validation import whole, word

_LEARNING, _WATCHING, _REPORTING = range(3)  # separate streams of random numbers
_FINAL_TESTS = 4
METHODS: dict[str, type[Learner]] = {"selfplay": selfplay.SelfPlay, "coevolution": Coevolution}


class StudySettings(JobSettings):
    preset: Annotated[str, word("default", "paper")]
    method: Annotated[str, word(*METHODS)]
    repeats: Annotated[int, whole(1, limits.LEARNERS)]
    generations: Annotated[int, whole(0, limits.GENERATIONS)]
    interval: Annotated[int, whole(1, limits.GENERATIONS)] = 10  # between the points of a curve
    threshold: Annotated[float, pydantic.Field(gt=0, le=1)] = 0.9
    control: bool = False  # learning is switched off


class _Group(NamedTuple):
    """Games that share one compiled program. Its rows are each game's repeats in turn."""

    games: list[int]
    learner: Learner
    observation: tuple[int, ...]


class Study(Job[Arrays]):
    """The state holds each group's arrays as `<group>/<name>`; `curve` is [rows, points, 3], with
    the win rates against random and greedy play, and the games played so far."""

    settings: StudySettings
    settings_type = StudySettings
    work_unit, outputs = "games played", ("networks", "curves.csv")
    presets: ClassVar = {
        "default": {"method": "selfplay", "repeats": 2, "generations": 100},
        "paper": {"method": "coevolution", "repeats": 10, "generations": 120},
    }

    def __init__(self, settings: StudySettings, workers: Workers, games: Sequence[Game]) -> None:
        super().__init__(settings, workers)
        if len(games) * settings.repeats > limits.LEARNERS:
            found = f"{len(games):,} games times {settings.repeats:,}"
            raise InputError(f"repeats: found {found}; allowed: at most {limits.LEARNERS:,} in all")
        self.games, self.groups = games, list(self._grouped(games))

    def check(self) -> None:
        """Refuses a user's own game that never ends, as playing it at random does."""
        for env, own, rules in batches(self.games):
            if self.games[own[0]].family not in registry.built_in:
                rollout(env, rules, playouts=2)

    def prepare(self) -> None:
        for group in self.groups:
            group.learner.prepare()

    def begin(self) -> tuple[Arrays, Row]:
        parts = []
        for group in self.groups:
            state = group.learner.begin(self._seeds(group, _LEARNING, 0))
            state["curve"] = self._point(group, state, 0)[:, None]
            state["before"] = self._final(group, state, arena.RANDOM, 0)
            parts.append(state)
        return self._joined(parts, 0)

    def advance(self, state: Arrays, generation: int, done: float) -> tuple[Arrays, Row]:
        parts, earlier = [], sum(part["played"].sum() for part in self._parts(state))
        for group, part in zip(self.groups, self._parts(state), strict=True):
            part |= group.learner.advance(
                part, generation, self._seeds(group, _LEARNING, generation)
            )
            if generation % self.settings.interval == 0:
                point = self._point(group, part, generation)
                part["curve"] = np.concatenate([part["curve"], point[:, None]], axis=1)
            parts.append(part)
        state, row = self._joined(parts, earlier)
        return state | {"generation": np.array(generation)}, row

    def restore(self, arrays: Arrays) -> Arrays:
        return arrays

    def finish(self, state: Arrays) -> Outcome:
        state = jax.device_get(state)
        settings, generation = self.settings, int(state.get("generation", 0))
        stems = storage.stems([game.name for game in self.games])
        records: dict[int, dict[str, Any]] = {}
        tables: dict[str, str | bytes] = {}
        curves: dict[int, Curves] = {}
        for group, part in zip(self.groups, self._parts(state), strict=True):
            after, greedy = (
                self._final(group, part, who, 1) for who in (arena.RANDOM, arena.GREEDY)
            )
            times = np.arange(part["curve"].shape[1]) * settings.interval
            if times[-1] < generation:
                last = np.stack([after, greedy, part["played"]], axis=-1)[:, None]
                part["curve"], times = (
                    np.concatenate([part["curve"], last], 1),
                    np.append(times, generation),
                )
            part |= {"after": after, "greedy": greedy}
            for place, index in enumerate(group.games):
                own = take(part, slice(place * settings.repeats, (place + 1) * settings.repeats))
                records[index] = self._record(self.games[index], own, times, group.learner)
                curves[index] = Curves(times, own["curve"][..., 0], own["curve"][..., 1])
                best = Network(
                    group.learner.model,
                    own["weights"][own["curve"][:, -1, :2].sum(1).argmax()],
                    group.observation,
                )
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
        note = "Win rates before and after come from fresh playouts, with seats alternating."
        in_order = range(len(self.games))
        report = functools.partial(render, curves=[curves[index] for index in in_order])
        return Outcome(self.games, [records[i] for i in in_order], tables, note, own_report=report)

    def _grouped(self, games: Sequence[Game]) -> Iterator[_Group]:
        coevolves = self.settings.method == "coevolution"
        for env, own, rules in batches(games):
            first = games[own[0]]
            if coevolves and first.family not in (fitting := _coevolving()):
                raise InputError(
                    f"{first.name}: found a {first.kind}; allowed in co-evolution: "
                    f"{listed(fitting)} games (--method selfplay learns any)"
                )
            shape = observation_shape(env, first.rules)
            corner = np.max([games[index].extent for index in own], axis=0).tolist()
            model = (
                Model() if coevolves else Model((*corner, *shape[len(corner) :]), selfplay.WIDTHS)
            )
            rules = take(rules, np.repeat(np.arange(len(own)), self.settings.repeats))
            method = METHODS[self.settings.method]
            yield _Group(
                own, method(env, rules, model, self.workers, control=self.settings.control), shape
            )

    def _seeds(self, group: _Group, *stream: int) -> np.ndarray:
        """The same for every game, so that its result does not depend on the others."""
        each = [
            seed_words(self.settings.seed, *stream, repeat)
            for repeat in range(self.settings.repeats)
        ]
        return np.tile(each, (len(group.games), 1))

    def _point(self, group: _Group, state: Arrays, generation: int) -> np.ndarray:
        seeds = self._seeds(group, _WATCHING, generation)
        rates = [
            group.learner.win_rates(state["weights"], who, seeds)
            for who in (arena.RANDOM, arena.GREEDY)
        ]
        return np.stack([*rates, state["played"]], axis=-1)

    def _final(self, group: _Group, state: Arrays, opponents: int, stream: int) -> np.ndarray:
        seeds = (self._seeds(group, _REPORTING, stream, test) for test in range(_FINAL_TESTS))
        return np.mean(
            [group.learner.win_rates(state["weights"], opponents, s) for s in seeds], axis=0
        )

    def _parts(self, state: Arrays) -> list[Arrays]:
        return [
            {key.partition("/")[2]: v for key, v in state.items() if key.startswith(f"{number}/")}
            for number in range(len(self.groups))
        ]

    def _joined(self, parts: list[Arrays], earlier: int) -> tuple[Arrays, Row]:
        state = {f"{n}/{key}": v for n, part in enumerate(parts) for key, v in part.items()}
        return state, {"work": sum(part["played"].sum() for part in parts) - earlier}

    def _record(
        self, game: Game, own: Arrays, times: np.ndarray, learner: Learner
    ) -> dict[str, Any]:
        curve, playouts = own["curve"], _FINAL_TESTS * learner.games_per_test
        area = np.trapezoid(curve[..., 0], times) / times[-1] if times[-1] else curve[:, 0, 0]
        rates = {
            "win_rate_before": own["before"],
            "win_rate_after": own["after"],
            "against_greedy": own["greedy"],
            "area": area,
        }

        def error(values: np.ndarray) -> float:
            """Of the mean over repeats, and no less than that of the playouts alone."""
            share = (values.sum() * playouts + 2) / (len(values) * playouts + 4)  # never 0 or 1
            of_playouts = (share * (1 - share) / (len(values) * playouts + 4)) ** 0.5
            return float(max(stderr_of_few(values) if len(values) > 1 else 0, of_playouts))

        record: dict[str, Any] = {"name": game.name} | {
            k: float(v.mean()) for k, v in rates.items()
        }
        reached = curve[..., 0] >= self.settings.threshold
        record["games_to_threshold"] = [
            int(c[r.argmax(), 2]) if r.any() else None for c, r in zip(curve, reached, strict=True)
        ]
        if "mastered" in own:
            record["generations"] = [None if g == CENSORED else g for g in own["mastered"].tolist()]
        return record | {"stderr": {name: error(values) for name, values in rates.items()}}


def _coevolving() -> list[str]:
    return [name for name, family in registry.families().items() if family.internals.coevolves]


def fingerprint(games: Sequence[Game]) -> str:
    return hashlib.sha256("\0".join(game.to_text() for game in games).encode()).hexdigest()[:16]
