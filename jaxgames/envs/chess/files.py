"""Chess variants from FENs, and for Fairy-Stockfish."""

import warnings
from pathlib import Path
from typing import Any

from jaxgames.core import catalog
from jaxgames.core.family import FileKind
from jaxgames.envs.chess import fairy, notations
from jaxgames.envs.chess.game import ChessVariant
from jaxgames.text import limits, storage
from jaxgames.text.errors import InputError, check_whole


def read_fen_file(text: str, path: Path | str) -> list[ChessVariant]:
    return [ChessVariant(**vars(setup)) for setup in notations.read(text, path)]


KINDS = (FileKind("a list of FENs", (".fen", ".epd", ".pgn"), notations.looks_like, read_fen_file),)


def from_fen(fen: str, *, name: str = "variant", move_limit: int | None = None) -> ChessVariant:
    """The variant that starts from one position.

    Args:
      fen: The position, as a FEN or as a line of EPD.
      name: The game's.
      move_limit: Of both players' moves together. By default the FEN's, or 500.
    """
    storage.check_lines(str(fen), "fen")
    games = read_fen_file(str(fen), "fen")
    if len(games) != 1:
        raise InputError(f"fen: found {len(games)} positions; allowed: one")
    changes: dict[str, Any] = {"name": storage.clean_name(name, "name")}
    if move_limit is not None:
        changes["move_limit"] = check_whole("move_limit", move_limit, 1, limits.MOVE_LIMIT)
    return ChessVariant(**vars(games[0]) | changes)


def to_fairy_stockfish(variants: catalog.Sources) -> str:
    """The text of a variants.ini with those of the variants that fit that engine.

    It is an error if none does.

    Args:
      variants: A built-in name, a file, a `ChessVariant`, or any number of them.
    """
    games: list[Any] = list(catalog.Games(variants).only("export", ["chess"]))
    fitting = [game for game in games if not fairy.misfit(game)]
    if not fitting:
        raise InputError(f"{games[0].name}: {fairy.misfit(games[0])}")
    if len(fitting) < len(games):
        left_out = f"{len(games) - len(fitting):,} of {len(games):,} variants"
        warnings.warn(f"left out {left_out}, which do not fit Fairy-Stockfish", stacklevel=2)
    return fairy.write(fitting)
