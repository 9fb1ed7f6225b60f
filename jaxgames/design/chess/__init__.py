"""The chess family: its files, its metrics, and the generator of its variants."""

from pathlib import Path

from jaxgames.agents.replay import play_one as play_one
from jaxgames.agents.simple import greedy_agent
from jaxgames.agents.simple import random_agent as random_agent
from jaxgames.design.chess.generator import ChessGenerator
from jaxgames.design.chess.scoring import METRICS, score
from jaxgames.design.family import Family, FileKind, played_by
from jaxgames.envs import chess
from jaxgames.envs.chess import fen
from jaxgames.envs.chess.game import ChessVariant as ChessVariant
from jaxgames.envs.chess.game import read_fen_file
from jaxgames.envs.contract import State as State
from jaxgames.metrics import design
from jaxgames.metrics.measure import meanings

FAMILY = Family(
    builtins=Path(chess.__file__).with_name("builtin"),
    files=(FileKind("a list of FENs", (".fen",), fen.looks_like, read_fen_file),),
    metrics=meanings(METRICS),
    on_request=design.ON_REQUEST,
    score=score,
    demonstrate=played_by("Greedy White against random Black", greedy_agent),
    generator=ChessGenerator,
    has_perft=True,
)
