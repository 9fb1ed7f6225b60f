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
        ("k4/5/5/3n1/4K w", "e1d2", 500, [0, 0], "bare kings"),
        ("k4/5/5/3R1/4K w - - 99", "d2d1", 500, [0, 0], "fifty-move"),
        ("k4/5/1K3/5/4R w - - 99", "e1e5", 500, [1, -1], "White wins"),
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
