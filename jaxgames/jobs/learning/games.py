"""A study of learnability: many games, each learnt several times over."""

import dataclasses
import functools
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from jaxgames.agents.simple import greedy_agent, random_agent
from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.core import registry
from jaxgames.core.contract import observation_shape, overrides
from jaxgames.core.game import Game, batches
from jaxgames.core.job import Arrays, Outcome
from jaxgames.core.runners import seed_words
from jaxgames.jobs.evaluate import rollout
from jaxgames.jobs.learning import gains
from jaxgames.jobs.learning.job import Learning, LearningSettings, Training
from jaxgames.nets import programs
from jaxgames.nets.coevolution import CENSORED
from jaxgames.nets.cohort import Cohort, search_of
from jaxgames.nets.models import Model, ValueNet
from jaxgames.nets.saved import Network
from jaxgames.report.learning import Curves, of_games
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError
from jaxgames.text.formatting import listed
from jaxgames.text.records import Record
from jaxgames.text.validation import Rate, whole, word

METHODS = "selfplay", "coevolution"

_LEARNING, _WATCHING, _REPORTING = range(3)  # separate streams of random numbers
_PLAYOUTS_AT_ONCE = 128  # against each opponent. A point of a curve takes no more
_SCREEN_WIDTHS, _SCREEN_SETTINGS = (64,), (("lanes", 32), ("tries", 8))
# Without it a network wins or loses all its games by one line, and repeats differ twice as much.
_SCREEN_TEMPERATURE = 0.01
PRESETS = {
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


class StudySettings(LearningSettings):
    interval: Annotated[int, whole(1, limits.GENERATIONS)] = 10
    preset: Annotated[str, word(*PRESETS)]
    method: Annotated[str, word(*METHODS)]
    repeats: Annotated[int, whole(1, limits.LEARNERS)]
    threshold: Rate = 0.9
    control: bool = False  # learning is switched off
    playouts: Annotated[int, whole(2, 2**16)] = 512  # of a repeat against an opponent
    searcher: Annotated[int, whole(0, 2**16)] = 0  # a third opponent's positions a move; 0 for none


def study(
    settings: StudySettings, workers: Workers, games: Sequence[Game], start: Network | None = None
) -> Learning:
    """`start` takes the place of the untrained networks."""
    if start and (settings.method != "selfplay" or not start.model.widths):
        allowed = "one that self-play trained, and self-play to go on with"
        raise InputError(f"from: found a network and co-evolution; allowed: {allowed}")
    groups = [
        GameTraining(number, settings, workers, {i: games[i] for i in places}, start)
        for number, (_, places, _) in enumerate(batches(games))
    ]
    models = [group.cohort.recipe.model for group in groups]
    are_small = all(model.widths == _SCREEN_WIDTHS and model.reads_features for model in models)
    most = limits.SCREENED_LEARNERS if are_small else limits.LEARNERS
    if len(games) * settings.repeats > most:
        found = f"{len(games):,} games times {settings.repeats:,}"
        raise InputError(f"repeats: found {found}; allowed: at most {most:,} in all")
    for env, places, rules in batches(games):
        if games[places[0]].family not in registry.built_in:
            rollout(env, rules, playouts=2)  # which refuses a game that never ends
    return Learning(settings, workers, groups, functools.partial(_outcome, games, groups))


class _Learnt(NamedTuple):
    record: Record
    curves: Curves
    best: Network


class GameTraining(Training):
    """A network for each repeat of each game of one environment, with a row each in the state.

    `untrained` is [rows, opponents, 2], as `gains.shares`. `curve` is [rows, points, 3], with the
    win rates against random and greedy play, and the games played so far.
    """

    def __init__(
        self,
        number: int,
        settings: StudySettings,
        workers: Workers,
        games: Mapping[int, Game],  # by their places in the study
        start: Network | None,
    ) -> None:
        self.prefix, self.settings, self.games, self.start = f"{number}/", settings, games, start
        own = list(games.values())
        env, recipe = own[0].env, _recipe(settings, own, start)
        search, self._budget = search_of(env, settings.searcher)
        self._tests = -(-settings.playouts // _PLAYOUTS_AT_ONCE)
        playouts = env.num_players * -(-settings.playouts // (self._tests * env.num_players))
        test = programs.Test(recipe, (random_agent, greedy_agent), search, playouts)
        if settings.method == "coevolution":  # its scores saturate, and noise would drown them
            test = dataclasses.replace(test, temperature=0)
        elif settings.preset == "screen":
            test = dataclasses.replace(test, temperature=_SCREEN_TEMPERATURE)
        rules = take(own[0].batch_rules(own), np.repeat(np.arange(len(own)), settings.repeats))
        self.cohort = Cohort(test, rules, workers)
        self._observation = observation_shape(env, own[0].rules)
        texts = (fingerprint([game.renamed("game")]) for game in own)
        self._salts = np.array([int(text[:8], 16) for text in texts], np.uint32)

    def prepare(self) -> None:
        self.cohort.prepare(self._budget, learns=self.settings.generations > 0)

    def begin(self) -> Arrays:
        state = self.cohort.begin(self._seeds(_LEARNING, 0))
        if self.start:
            state["weights"] = np.tile(self.start.weights, (self.cohort.count, 1))
        untrained = self._tested(state, self._tests, _REPORTING, 0)
        return state | {"untrained": untrained, "curve": _point(untrained, state)}

    def update(self, state: Arrays, generation: int, done: float) -> tuple[Arrays, int]:
        own = {k: v for k, v in state.items() if k not in ("curve", "untrained")}
        is_control = self.settings.control and self.settings.method == "selfplay"
        own = {name: values.copy() for name, values in own.items()} if is_control else own
        after = self.cohort.advance(own, generation, self._seeds(_LEARNING, generation))
        played = after["played"].sum() - state["played"].sum()
        return state | ({"played": after["played"]} if is_control else after), played

    def with_point(self, state: Arrays, generation: int) -> Arrays:
        point = _point(self._tested(state, 1, _WATCHING, generation), state)
        return state | {"curve": np.concatenate([state["curve"], point], axis=1)}

    def migrated(self, state: Arrays) -> Arrays:
        """Format 1 may have only the win rate `before` against random play, and no `swept`."""
        if "untrained" not in state:
            state["untrained"] = self.begin()["untrained"]
            state["untrained"][:, 0, gains.WINS] = state.pop("before")
        if "mastered" in state:
            state["mastered"] = state["mastered"].astype(np.int32)
            state.setdefault("swept", np.full_like(state["mastered"], CENSORED - 1))  # not known
        return state

    def results(self, state: Arrays, generation: int) -> Iterator[tuple[int, _Learnt]]:
        """For each game, with its place in the study."""
        settings, playouts = self.settings, self._tests * self.cohort.test.playouts
        state["trained"] = self._tested(state, self._tests, _REPORTING, 1)
        times = np.arange(state["curve"].shape[1]) * settings.interval
        if times[-1] < generation:
            state["curve"] = np.concatenate([state["curve"], _point(state["trained"], state)], 1)
            times = np.append(times, [generation])
        for row, (place, game) in enumerate(self.games.items()):
            own = take(state, slice(row * settings.repeats, (row + 1) * settings.repeats))
            figures = gains.record_of(own, times, playouts=playouts, threshold=settings.threshold)
            lines = {"against random": own["curve"][..., 0], "against greedy": own["curve"][..., 1]}
            weights = own["weights"][own["curve"][:, -1, :2].sum(1).argmax()]
            best = Network(self.cohort.recipe.model, weights, self._observation)
            yield place, _Learnt({"name": game.name} | figures, Curves(times, lines), best)

    def _seeds(self, *stream: int) -> np.ndarray:
        """Each game's rules go into its seeds, so that its luck is not that of the other games."""
        each = [seed_words(self.settings.seed, *stream, n) for n in range(self.settings.repeats)]
        return (self._salts[:, None, None] ^ np.array(each)).reshape(-1, 2)

    def _tested(self, state: Arrays, tests: int, *stream: int) -> np.ndarray:
        seeds = (self._seeds(*stream, test) for test in range(tests))
        results = [self.cohort.results(state["weights"], self._budget, s) for s in seeds]
        return gains.shares(np.concatenate(results, axis=-1))


def _recipe(
    settings: StudySettings, games: Sequence[Game], start: Network | None
) -> programs.Recipe:
    first, env, screens = games[0], games[0].env, settings.preset == "screen"
    if settings.method == "coevolution":
        if not hasattr(env, "signed_types"):
            fitting = [k for k, f in registry.families().items() if hasattr(f.env, "signed_types")]
            allowed = f"{listed(fitting)} games (--method selfplay learns any)"
            raise InputError(
                f"{first.name}: found a {first.kind}; allowed in co-evolution: {allowed}"
            )
        return programs.CoevolutionRecipe(env, selects=not settings.control)
    if start:
        if not start.fits(first):
            allowed = f"one that can play {first.name}"
            raise InputError(f"from: found a network for other games; allowed: {allowed}")
        return programs.recipe_to_refine(env, start.model, _SCREEN_SETTINGS * screens)
    widths = _SCREEN_WIDTHS if screens else ValueNet.widths
    if screens and overrides(type(env), "observe_features"):
        model = Model(observation_shape(env, first.rules, env.observe_features), widths, True)
    else:
        corner = np.max([game.extent for game in games], axis=0).tolist()
        model = Model((*corner, *observation_shape(env, first.rules)[len(corner) :]), widths)
    return programs.SelfPlayRecipe(env, model, settings=_SCREEN_SETTINGS * screens)


def _outcome(
    games: Sequence[Game], groups: Sequence[GameTraining], states: list[Arrays], generation: int
) -> Outcome:
    pairs = zip(groups, states, strict=True)
    found = dict(each for group, state in pairs for each in group.results(state, generation))
    records, curves, networks = zip(*(found[place] for place in range(len(games))), strict=True)
    paths = (f"networks/{stem}.npz" for stem in storage.stems([game.name for game in games]))
    points = (
        [game.name, repeat, *point]
        for game, (times, lines) in zip(games, curves, strict=True)
        for repeat, rates in enumerate(zip(*lines.values(), strict=True))
        for point in zip(times, *rates, strict=True)
    )
    header = ["game", "repeat", "generation", "against_random", "against_greedy"]
    tables = {path: network.to_bytes() for path, network in zip(paths, networks, strict=True)}
    tables["curves.csv"] = storage.table_text(header, points)
    note = "Scores before and after come from fresh playouts, with seats alternating."
    return Outcome(
        games, list(records), tables, note, own_report=functools.partial(of_games, curves)
    )


def _point(shares: np.ndarray, state: Arrays) -> np.ndarray:
    return np.column_stack([shares[:, :2, gains.WINS], state["played"]])[:, None]


def fingerprint(games: Sequence[Game]) -> str:
    return hashlib.sha256("\0".join(game.to_text() for game in games).encode()).hexdigest()[:16]
