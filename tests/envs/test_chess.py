import json
import random

import chess
import jax
import numpy as np
import pyffish
import pytest
from chess_reference import Position

import jaxgames
from jaxgames.chess import from_fen
from jaxgames.web import records

KEY = 0
PERFT = {  # the usual positions of the Chess Programming Wiki
    chess.STARTING_FEN: [20, 400, 8902, 197281],
    "r3k2r/p1ppqpb1/bn2pnp1/3PN3/1p2P3/2N2Q1p/PPPBBPPP/R3K2R w KQkq - 0 1": [
        48,
        2039,
        97862,
        4085603,
    ],
    "8/2p5/3p4/KP5r/1R3p1k/8/4P1P1/8 w - - 0 1": [14, 191, 2812, 43238, 674624],
    "r3k2r/Pppp1ppp/1b3nbN/nP6/BBP1P3/q4N2/Pp1P2PP/R2Q1RK1 w kq - 0 1": [6, 264, 9467, 422333],
    "r2q1rk1/pP1p2pp/Q4n2/bbp1p3/Np6/1B3NBn/pPPP1PPP/R3K2R b KQ - 0 1": [6, 264, 9467, 422333],
    "rnbq1k1r/pp1Pbppp/2p5/8/2B5/8/PPP1NnPP/RNBQK2R w KQ - 1 8": [44, 1486, 62379, 2103487],
}
EN_PASSANT = [
    "8/8/8/K1pP3r/8/8/8/7k w - c6 0 1",  # both pawns leave the king's rank
    "8/8/8/r1pP3K/8/8/8/7k w - c6 0 1",
    "8/b7/8/2pP4/8/8/5K2/7k w - c6 0 1",  # the victim shields the king
    "8/8/8/2pP4/1K6/8/8/7k w - c6 0 1",  # the victim gives check
    "8/8/K6r/2pP4/8/8/8/7k w - c6 0 1",  # the capture blocks a check
    "b7/8/8/2pP4/8/8/6K1/k7 w - c6 0 1",  # along a pin
]


@pytest.fixture(scope="module")
def vectors(data):
    return [json.loads(line) for line in (data / "chess_vectors.jsonl").read_text().splitlines()]


def random_game(game, seed, length):
    """Each state, its legal moves, and the one that is played next."""
    rng, key, rules = random.Random(seed), jax.random.key(KEY), game.rules
    state = game.env.init(rules, key)
    for _ in range(length):
        if state.terminated:
            return
        moves = game.legal_moves(state)
        name = rng.choice(sorted(moves))
        yield state, set(moves), name
        state = game.env.step(rules, state, np.int32(moves[name]), key)


def after(game, *names):
    state = game.env.init(game.rules, jax.random.key(KEY))
    for name in names:
        action = np.int32(game.legal_moves(state)[name])
        state = game.env.step(game.rules, state, action, jax.random.key(KEY))
    return state


def test_perft_of_the_usual_positions():
    for fen, counts in PERFT.items():
        assert jaxgames.perft(from_fen(fen), len(counts)) == counts


def test_perft_of_the_vectors(vectors):
    assert [jaxgames.perft(from_fen(v["fen"]), 3) for v in vectors] == [v["perft"] for v in vectors]


@pytest.mark.parametrize(("seed", "fen"), list(enumerate([*PERFT, *EN_PASSANT])))
def test_random_games_follow_python_chess(seed, fen):
    game, board = from_fen(fen), chess.Board(fen)
    for state, moves, name in random_game(game, seed, 100 if fen in PERFT else 4):
        assert moves == {move.uci() for move in board.legal_moves}
        assert game.at(state).fen == board.fen(en_passant="fen")
        board.push_uci(name)


def ending(board):
    """With the claims taken as soon as they hold."""
    if board.is_checkmate():
        return "mate"
    reasons = {
        "stalemate": board.is_stalemate(),
        "material": board.is_insufficient_material(),
        "fifty moves": board.is_fifty_moves(),
        "repetition": board.is_repetition(3),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


@pytest.mark.parametrize(
    ("fen", "games", "endings"),
    [
        (chess.STARTING_FEN, 4, set()),
        ("4k3/8/8/p1p1p1p1/P1P1P1P1/8/8/4K3 w - - 60 1", 12, {"repetition", "fifty moves"}),
        ("8/8/8/2bkn3/8/2BKB3/8/8 w - - 0 1", 12, {"material"}),
    ],
)
def test_whole_random_games_end_where_python_chess_ends_them(fen, games, endings):
    game, seen = from_fen(fen, move_limit=10_000), set()
    for seed in range(games):
        board = chess.Board(fen)
        for _, _, name in random_game(game, seed, 10_000):
            assert not ending(board)
            board.push_uci(name)
        seen.add(ending(board))
    assert None not in seen and seen >= endings


@pytest.mark.parametrize(
    ("fen", "first", "cycle"),
    [
        ("r3k2r/8/8/8/8/8/8/R3K2R w KQkq - 0 1", "", "a1a2 a8a7 a2a1 a7a8"),  # rights are lost
        ("4k3/8/8/8/1p6/8/P7/4K3 w - - 0 1", "a2a4", "e8d8 e1d1 d8e8 d1e1"),  # en passant
        ("4k3/8/8/8/8/8/P7/4K3 w - - 0 1", "a2a4", "e8d8 e1d1 d8e8 d1e1"),  # with no taker
        ("1k6/8/8/8/1p6/8/P7/1R2K3 w - - 0 1", "a2a4", "b8c8 e1d1 c8b8 d1e1"),  # or a pinned one
        (
            "4k3/7p/8/8/8/8/P7/4K3 w - - 0 1",
            "",
            "e1d1 e8d8 d1d2 d8e8 d2e1 e8d8 e1d1 d8e8 d1e1 e8d8 e1d1 d8e8 d1d2 e8d8 d2e1 d8e8",
        ),
    ],
)
def test_which_positions_count_as_the_same(fen, first, cycle):
    game, board, names = from_fen(fen), chess.Board(fen), []
    for name in (first + f" {cycle}" * 3).split():
        board.push_uci(name)
        names.append(name)
        if board.is_repetition(3):
            break
    assert board.is_repetition(3) and after(game, *names).terminated


@pytest.mark.slow
def test_alpha_beta_sees_a_repetition_of_what_was_played():
    game = from_fen("6k1/8/8/8/8/8/q7/6KN b - - 0 1")
    state = after(game, *["g8g7", "h1g3", "g7g8", "g3h1", "g8g7", "h1g3", "g7g8"])
    action = jaxgames.AlphaBetaAgent(4, 200)(game.env, game.rules, state, jax.random.key(0))
    assert action == game.legal_moves(state)["g3h1"]


def test_a_stored_record_that_plays_on_past_a_repetition_opens(data):
    text = (data / "format-1/chess-repetition-record.json").read_text()
    table = records.read(text, "record")
    assert table.captions == json.loads(text)["moves"] and table.result() == "Black wins"


def test_an_export_has_the_same_repetition():
    pyffish.load_variant_config(
        jaxgames.chess.to_fairy_stockfish([from_fen(chess.STARTING_FEN, name="twice")])
    )
    moves = ["g1f3", "g8f6", "f3g1", "f6g8"] * 2
    ends = [
        pyffish.is_optional_game_end("jaxgames-twice", chess.STARTING_FEN, moves[:n])
        for n in (7, 8)
    ]
    assert not ends[0][0] and ends[1] == (True, 0)


def test_exported_variants_play_alike_in_fairy_stockfish(vectors):
    fens = [v["fen"] for v in vectors if v["confirmed_by_fairy_stockfish"]]
    fens += [chess.STARTING_FEN, "rnkir/ppppp/5/5/PPPPP/RNKIR w"]
    games = [from_fen(fen, name=f"Test {i}") for i, fen in enumerate(fens)]
    pyffish.load_variant_config(jaxgames.chess.to_fairy_stockfish(games))
    for seed, game in enumerate(games):
        played = []
        for _, moves, name in random_game(game, seed, 30):
            assert moves == set(pyffish.legal_moves(f"jaxgames-test-{seed}", game.fen, played))
            played.append(name)


def test_games_with_pioneers_follow_the_reference(vectors):
    bridges = 0
    for seed, fen in enumerate(v["fen"] for v in vectors if "i" in v["fen"].split()[0].lower()):
        game, position = from_fen(fen), Position.of(fen)
        for state, moves, name in random_game(game, seed, 40):
            following = position.moves()
            assert moves == set(following)
            assert Position.of(game.at(state).fen).cells == position.cells
            position = following[name]
        bridges += fen.count("*") - list(position.cells.values()).count("*")
    assert bridges > 0


@pytest.mark.parametrize(
    ("fen", "moves", "limit", "rewards", "ending"),
    [
        (chess.STARTING_FEN, "f2f3 e7e5 g2g4 d8h4", 500, [-1, 1], "Black wins"),
        ("k4/5/1K3/2Q2/5 w", "c2c4", 500, [0, 0], "stalemate"),
        ("k4/5/5/3r1/4K w", "e1d2", 500, [0, 0], "bare kings"),
        ("k4/5/5/3R1/4K w - - 99", "d2d1", 500, [0, 0], "fifty-move"),
        ("k4/5/1K3/5/4R w - - 99", "e1e5", 500, [1, -1], "White wins"),
        (chess.STARTING_FEN, "g1f3 g8f6 f3g1 f6g8 " * 2, 500, [0, 0], "repetition"),
        ("k4/5/5/3n1/N3K w", "e1d2", 500, [0, 0], "too little material"),
        ("k1b2/5/5/3n1/B3K w", "e1d2", 500, [0, 0], "too little material"),
        ("k*3/**3/5/5/K1N2 w", "c1b3", 500, [1, -1], "White wins"),  # voids hem the king in
        (chess.STARTING_FEN, "e2e4 e7e5", 2, [0, 0], "move limit"),
    ],
)
def test_endings(fen, moves, limit, rewards, ending):
    game, names = from_fen(fen, move_limit=limit), moves.split()
    states = [after(game, *names[:count]) for count in range(len(names) + 1)]
    assert states[-1].terminated and states[-1].rewards.tolist() == rewards
    assert ending in game.frames(jax.device_get(states))[-1].caption


def test_both_sides_of_a_mirrored_variant_see_and_act_alike():
    white, black = (from_fen(f"rk*qi1/pp1*pp/6/6/6/PP1*PP/RK*QI1 {side}") for side in "wb")
    views = [game.env.observe(game.rules, after(game), game.player) for game in (white, black)]
    np.testing.assert_array_equal(*views)
    assert views[0][0, 1, 6] == views[0][6, 1, 13] == views[0][0, 2, 15] == 1
    assert not views[0][7:].any() and not views[0][:, 6:].any()
    assert set(white.legal_moves(after(white)).values()) == set(
        black.legal_moves(after(black)).values()
    )
