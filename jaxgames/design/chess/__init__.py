"""The chess family: its files, its metrics, and the generator of its variants."""

from collections.abc import Sequence
from pathlib import Path

from jaxgames.agents.replay import play_one
from jaxgames.agents.simple import greedy_agent, random_agent
from jaxgames.design.chess.generator import ChessGenerator
from jaxgames.design.chess.scoring import METRICS, score
from jaxgames.design.family import Family, FileKind
from jaxgames.envs import chess
from jaxgames.envs.chess import fen
from jaxgames.envs.chess.game import ChessVariant, read_fen_file
from jaxgames.envs.contract import State
from jaxgames.metrics import design
from jaxgames.metrics.measure import meanings


def _demonstrate(game: ChessVariant, seed: int) -> tuple[str, Sequence[State]]:
    players = greedy_agent, random_agent
    return "Greedy White against random Black", play_one(game.env, game.rules, players, seed)


FAMILY = Family(
    builtins=Path(chess.__file__).with_name("builtin"),
    files=(FileKind("a list of FENs", (".fen",), fen.looks_like, read_fen_file),),
    metrics=meanings(METRICS),
    on_request=design.ON_REQUEST,
    score=score,
    demonstrate=_demonstrate,
    generator=ChessGenerator,
    has_perft=True,
)
