"""Moves and records, as people write them."""

import json
import random
import re

import jax
import numpy as np
import pytest

import jaxgames

AFTER_F5_D6 = "-" * 27 + "OX------OXX-----O" + "-" * 20


@pytest.fixture
def read(tmp_path):
    def moves_of(game, text, encoding="utf-8"):
        (path := tmp_path / "record.txt").write_bytes(text.encode(encoding))
        return [" ".join(own.moves) for own in jaxgames.load_positions(game, moves_file=path)]

    return moves_of


@pytest.mark.parametrize(
    ("game", "file", "black", "white", "mover", "options"),
    [
        ("connect-four", "c4-moves.txt", "d1 e1", "c1 d2", 0, 7),
        ("reversi", "othello-moves.pgn", "c3 e4 e5 f5", "d3 d4 d5 d6", 0, 6),
        ("reversi", "othello.obf", "d5 e4", "d4 e5", 0, 4),
        ("hex", "hex.sgf", "f6", "b1", 1, 119),
        ("gomoku", "gomoku.psq", "h8", "h9", 0, 223),
    ],
)
def test_records_of_games_with_stones(data, game, file, black, white, mover, options):
    (position,) = jaxgames.load_positions(game, moves_file=data / "positions" / file)
    game, state = position.game, position.state
    cells = (sorted(f"{chr(97 + x)}{y + 1}" for x, y in own) for own in game._stones(state))
    assert list(map(" ".join, cells)) == [black, white]
    assert (state.current_player, len(game.legal_moves(state))) == (mover, options)


def test_records_of_chess_through_show(cli, data, tmp_path):
    def shown(name, *more):
        return cli("show", "chess", "--moves-file", data / "positions" / name, *more)[1]

    assert "A draw by repetition" in shown("chess-moves.pgn")
    record = json.loads(shown("chess-uci.fen", "--json", "--svg", tmp_path / "a.svg"))
    assert (record["to_move"], len(record["legal_moves"])) == ("White", 29)
    assert (
        jaxgames.load_positions("chess", "e4 e5")[0].frame().sprites[-1]
        in (tmp_path / "a.svg").read_text()
    )


def test_chess_in_san_as_python_chess_writes_it(read):
    import chess.pgn

    rng, texts, expected = random.Random(0), [], []
    starts = chess.STARTING_FEN, "r3k2r/1P4P1/8/3pP3/1b3B2/2N3N1/1p4p1/R3K2R w KQkq d6 0 1"
    starts += ("r3k2r/8/8/R7/8/8/8/R3K2R b KQkq - 0 1",)
    for number in range(24):
        board = chess.Board(starts[number % 3])
        while len(board.move_stack) < 30 and not board.is_game_over(claim_draw=True):
            legal = list(board.legal_moves)
            rare = [move for move in legal if board.is_castling(move) or board.is_en_passant(move)]
            board.push(rng.choice(rare if rare and rng.random() < 0.5 else legal))
        game = chess.pgn.Game.from_board(board)
        game.next().comment, game.next().nags = "a (remark) with 1. e4", {1}
        game.add_variation(next(iter(game.board().legal_moves)), comment="or this")
        texts.append(str(game))
        expected.append(" ".join(move.uci() for move in board.move_stack))
    text = "\n\n".join(texts)
    for mark in "O-O-O", "O-O ", "=N", "exd6", r"N[a-h][a-h]\d", r"R[1-8][a-h]\d", r"\$1":
        assert re.search(mark, text), mark
    assert read("chess", text) == expected


@pytest.mark.parametrize(
    ("game", "text", "expected"),
    [
        ("connect-four", "44 -3\r\n\r\n7\t18 \r\n", ["d1 d2", "g1"]),
        ("connect-four", "# mine\n4 4\nD, d2; E\n", ["d1 d2", "d1 d2 e1"]),
        ("reversi", "F5D6c3\nstart\n", ["f5 d6 c3", ""]),
        ("reversi", "1. f5 d6\n2. c3 33-31\n1. e6 ; rare\n", ["f5 d6 c3", "e6"]),
        ("reversi", "d3c3b3b2f5a3a1c1e3", ["d3 c3 b3 b2 f5 a3 a1 c1 pass e3"]),
        ("hex", "(;SZ[11]C[B[a1\\]];B[ff](;W[a1];B[resign])(;W[b1]))\n(;B[k11])", ["f6 a1", "k11"]),
        ("gomoku", "Piskvorky 15x15, 11:11, 0\n1,15,9\n\n2,1,0\na.exe\n-1\n1,Rule\n", ["a15 b1"]),
        ("chess", "position fen 7k/8/8/8/8/8/8/KQ6 b - - 0 1 moves h8g8", ["h8g8"]),
        (
            "chess",
            "1.e4 e5 2.Ng1-f3!? ♞c6 3.Bc4 f8c5 4.0-0 1-0",
            ["e2e4 e7e5 g1f3 b8c6 f1c4 f8c5 e1g1"],
        ),
        ("checkers", "c3-d4 F6E5 d4xf6", ["c3d4 f6e5 d4f6"]),
    ],
)
def test_ways_of_writing(read, game, text, expected):
    assert read(game, text) == read(game, text, "utf-16") == expected


@pytest.mark.parametrize(
    ("game", "text", "message"),
    [
        (
            "connect-four",
            "44\n\n4444444\n48",
            "line 3, move 7 of connect-four: found '4'; allowed: a1, b1",
        ),
        ("tic-tac-toe", "a1 a2 b1 b2 c1 c2", "move 6 .* the game is over"),
        ("reversi", '[Event "x"]\n\n1. f5 {a\nb} d6\n2. a1', "line 5, move 3 .* allowed: c3, c4"),
        ("reversi", "f5 pass", "move 2"),
        ("reversi", "1. f5 (e6", "unmatched bracket"),
        ("reversi", "XO-- X;", "found 4 cells; allowed: the 64"),
        ("hex", "(;SZ[11]\n;B[a1]\n;W[a1])", "line 3, move 2"),
        ("hex", "(;SZ[11];B[a1];B[a2])", "by Black; allowed: a move by White"),
        ("hex", "(;SZ[13];B[a1])", "13x13; allowed: hex's, 11x11"),
        ("hex", "(;AB[a1];W[a2])", "set up by AB"),
        ("hex", "(;B[a1]", "broken SGF"),
        ("gomoku", "Piskvorky 15x15, 11:11, 0\n8,8,0\n8,x,0\n", "line 3, move 2"),
        ("gomoku", "Piskvorky 15x15, 11:11, 0\n8,8,0\nh9\n9,9,0\n", "line 3, move 2: found 'h9'"),
        ("connect-four", "445.", "move 1 .* found '445.'"),
        ("connect-four", "44-53", "move 1 .* found '44-53'"),
        ("chess", "Nf3 a6 d3 a5 Nd2", "move 5 .* found 'Nd2'"),
        ("chess", '[Variant "Atomic"]\n1. e4', "Atomic"),
        ("chess", AFTER_F5_D6 + " X;", "a game with stones"),
        ("reversi", '[FEN "8/8/8/3Pp3/3pP3/8/8/8 w"]\n1. f5', "a start of its own"),
        ("checkers", '[FEN "W:W21:B1"]\n1. a3-b4', "a start of its own"),
        ("uno", "pass", "without chance"),
    ],
)
def test_a_bad_move_is_refused_with_its_place(read, game, text, message):
    with pytest.raises(jaxgames.InputError, match=message):
        read(game, text)


def test_a_board_with_white_to_move_is_the_position_that_the_moves_reach():
    after_f5 = "-" * 27 + "OX------XXX" + "-" * 26
    set_up, played = jaxgames.load_positions("reversi", [f"{after_f5} O; d6:+0;", "f5"])
    keys = [own.game.env.key(own.game.rules, own.state) for own in (set_up, played)]
    assert (keys[0] == keys[1]).all() and set_up.frame().caption == "The start. White to move."
    assert list(set_up.game.legal_moves(set_up.state)) == ["f4", "d6", "f6"]


def test_after_a_swap_of_sides_there_is_no_second_swap(tmp_path):
    (path := tmp_path / "a.sgf").write_text("(;B[a2];W[swap-sides])")
    (own,) = jaxgames.load_positions("hex", moves_file=path)
    assert own.moves == ("a2",) and "swap" not in own.game.legal_moves(own.state)


@pytest.mark.parametrize("name", ["checkers", "chess", "reversi", "maze-6x6-easy", "uno"])
def test_every_family_names_each_of_its_legal_moves(name):
    (game,), key, rng, played = jaxgames.load_games(name), jax.random.key(0), random.Random(0), []
    state = game.env.init(game.rules, key)
    while len(played) < 12 and (legal := game.legal_moves(jax.device_get(state))):
        assert (
            sorted(legal.values())
            == np.flatnonzero(game.env.legal_actions(game.rules, state)).tolist()
        )
        played.append(rng.choice(list(legal)))
        state = game.env.step(game.rules, state, legal[played[-1]], key)
    if not game.env.has_secrets:
        (again,) = jaxgames.load_positions(game, " ".join(played))
        assert (game.env.key(game.rules, again.state) == game.env.key(game.rules, state)).all()
