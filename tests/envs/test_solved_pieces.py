"""The solver and `env.key` in board games and in chess, against plain alpha-beta."""

import dataclasses
import random
import re

import board_reference
import chess
import chess_reference
import jax
import numpy as np
import pytest

import jaxgames

pytestmark = pytest.mark.slow


def board_payoff(game, low=-1, high=1):
    """The first player's, held between two bounds."""
    if game.result is not None:
        return min(max(game.result, low), high)
    for action in game.actions().values():
        (child := game.copy()).play(*action)
        payoff = board_payoff(child, low, high)
        low, high = (low, payoff) if game.player else (payoff, high)
        if low == high:
            break
    return high if game.player else low


def board_children(game):
    found = {}
    for number, action in game.actions().items():
        found[number] = game.copy()
        found[number].play(*action)
    return found


def test_random_board_games_with_chains_and_move_limits():
    rng, middle = np.random.default_rng(0), np.arange(64).reshape(8, 8)[3:, 1:6].ravel()
    games = []
    for game in jaxgames.board.from_genomes(jaxgames.board.random_genomes(150)):
        setup, types = np.zeros(64, np.int8), rng.integers(1, 7, 8)
        setup[rng.choice(middle, 8, replace=False)] = *types[:4], *-types[4:]
        games.append(dataclasses.replace(game, setup=setup, move_limit=int(rng.integers(2, 5))))
    env, rules = games[0].env, games[0].batch_rules(games)
    every, alone = (jaxgames.solve_batch(env, rules, all_moves=wanted) for wanted in (True, False))
    chains = choices = 0
    for row, game in enumerate(games):
        children = board_children(
            board_reference.Reference(game.genes, game.setup, game.move_limit)
        )
        expected = np.full(env.num_actions, np.nan)
        expected[list(children)] = list(map(board_payoff, children.values()))
        np.testing.assert_array_equal(every["values"][row], expected)
        assert alone["value"][row] == np.nanmax([*expected, -1])
        assert not children or expected[alone["best"][row]] == alone["value"][row]
        chains += any(child.chain for child in children.values())
        choices += len(set(expected[list(children)])) > 1
    assert chains > 10 and choices > 50

    small = [dataclasses.replace(game, move_limit=3) for game in games[:12]]
    agent, key = jaxgames.PerfectAgent(small), jax.random.key(0)
    listed = [agent.value(env, game.rules, env.init(game.rules, key)) for game in small]
    assert listed == [record["value"] for record in jaxgames.solve(small)]


def chess_value(board, left, low=-1, high=1):
    """For the mover, by python-chess, with every repetition counted; held between two bounds."""
    if board.is_checkmate():
        return low
    is_drawn = not left or board.is_stalemate() or board.is_repetition(3)
    if is_drawn or board.halfmove_clock >= 100 or board.is_insufficient_material():
        return min(max(0, low), high)
    for move in board.legal_moves:
        board.push(move)
        low = -chess_value(board, left - 1, -high, -low)
        board.pop()
        if low == high:
            break
    return low


def chess_values(board, left):
    found = {}
    for move in board.legal_moves:
        board.push(move)
        found[move.uci()] = -chess_value(board, left - 1)
        board.pop()
    return found


def cornered_king(rng):
    """With some moves there and back already played, and perhaps a clock that is running out."""
    while True:
        board = chess.Board(None)
        cells = [rng.choice([0, 1, 8]), *rng.sample([10, 17, 18, 19, 20, 26, 27, 34, 35, 44], 3)]
        for cell, letter in zip(
            cells, ["k", "K", *rng.choice(["QN", "Rp", "RB", "Qn"])], strict=True
        ):
            board.set_piece_at(cell, chess.Piece.from_symbol(letter))
        board.turn, board.halfmove_clock = rng.random() < 0.5, rng.choice([0, 0, 90, 91])
        start, there = board.fen(), []
        for number in range(rng.choice([4, 6, 7])):
            legal = list(board.legal_moves) if board.is_valid() else []
            if number < 2 and legal:
                there.append(rng.choice(legal))
            move = legal and there[number % 2]
            move = chess.Move(move.to_square, move.from_square) if move and number & 2 else move
            if move not in legal or board.is_zeroing(move):
                break
            board.push(move)
        else:
            if not board.is_game_over():
                return start, board


def test_chess_with_repetitions_clocks_and_move_limits():
    rng, saved, decided = random.Random(0), 0, 0
    for _ in range(64):
        start, board = cornered_king(rng)
        game = jaxgames.chess.from_fen(start, move_limit=len(board.move_stack) + 4)
        moves, expected = " ".join(move.uci() for move in board.move_stack), chess_values(board, 4)
        (record,) = jaxgames.solve(game, moves=moves, all_moves=True, table_mib=4)
        assert record["values"] == expected, (start, moves)
        assert record["value"] == max(expected.values()) == expected[record["best"]]
        decided += any(expected.values())
        saved += any(expected.values()) and expected != chess_values(chess.Board(board.fen()), 4)
    assert decided > 10 and saved > 2


def variant_value(position, left):
    children = position.moves()
    if not children or not left:
        return -int(not children and position.in_check(position.white))
    return max(-variant_value(child, left - 1) for child in children.values())


def test_random_chess_variants_with_voids_and_pioneers():
    rng, games, expected = random.Random(1), [], []
    while len(games) < 40:
        marks = rng.sample("KkQRIi***" + "1" * 16, 25)
        fen = "/".join("".join(marks[at : at + 5]) for at in range(0, 25, 5))
        fen = re.sub("1+", lambda run: str(len(run[0])), fen) + " w - - 0 1"
        position = chess_reference.Position.of(fen)
        if not position.in_check(False) and (children := position.moves()):
            games.append(jaxgames.chess.from_fen(fen, move_limit=3))
            expected.append({name: -variant_value(child, 2) for name, child in children.items()})
    assert [r["values"] for r in jaxgames.solve(games, all_moves=True, table_mib=4)] == expected
    assert sum(len(set(values.values())) > 1 for values in expected) > 10


def test_chess_mates_in_two_under_the_usual_limits(data):
    path = data / "positions/mate-in-two.fen"
    keys = [line.split(" by ")[1] for line in path.read_text().splitlines()[::2]]
    for key, record in zip(keys, jaxgames.solve(path, table_mib=4), strict=True):
        assert record["value"] == 1 and record["best"] in key.split(" or ")


def test_a_chess_key_holds_only_the_history_that_can_come_back():
    lines = "e4 e5 d4 d5", "d4 d5 e4 e5", "Nf3 Nf6 Nc3 Nc6", "Nc3 Nc6 Nf3 Nf6"
    lines += "e4 a6 e5 d5", "e4 d5 e5 a6"  # only the first allows en passant
    found = jaxgames.load_positions("chess", lines)
    keys = [p.game.env.key(p.game.rules, p.state).tolist() for p in found]
    assert [a == b for a, b in zip(keys[::2], keys[1::2], strict=True)] == [True, False, False]
