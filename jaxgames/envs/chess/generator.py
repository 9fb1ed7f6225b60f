"""Makes chess variants in rounds: automata, patterns, boards, originality and the opening test."""

import dataclasses
import warnings
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np

from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.core.job import Arrays, Job, JobSettings, Outcome, Row
from jaxgames.envs.chess import boards, fairy, fen, metrics, patterns, placing, ranking
from jaxgames.envs.chess.automata import kernels, torus
from jaxgames.envs.chess.boards import DEFAULT_MOVE_LIMIT, SMALLEST_SIDE
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.gallery import gallery
from jaxgames.envs.chess.originality import is_original
from jaxgames.envs.chess.patterns import Origins
from jaxgames.envs.chess.placing import Patterns
from jaxgames.envs.chess.planes import SIDE
from jaxgames.envs.chess.playability import PLAYABLE, VERDICTS, OpeningTest
from jaxgames.envs.chess.space import variants_of
from jaxgames.judging.verdict import summary
from jaxgames.metrics import host
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, check_size
from jaxgames.text.formatting import numbered
from jaxgames.text.records import Record
from jaxgames.text.validation import Bounded, Converted, dimensions, whole

_MOST_VARIANTS = 100_000
_WINDOWS = 16  # each round draws from later generations than the last, and then they start over
_BARREN_ROUNDS = 3  # in a row, and then the kernels are taken to have given all that they have
_SHOWN_IN_FULL, _PLAYOUTS = 4, 500
_MOST_SCORED = 1000  # a larger run is spared the time that playouts take to compile
_RANKING, _JUDGING = 1, 2  # streams of random numbers
_REPORTED = ("moves", "dynamism", "branching", "drama", *metrics.GOALS, "quality")
_STEPS = ("patterns", "armed", "original", *VERDICTS)


def _named_rows(sources: Any) -> dict[str, str]:
    """Kernels as text, which run.json keeps so that a resumed run needs no other file."""
    if isinstance(sources, dict):
        return {name: kernels.read(str(text), name).text for name, text in sources.items()}
    many = isinstance(sources, Iterable) and not isinstance(sources, str | np.ndarray)
    named: dict[str, str] = {}
    for kernel in map(kernels.load, sources if many else [sources]):
        taken = named.get(kernel.name, kernel.text) != kernel.text
        named[f"{kernel.name}-{len(named) + 1}" if taken else kernel.name] = kernel.text
    return named


class ChessSettings(JobSettings):
    count: Annotated[int, whole(1, _MOST_VARIANTS)] = 100
    rules: Annotated[
        tuple[Annotated[int, whole(1, len(torus.RULES))], ...], Bounded(min_length=1)
    ] = tuple(torus.RULES)
    kernels: Annotated[dict[str, str], Bounded(min_length=1), Converted(_named_rows)] = (
        dataclasses.field(default_factory=kernels.BUILTIN.copy)
    )
    size: Annotated[str, dimensions(SMALLEST_SIDE, SIDE)] | None = None
    distance: Annotated[int, whole(0, SIDE * SIDE)] = 8
    depth: Annotated[int, whole(2, 6)] = 4
    batch: Annotated[int, whole(1, _MOST_VARIANTS)] = 8192  # boards tested in a round, at most
    rank: bool = False  # put the variants in order of their play between searchers
    move_limit: Annotated[int, whole(1, limits.MOVE_LIMIT)] = DEFAULT_MOVE_LIMIT


class _State(NamedTuple):
    """The N accepted boards, with their `Patterns` and `Origins`."""

    boards: np.ndarray  # int8[N, 16, 16]
    sums: np.ndarray
    stencil: np.ndarray
    kernel: np.ndarray
    rule: np.ndarray
    generation: np.ndarray
    scheme: np.ndarray
    tally: np.ndarray  # int, for each of _STEPS
    barren: np.ndarray  # int[], rounds in a row without a new board


_OF_EACH_BOARD = _State._fields[:-2]


class ChessGenerator(Job[_State]):
    settings: ChessSettings
    settings_type = ChessSettings
    step_unit, work_unit = "rounds", "positions searched"
    outputs = "variants.fen", "variants.csv", "variants.ini"
    on_accelerators: ClassVar = {"batch": _MOST_VARIANTS}

    def __init__(self, settings: ChessSettings, workers: Workers) -> None:
        super().__init__(settings, workers)
        self.test = OpeningTest(settings.depth, workers, min(settings.count, settings.batch))
        self.size = check_size("size", settings.size, 1, SIDE) if settings.size else None
        self.kernels = [kernels.read(text, name) for name, text in settings.kernels.items()]
        width, height = self.size or (max(patterns.WIDTHS), max(patterns.HEIGHTS))
        for kernel in self.kernels:
            if kernel.cells.shape[0] > height or kernel.cells.shape[1] > width:
                found = "x".join(map(str, kernel.cells.shape[::-1]))
                raise InputError(f"{kernel.name}: found {found}; allowed: at most {width}x{height}")

    def prepare(self) -> None:
        self.test.prepare()
        rules = boards.rules_of(np.zeros((1, SIDE, SIDE), np.int8))
        host.prepare(ChessEnv(), rules, metrics.METRICS, self._reported, self.runner())
        if self.settings.rank:
            ranking.prepare(rules, self.runner())

    def begin(self) -> tuple[_State, Row]:
        frames, numbers = np.zeros((0, SIDE, SIDE), np.int8), np.zeros(0, np.int32)
        state = _State._make(
            [*[frames] * 3, *[numbers] * 4, np.zeros(len(_STEPS), int), np.array(0)]
        )
        return state, {"work": 0} | dict.fromkeys(_STEPS, 0)

    def restore(self, arrays: Arrays) -> _State:
        return _State(**arrays)

    def share_done(self, state: _State, generation: int) -> float:
        exhausted = state.barren >= _BARREN_ROUNDS
        return 1 if exhausted else len(state.boards) / self.settings.count

    def advance(self, state: _State, generation: int, done: float) -> tuple[_State, Row]:
        settings, rng, nodes = self.settings, self.rng(generation), self.test.nodes
        missing = settings.count - len(state.boards)
        so_far = dict(zip(_STEPS, state.tally.tolist(), strict=True))
        passing = (so_far["playable"] + 75) / (so_far["armed"] + 100)
        wanted = min(settings.batch, int(1.03 * missing / passing) + 32)
        with self.timing("automata"):
            lives = patterns.run_automata(
                self.kernels,
                settings.rules,
                self.size,
                (generation - 1) % _WINDOWS,
                rng,
                self.workers,
            )
        with self.timing("patterns"):
            drawn, origins, seen = patterns.draw(lives, wanted, rng)
        with self.timing("placing"):
            made = placing.boards_of(drawn, origins.scheme, rng.random(len(drawn.sums)) < 0.5)
        with self.timing("originality"):
            original = np.flatnonzero(is_original(made, state.boards, settings.distance))
        with self.timing("opening test"):
            verdicts = self.test.verdicts(made[original])

        outcomes = np.bincount(verdicts, minlength=len(VERDICTS))
        tally = np.array([seen, len(made), len(original), *outcomes])
        kept = original[verdicts == PLAYABLE][:missing]
        new = take({"boards": made, **drawn._asdict(), **origins._asdict()}, kept)
        grown = {
            name: np.concatenate([old, new[name].astype(old.dtype)])
            for name, old in zip(_OF_EACH_BOARD, state, strict=False)
        }
        barren = (state.barren + 1) * (len(kept) == 0)
        row = {"work": self.test.nodes - nodes} | dict(zip(_STEPS, tally, strict=True))
        return _State(**grown, tally=state.tally + tally, barren=np.asarray(barren)), row

    def finish(self, state: _State) -> Outcome:
        settings, count = self.settings, len(state.boards)
        if count < settings.count:
            advice = "more kernels or rules, any size, or a smaller distance"
            if not count:
                raise InputError(f"kernels: found no playable variant; allowed: {advice}")
            warnings.warn(f"found only {count:,} variants; for more, use {advice}", stacklevel=2)
        verdicts: list[Record] = [{}] * count
        if settings.rank:
            with self.timing("ranking"):
                rules = boards.rules_of(state.boards, move_limit=settings.move_limit)
                order = ranking.ranked(rules, self.runner(_RANKING))
            state = state._replace(**{name: getattr(state, name)[order] for name in _OF_EACH_BOARD})
        names = numbered("variants", count) if count > 1 else ["variants"]
        games = variants_of(state.boards, names, settings.move_limit)
        if settings.rank:
            with self.timing("verdicts"):
                verdicts = ranking.verdicts(games, self.runner(_JUDGING))
        columns = (getattr(state, field).tolist() for field in Origins._fields)
        records = [
            {"name": game.name, "fen": game.fen, "kernel": self.kernels[kernel].name}
            | {"rule": rule, "generation": generation, "scheme": scheme + 1}
            for game, kernel, rule, generation, scheme in zip(games, *columns, strict=True)
        ]
        records = [record | verdict for record, verdict in zip(records, verdicts, strict=True)]
        header = [key for key in records[0] if key != "stderr"]
        told = "{kernel}, rule {rule}, generation {generation}, scheme {scheme}"
        scores = host.measure_games(
            games[:_SHOWN_IN_FULL], metrics.METRICS, self._reported, _PLAYOUTS, self.runner()
        )
        in_full = host.records_of(names[:_SHOWN_IN_FULL], scores.mean, scores.stderr)
        return Outcome(
            games=games,
            records=records,
            tables={
                "variants.fen": fen.write(games),
                "variants.csv": storage.table_text(
                    header, ([r[k] for k in header] for r in records)
                ),
                "variants.ini": fairy.write([game for game in games if not fairy.misfit(game)]),
            },
            note=f"No opening forces a mate or a loss of material within {settings.depth} moves. "
            "The first variants are shown in full"
            + f", with scores from {_PLAYOUTS} random playouts" * bool(scores.mean)
            + ".",
            in_full=[
                verdict | own | {"stderr": verdict.get("stderr", {}) | own["stderr"]}
                for verdict, own in zip(verdicts, in_full, strict=False)
            ],
            verdict=summary(verdicts, "the best"),
            gallery=gallery(
                games,
                Patterns(state.sums, state.stencil),
                [(told + "; {verdict}" * settings.rank).format(**r) for r in records],
            ),
            account=_account(state.tally.tolist()),
        )

    @property
    def _reported(self) -> Sequence[str]:
        return _REPORTED if self.settings.rank or self.settings.count <= _MOST_SCORED else ()


def _account(tally: Sequence[int]) -> list[list[str]]:
    drawn, armed, tested, playable, *rejected = tally

    def row(label: str, count: int, whole: int, of: str) -> list[str]:
        return [label, f"{count:,}", f"{count / whole:.1%} of {of}"]

    return [
        ["step", "boards", "share"],
        ["patterns drawn", f"{drawn:,}", ""],
        row("dropped: a poor army", drawn - armed, drawn, "drawn"),
        row("dropped: too like another", armed - tested, drawn, "drawn"),
        row("tested for playability", tested, drawn, "drawn"),
        row("rejected", tested - playable, tested, "tested"),
        *(
            row(f"rejected: {reason}", count, tested, "tested")
            for reason, count in zip(VERDICTS[1:], rejected, strict=True)
            if count
        ),
        row("playable", playable, tested, "tested"),
    ]
