"""Chess variants and the automata that they come from: the public part of the family."""

import warnings
from typing import Any

from jaxgames import catalog, files, limits
from jaxgames.automata.single import Automaton, automaton
from jaxgames.envs.chess import fairy
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.game import ChessVariant, read_fen_file
from jaxgames.errors import InputError, check_whole

__all__ = ["Automaton", "ChessEnv", "ChessVariant", "automaton", "from_fen", "to_fairy_stockfish"]


def from_fen(fen: str, *, name: str = "variant", move_limit: int | None = None) -> ChessVariant:
    """The variant that starts from one position."""
    games = read_fen_file(str(fen), "fen")
    if len(games) != 1:
        raise InputError(f"fen: found {len(games)} positions; allowed: one")
    changes: dict[str, Any] = {"name": files.clean_name(name, "name")}
    if move_limit is not None:
        changes["move_limit"] = check_whole("move_limit", move_limit, 1, limits.MOVE_LIMIT)
    return ChessVariant(**vars(games[0]) | changes)


def to_fairy_stockfish(variants: catalog.Sources) -> str:
    """The text of a variants.ini with those of the variants that fit that engine.

    It is an error if none does.
    """
    games: list[Any] = list(catalog.Games(variants).only("export", ["chess"]))
    fitting = [game for game in games if not fairy.misfit(game)]
    if not fitting:
        raise InputError(f"{games[0].name}: {fairy.misfit(games[0])}")
    if len(fitting) < len(games):
        left_out = f"{len(games) - len(fitting):,} of {len(games):,} variants"
        warnings.warn(f"left out {left_out}, which do not fit Fairy-Stockfish", stacklevel=2)
    return fairy.write(fitting)
