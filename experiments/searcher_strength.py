"""How strong the searchers are, by things that they were not tuned on.

python experiments/searcher_strength.py [PART...]

The parts are positions, mates, endings, hex, ladder, random, uct and kinds.
"""

import json
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import chess
import numpy as np
from referee import duels

import jaxgames
from jaxgames.agents.replay import play_one
from jaxgames.agents.searcher import LEVELS
from jaxgames.backend.startup import keep_compiled_programs
from jaxgames.core.runners import seed_key

SOLVED = Path(__file__).parents[1] / "tests/data/solved_positions.jsonl"


def chosen(level: str, position: Any) -> str:
    game, names = position.game, {a: name for name, a in position.legal_moves().items()}
    return names[int(LEVELS[level](game.env, game.rules, position.state, seed_key(0)))]


def positions() -> None:
    known = [json.loads(line) for line in SOLVED.read_text().splitlines()]
    found = [jaxgames.load_positions(own["game"], own["moves"])[0] for own in known]
    for level in LEVELS:
        kept, seconds = [], []
        for own, position in zip(known, found, strict=True):
            began = time.perf_counter()
            kept.append(own["values"][chosen(level, position)] == own["value"])
            seconds.append(time.perf_counter() - began)
        print(
            f"{level} keeps {sum(kept)} of {len(kept)} values, in {max(seconds[1:]):.2f} s at most"
        )


def _scattered(rng: random.Random, pieces: str) -> chess.Board:
    while True:
        board = chess.Board(None)
        for letter, square in zip(pieces, rng.sample(chess.SQUARES, len(pieces)), strict=True):
            board.set_piece_at(square, chess.Piece.from_symbol(letter))
        if board.is_valid() and not board.is_game_over():
            return board


def _after(board: chess.Board) -> Iterator[chess.Move]:
    """Each move, while the board stands after it."""
    for move in list(board.legal_moves):
        board.push(move)
        try:
            yield move
        finally:
            board.pop()


def _mates_in_one(board: chess.Board) -> bool:
    return any(board.is_checkmate() for _ in _after(board))


def mates(count: int = 50) -> None:
    """In two moves and no sooner, by python-chess."""
    rng, puzzles = random.Random(0), []
    while len(puzzles) < count:
        board = _scattered(rng, "KQRBNkrnp")
        if not _mates_in_one(board):
            keys = [
                move.uci()
                for move in _after(board)
                if any(board.legal_moves) and all(_mates_in_one(board) for _ in _after(board))
            ]
            puzzles += [(jaxgames.chess.from_fen(board.fen()), keys)] * bool(keys)
    for level in LEVELS:
        right = sum(
            chosen(level, jaxgames.load_positions(game)[0]) in keys for game, keys in puzzles
        )
        print(f"{level} finds {right} of {count} mates in two")


def _first_wins(game: Any, first: str, second: str, seed: int) -> bool:
    states = play_one(game.env, game.rules, [LEVELS[first], LEVELS[second]], seed)
    return bool(states[-1].rewards[0] > 0)


def endings() -> None:
    rng = random.Random(0)
    for pieces, level, count in ("KQk", "medium", 40), ("KRk", "medium", 20), ("KRk", "hard", 6):
        games = [jaxgames.chess.from_fen(_scattered(rng, pieces).fen()) for _ in range(count)]
        won = sum(_first_wins(game, level, "medium", 0) for game in games)
        print(f"{level} mates in {won} of {count} endings of {pieces}")


def hex_7(count: int = 24) -> None:
    game = jaxgames.placement.from_text(duels.HEX_7)
    won = sum(_first_wins(game, "hard", "hard", seed) for seed in range(count))
    print(f"Between hard players the first seat wins {won} of {count} games of Hex 7x7")


def ladder() -> None:
    names = ["hex", "y", "gomoku", "yavalath", "reversi", "connect-four"]
    names += [f"evolved-placement-{n}" for n in range(1, 4)]
    names += [f"evolved-board-{n}" for n in range(1, 7)]
    for edge, playouts in ("edge_200", 128), ("edge_2000", 128), ("edge_20000", 48):
        for name in names:
            found = jaxgames.evaluate(name, metrics=edge, playouts=playouts).mean[edge]
            print(f"{edge} of {name}: {found[0]:.2f}", flush=True)
    players = tuple(duels.ours(jaxgames.AlphaBetaAgent(8, nodes)) for nodes in (20_000, 2000))
    (score,), _ = duels.duel(jaxgames.load_games("evolved-board-3"), players, 200, opening=2)
    print(f"edge_20000 of evolved-board-3, after two random moves: {score:.2f}")


def random_games(count: int = 200) -> None:
    """The ten that seem to gain least play again, with fresh luck."""
    games = duels.random_games("placement", count, 3)
    scores = jaxgames.evaluate(games, metrics="edge_2000", playouts=32).mean["edge_2000"]
    low = [games[row] for row in scores.argsort()[:10]]
    again = jaxgames.evaluate(low, metrics="edge_2000", playouts=256, seed=1).mean["edge_2000"]
    print(f"edge_2000 of {count} random games: {scores.mean():.2f} on average")
    print(f"The lowest, with an error of up to 0.03: {np.sort(again)[:5].round(2)}")


def uct(simulations: int = 1000) -> None:
    players = duels.ours(jaxgames.MCTSAgent(simulations=simulations)), duels.referee(simulations)
    scores, _ = duels.duel(duels.thoughtful_games("placement", 100, 2), players, 4)
    print(f"Against plain UCT, at {simulations:,} simulations each: {scores.mean():.2f}")


def kinds(nodes: int = 2000) -> None:
    """Would the ladder do better if a trial match chose each game's searcher?"""
    mcts, alpha_beta = jaxgames.MCTSAgent(nodes), jaxgames.AlphaBetaAgent(8, nodes)
    for family, players in ("placement", (mcts, alpha_beta)), ("board", (alpha_beta, mcts)):
        games = duels.thoughtful_games(family, 100, 2)
        both, seconds = duels.duel(2 * games, tuple(map(duels.ours, players)), 32, opening=2)
        trial, scores = both.reshape(2, -1)
        print(
            f"In {family} games its searcher scores {scores.mean():.2f}, "
            f"in {seconds[0] / seconds[1]:.1f} times the other's time. "
            f"The lowest: {np.sort(scores)[:8].round(2)}. "
            f"The winner of a trial would score {np.where(trial < 0.5, 0.5, scores).mean():.2f}"
        )


if __name__ == "__main__":
    keep_compiled_programs()
    parts = {"positions": positions, "mates": mates, "endings": endings, "hex": hex_7}
    parts |= {"ladder": ladder, "random": random_games, "uct": uct, "kinds": kinds}
    for part in sys.argv[1:] or parts:
        parts[part]()
