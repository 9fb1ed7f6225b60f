"""Chess variants, and the automata that they come from."""

from jaxgames.envs.chess.automata.single import Automaton, automaton
from jaxgames.envs.chess.env import ChessEnv
from jaxgames.envs.chess.files import from_fen, to_fairy_stockfish
from jaxgames.envs.chess.game import ChessVariant
from jaxgames.envs.chess.space import space

__all__ = [
    "Automaton",
    "ChessEnv",
    "ChessVariant",
    "automaton",
    "from_fen",
    "space",
    "to_fairy_stockfish",
]
