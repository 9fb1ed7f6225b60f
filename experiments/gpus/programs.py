"""The list of hot programs. Each entry starts a job with enough work to fill any device.

Rollouts follow from the registry of families and their metrics, and learners from a study's
methods, so new ones are listed unasked. `unlisted` finds any other module that runs a program.
"""

import functools
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.sharding import SingleDeviceSharding

import jaxgames
from jaxgames.agents.replay import opening
from jaxgames.agents.searcher import LEVELS
from jaxgames.agents.single import Thinker
from jaxgames.backend.arrays import pad
from jaxgames.backend.devices import Workers
from jaxgames.backend.sizing import FULL
from jaxgames.core import perft, registry, stepping
from jaxgames.core.contract import overrides
from jaxgames.core.family import Family, generalist_of
from jaxgames.core.game import Game
from jaxgames.core.match import Match, match_of
from jaxgames.core.metric import Exact
from jaxgames.core.runners import Chunked
from jaxgames.core.search import Search
from jaxgames.core.space import GeneSpace
from jaxgames.envs.chess import patterns
from jaxgames.envs.chess.automata import kernels
from jaxgames.envs.chess.playability import OpeningTest
from jaxgames.envs.maze import annealing
from jaxgames.envs.maze.layout import Size
from jaxgames.envs.placement.bitboard import SIDES
from jaxgames.jobs.learning.games import METHODS, PRESETS, StudySettings, study
from jaxgames.jobs.learning.space import ON_ACCELERATORS, GeneralistSettings, SpaceTraining
from jaxgames.judging.defaults import design_of
from jaxgames.judging.series import with_scripts
from jaxgames.metrics import errors, ladder, tables
from jaxgames.metrics.measure import by_random_play, matches_for, meanings, needed, with_their_rules
from jaxgames.search.repeats import is_new
from jaxgames.solving import prover
from jaxgames.solving.listing import list_all
from jaxgames.text import limits


class Most(NamedTuple):
    """Of a step on the H100. Bytes and operations are for each lane."""

    launches: int
    bytes: int | None = None
    operations: int | None = None
    launches_without_floods: int | None = None  # of the loop for a batch that has no groups

    @property
    def for_a_node(self) -> "Most":
        """A searcher's bytes are mostly its stack or its tree."""
        return Most(2 * self.launches, None, self.operations and 2 * self.operations)


# Of random play. The bytes are those with every fence of the CPU's, and the operations a sixth
# more than with those: so launches cannot be saved by computing things many times over.
RANDOM_PLAY = {
    "board": Most(5, 740, 3800),
    "chess": Most(20, 13_300, 27_500),
    "cards": Most(30, 7300, 16_000),
    "placement": Most(40, launches_without_floods=20),
}
WITH_STATISTICS = {"board": Most(8), "placement": RANDOM_PLAY["placement"]}
_EXAMPLES = {"board": "checkers", "chess": "chess", "cards": "uno", "maze": "maze-6x6-hard"}
# To compile, so a quick check has only their plain random play.
_SLOW = "chess", "cards", "placement"
_QUICK_MATCHES = "random, statistics", "alpha-beta at a budget"  # of the other families
_RUNS_A_PROGRAM = re.compile(r"(?<!def )\b(map_rows|prepare_rows|program_for|runner\.map)[(,]")
_RUN_ONLY_WHAT_IS_LISTED = {"envs/chess/automata/single.py"}  # one automaton, in one lane


class Hot(NamedTuple):
    name: str
    # It compiles through `Program`, or else returns a lowered function and its lanes.
    start: Callable[[Workers], Any]
    fills: bool = True  # it must run FULL lanes on an H100
    most: Most | None = None
    may_be_plain: bool = False  # a little arithmetic on the rules, which needs no program
    but: tuple[str, ...] = ()  # its programs that have no lanes to fill
    slow: bool = False  # it takes minutes to compile, so a quick check only counts its lanes
    in_a_quick_check: bool = True
    floods: bool = False  # to the end within a step, so that the host waits in every one


def hot_programs() -> Iterator[Hot]:
    for hot in _listed():
        # Of placement games, only a match of one simple player floods in parts.
        in_parts = re.match(r"placement: (random|novice)( on|, statistics|$)", hot.name)
        yield hot._replace(floods=hot.name.startswith("placement") and not in_parts)


def _listed() -> Iterator[Hot]:
    for family in registry.families().values():
        game = _example(family)
        yield from _rollouts(family, game)
        score = functools.partial(_score, family, game)
        yield Hot(f"{family.name}: score in jit", score, in_a_quick_check=family.name == "maze")
        table = tables.table_of(family)
        if any(isinstance(metric, Exact) for metric in table.values()):
            yield Hot(f"{family.name}:", functools.partial(_exact, table, game), may_be_plain=True)
        if family.space and isinstance(family.space(), GeneSpace):
            yield Hot(f"{family.name}: breeding", functools.partial(_breed, family), fills=False)
        if family.internals.perft_rules:
            count, is_quick = functools.partial(_perft, game), family.name not in _SLOW
            yield Hot(f"{family.name}: perft", count, fills=False, in_a_quick_check=is_quick)
        if family.env.num_players == 2 and not family.env.has_secrets:
            solve, is_quick = functools.partial(_solve, game), family.name not in _SLOW
            yield Hot(f"{family.name}: solver", solve, fills=False, in_a_quick_check=is_quick)
            examine = functools.partial(_examine, game)
            yield Hot(f"{family.name}: all positions", examine, False, in_a_quick_check=is_quick)
        if family.env.num_players != 1:
            think, is_quick = functools.partial(_think, game), family.name not in _SLOW
            yield Hot(f"{family.name}: single search", think, False, in_a_quick_check=is_quick)
        for method in METHODS:
            if method != "coevolution" or hasattr(family.env, "signed_types"):
                learning = functools.partial(_study, game, method=method)
                # Memory holds only half as many learners of chess, whose views are wide.
                fills, slow = family.name != "chess", family.name != "maze"
                yield Hot(f"{family.name}: {method}", learning, fills, slow=slow)
        if overrides(family.env, "observe_features"):
            screen = functools.partial(_study, game, preset="screen")
            yield Hot(f"{family.name}: screen", screen, slow=True)
        if generalist_of(family):
            training = functools.partial(_generalist, family)
            yield Hot(f"{family.name}: generalist", training, but=("fit",), slow=True)
    for side in SIDES[1:]:
        game = jaxgames.placement.from_text(f'board = "square {side}x{side}"')
        rules = game.batch_rules([game])
        play = functools.partial(
            _play, match_of(game.env, rules, [jaxgames.random_agent] * 2), rules
        )
        most = RANDOM_PLAY["placement"]
        yield Hot(f"placement: random on {side}x{side}", play, most=most, in_a_quick_check=False)
    for objective in "length", "difficulty":
        yield Hot(f"maze: annealing for {objective}", functools.partial(_anneal, objective))
    yield Hot("chess: automata", _automata, fills=False)
    yield Hot("chess: openings", _openings, most=RANDOM_PLAY["chess"].for_a_node, slow=True)


def unlisted(reached: Iterable[str]) -> list[str]:
    """The package's modules that run a program, but not among those files."""
    package = Path(jaxgames.__file__).parent
    left = set(package.rglob("*.py")) - set(map(Path, reached))
    found = (path for path in left if _RUNS_A_PROGRAM.search(path.read_text()))
    return sorted({str(path.relative_to(package)) for path in found} - _RUN_ONLY_WHAT_IS_LISTED)


def _example(family: Family) -> Game:
    if family.name in _EXAMPLES:
        return jaxgames.load_games(_EXAMPLES[family.name])[0]
    return next(game for game in jaxgames.builtin_games() if game.family == family.name)


def _rollouts(family: Family, game: Game) -> Iterator[Hot]:
    """Random play alone, the matches that the metrics need, and each searcher."""
    env, rules, table = game.env, game.batch_rules([game]), tables.table_of(family)
    others = [jaxgames.random_agent] * (env.num_players - 1)
    metrics = needed(table, table)
    measured = matches_for(env, rules, metrics, None)
    matches = [match_of(env, rules, [jaxgames.random_agent, *others]), *measured]
    shaped = {_described(m): own for m, own in with_their_rules(measured, rules, metrics)}
    if env.num_players > 1 and not env.has_secrets:  # the metrics search these by alpha-beta
        matches.append(match_of(env, rules, [jaxgames.MCTSAgent()] * env.num_players))
        matches += matches_for(env, rules, ladder.named(["bias_2000"]), None)
    limit = RANDOM_PLAY.get(family.name)
    at_random = {"random": limit, "random, statistics": WITH_STATISTICS.get(family.name)}
    for_a_node = limit.for_a_node if limit and limit.operations else None
    for name, match in {_described(match): match for match in matches}.items():
        most = for_a_node if match.searches else at_random.get(name)
        play = functools.partial(_play, match, shaped.get(name, rules))
        is_quick = name == "random" or (family.name not in _SLOW and name in _QUICK_MATCHES)
        yield Hot(f"{family.name}: {name}", play, True, most, in_a_quick_check=is_quick)
    if own := design_of(family).ladder:  # once in 16 steps, a script adds some launches
        scripted = with_scripts(ladder.named([own.metric("bias")]))
        (given,) = with_their_rules(matches_for(env, rules, scripted, None), rules, scripted)
        play = functools.partial(_play, *given)
        yield Hot(f"{family.name}: scripted searchers", play, fills=False, in_a_quick_check=False)


def _described(match: Match) -> str:
    def named(agent: Any) -> str:
        if getattr(agent, "quiescence", True) is None:
            return "alpha-beta at a budget"
        if isinstance(agent, Search):
            return {"AlphaBeta": "alpha-beta", "GreedySearch": "greedy"}.get(
                type(agent).__name__, "MCTS"
            )
        return agent.function.__name__.removesuffix("_agent")

    return " v ".join(map(named, match.agents)) + ", statistics" * bool(match.recorders)


def _play(match: Match, rules: Any, workers: Workers) -> None:
    """One game has to fill the device, and the first call tells all."""
    next(Chunked(workers).blocks(match, rules, 8 * FULL, np.zeros(2, np.uint32)))


def _exact(table: Any, game: Game, workers: Workers) -> None:
    rules = pad(game.batch_rules([game]), FULL)
    for measure in dict.fromkeys(m.of for m in table.values() if isinstance(m, Exact)):
        measure(game.env, rules, Chunked(workers))


def _on(workers: Workers, tree: Any) -> Any:
    there = SingleDeviceSharding(workers.devices[0])
    return jax.tree.map(lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=there), tree)


def _score(family: Family, game: Game, workers: Workers) -> tuple[Any, int]:
    """A user's `jit` gets none of our compiler options. The other matches are listed alone."""
    table = tables.table_of(family)
    metrics = by_random_play(table, meanings(table))
    playouts = 1 if all(not hasattr(m, "pairing") for m in needed(table, metrics).values()) else 64
    score = functools.partial(jaxgames.score, game.env, metrics=metrics, playouts=playouts)
    rules = pad(game.batch_rules([game]), FULL // playouts)
    return jax.jit(score).lower(*_on(workers, (rules, jax.random.key(0)))), None


def _breed(family: Family, workers: Workers) -> tuple[Any, int]:
    """All that a generation of MAP-Elites does with its children before they play."""
    space, count = (
        family.space(),
        design_of(family).evolution.settings.on_accelerators["population"],
    )

    def generation(key: Any, parents: Any) -> Any:
        children = space.breed(key, parents, parents[::-1])
        return is_new(children, parents[:512]), space.rules(children)

    key = jax.random.key(0)
    parents = jax.eval_shape(lambda: space.sample(key, count))
    return jax.jit(generation).lower(*_on(workers, (key, parents))), count


def _perft(game: Game, workers: Workers) -> tuple[Any, int]:
    size, lanes = perft.sizes(game.env, game.rules, limits.PERFT_DEPTH, workers)
    key = jax.random.key(0)
    parents = jax.eval_shape(
        lambda: jax.vmap(lambda: game.env.deal(game.rules, key), axis_size=size)()
    )
    given = game.rules, parents, np.zeros(size, np.int32), np.int32(size), key
    return perft.expander(game.env, lanes, workers.devices[0]).lower(*_on(workers, given)), lanes


def _solve(game: Game, workers: Workers) -> None:
    games = stepping.started(game.env, game.batch_rules([game]), workers)
    prover.Prover(game.env, games, workers, prover.table_bytes(None, on_cpu=False))


def _think(game: Game, workers: Workers) -> None:
    state = jax.device_get(opening(game.env, game.rules, jax.random.key(0)))
    Thinker(LEVELS["hard"]._plan(game.env), game.env, game.rules, state, workers)


def _examine(game: Game, workers: Workers) -> None:
    listing = list_all(game.env, game.rules, workers)._replace(can_err=np.ones(1, bool))
    errors.mistakes(game.env, game.rules, listing, jaxgames.random_agent, 1, Chunked(workers))


def _study(game: Game, workers: Workers, preset: str = "default", **given: str) -> None:
    """A screen has 256 games, and any other study as many learners as it may."""
    settings = {"preset": preset, **PRESETS[preset], **given}
    count = 256 if preset == "screen" else limits.LEARNERS // settings["repeats"]
    study(StudySettings(**settings), workers, [game] * count).prepare()


def _generalist(family: Family, workers: Workers) -> None:
    settings = GeneralistSettings(**ON_ACCELERATORS)
    SpaceTraining(settings, workers, family.space()).prepare()


def _anneal(objective: str, workers: Workers) -> None:
    size, rng = Size(6, 6), np.random.default_rng(0)
    chains, islands = size.random_genomes(FULL, rng), [np.arange(FULL)]
    annealing.advance(rng, size, objective, chains, islands, workers, done=1, longest=1)


def _automata(workers: Workers) -> None:
    patterns.run_automata([kernels.load("plus")], [1], None, 0, np.random.default_rng(0), workers)


def _openings(workers: Workers) -> None:
    OpeningTest(4, workers, boards=100_000).prepare()
