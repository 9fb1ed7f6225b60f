import random

import chess
import chess.pgn
import jax
import pyffish
import pytest

import jaxgames
from jaxgames.chess import from_fen

GOOD = "k4/5/2*2/5/4K w - - 0 1"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("k4/5/4/5/4K w", "rank 3: found 4 cells; allowed: 5"),
        ("5/5/5/5/4K w", "found no kings of Black's"),
        ("k4/5/5/5/K3K w", "found 2 kings of White's"),
        ("k3R/5/5/5/4K w", "found Black in check with White to move"),
        ("k4/5/5/4i/4K b", "found White in check with Black to move"),
        ("k4/1P3/5/5/4K w", "found Black in check"),
        ("k3P/5/5/5/4K w", "pawn of White's on its last rank"),
        ("k4/5/5/4K w", "found 4 ranks; allowed: 5 to 16"),
        ("k16/17/17/17/K16 w", "found 17 cells; allowed: 5 to 16"),
        ("k4/5/2x2/5/4K w", "rank 3: found 'x'"),
        ("k4/5/5/5/4K white", "side to move: found 'white'"),
        ("k4/5/5/5/R3K w Q", "castling: found 'Q'"),
        ("k4/5/5/5/4K w - c3", "en passant: found 'c3'"),
        ("k4/5/5/5/4K w - - -1", "halfmove clock: found '-1'"),
        ("k4/5/5/5/4K w - - 0 1 more", "found 7 fields"),
        ("nrbkqbrn/pppppppp/8/8/8/8/PPPPPPPP/NRBKQBRN w GBgb - 0 1", "Chess960"),
        ("nrbkqbrn/pppppppp/8/8/8/8/PPPPPPPP/NRBKQBRN w KQkq - 0 1 ;D1 18", "Chess960"),
        ("4k3/8/8/8/8/8/8/4K1RR w G", "Chess960"),
        ("4k3/8/8/8/8/8/8/4K3[Qp] w - - 0 1", "Crazyhouse"),
        ("4k3/8/8/8/8/8/8/4K3/ w - - 0 1", "Crazyhouse"),
        ("4k3/8/8/8/8/8/8/4K3 w - - 3+3 0 1", "three-check"),
        ("4k3/8/8/8/8/8/8/4K3 w - - 0 1 +0+0", "three-check"),
        ("lnsgkgsnl/1r5b1/ppppppppp/9/9/9/PPPPPPPPP/1B5R1/LNSGKGSNL b - 1", "shogi"),
        ("rnbakabnr/9/1c5c1/p1p1p1p1p/9/9/P1P1P1P1P/1C5C1/9/RNBAKABNR w - - 0 1", "xiangqi"),
        ("rnabqkbcnr/pppppppppp/10/10/10/10/PPPPPPPPPP/RNABQKBCNR w KQkq - 0 1", "Capablanca"),
        (f"position fen {GOOD} moves e1e2", "UCI moves"),
        ("# move limit: 0", "move limit: found '0'"),
    ],
)
def test_a_bad_position_is_refused_with_its_line(cli, tmp_path, line, message):
    (tmp_path / "bad.fen").write_text(f"{GOOD}\n\n{line}\n")
    code, out, err = cli("show", tmp_path / "bad.fen")
    assert (code, out) == (2, "") and "bad.fen, line 3" in err and message in err


@pytest.mark.parametrize("fen", ["k*R2/5/5/5/4K w", "k4/1*3/2B2/5/4K w", "k4/1I3/5/5/4K w"])
def test_what_only_looks_like_check_is_accepted(fen):
    assert from_fen(fen).fen.startswith(fen)


def test_names_limits_and_encodings(tmp_path):
    text = f"# mine\r\n{GOOD}  \r\n\r\n# Move Limit: 40\r\nk11/12/12/12/11K B # name: <b>\r\n"
    (tmp_path / "two.txt").write_bytes(text.encode("utf-16"))
    first, second = jaxgames.load_games(tmp_path / "two.txt")
    assert (first.name, first.fen, first.move_limit) == ("two-1", GOOD, 500)
    assert (second.name, second.player, second.move_limit) == ("<b>", 1, 40)
    assert "<b>" not in second.svg()
    again = from_fen(second.to_text())
    assert (again.fen, again.move_limit) == ("k11/12/12/12/11K b - - 0 1", 40)


def test_export_says_what_does_not_fit(cli, tmp_path):
    (tmp_path / "bridge.fen").write_text("k4/5/2*2/2I2/4K w")
    code, _, err = cli("export", tmp_path / "bridge.fen")
    assert code == 2 and "cannot bridge a void" in err
    with pytest.warns(UserWarning, match="left out 1 of 2"):
        assert cli("export", "chess", tmp_path / "bridge.fen")[1].count("[jaxgames-") == 1


BOARD = "3k4/2p5/8/8/8/8/4P3/R3K3"


@pytest.mark.parametrize(
    "name", ["perft-suite.epd", "opcodes.epd", "shredder.fen", "underscores.fen", "tag.pgn"]
)
def test_positions_as_people_keep_them(data, name, recwarn):
    (game,) = jaxgames.load_games(data / "cases" / name)
    assert game.fen == f"{BOARD} w Q - 0 1" and not recwarn
    assert game.name == ("mine.1" if name == "opcodes.epd" else name.split(".")[0])


@pytest.mark.parametrize(
    ("line", "rest", "name"),
    [
        ('w Q - hmvc 7; fmvn 30; id "a; #1"; c0 "x";', "w Q - 7 30", "a; #1"),
        ('w Q - bm Ra8#; id "mate";  # a remark', "w Q - 0 1", "mate"),
        ('w Q - noop 3; id "odd";', "w Q - 0 1", "odd"),
        ('w Q - 3 9 bm Ra8; id "six fields";', "w Q - 3 9", "six fields"),
        ('w Q - id "x"; # name: mine', "w Q - 0 1", "mine"),
        ("w Q - bm Ra8", "w Q - 0 1", "a"),
        ("w Q -;D1 17;D2 92", "w Q - 0 1", "a"),
        ("w Q - D1 17; D2 92;", "w Q - 0 1", "a"),
        ("w Q - 2 5; 17; 92", "w Q - 2 5", "a"),
        ("w Q - 2 5,17,92", "w Q - 2 5", "a"),
        ("w Q - 2 5 [0.5]", "w Q - 2 5", "a"),
        ("w Q - 2 5 # one; two", "w Q - 2 5", "a"),
        ("b 4 9", "b - - 4 9", "a"),
        ("b Q 4 9", "b Q - 4 9", "a"),
    ],
)
def test_what_follows_a_board(tmp_path, line, rest, name):
    (tmp_path / "a.txt").write_text(f"; a remark\n{BOARD} {line}\n")
    (game,) = jaxgames.load_games(tmp_path / "a.txt")
    assert (game.fen, game.name) == (f"{BOARD} {rest}", name)


@pytest.mark.parametrize("rest", ["", " 0 1", " bm dxc6;", ' c6 "a remark";', " 0 1 ;D1 5"])
def test_an_en_passant_square_is_no_opcode(rest):
    assert from_fen(f"7k/8/8/2pP4/8/8/8/K7 w - c6{rest}").skipped == (5, 2)


def test_what_another_library_writes(tmp_path):
    board, rng, boards = chess.Board(), random.Random(5), []
    while len(boards) < 60:
        board.push(rng.choice(list(board.legal_moves)))
        boards.append(board.copy())
    styles = {
        "shredder": lambda b: b.shredder_fen(),
        "uci": lambda b: f"position fen {b.fen(en_passant='xfen')}",
        "epd": lambda b: f'{b.epd()} hmvc {b.halfmove_clock}; fmvn {b.fullmove_number}; c0 "#;";',
        "pgn": lambda b: f"{chess.pgn.Game.from_board(chess.Board(b.fen()))}\n",
    }
    for name, style in styles.items():
        (tmp_path / name).write_text("\n".join(map(style, boards)))
        assert [game.fen for game in jaxgames.load_games(tmp_path / name)] == [
            board.fen() for board in boards
        ]


def test_stale_rights_are_dropped_with_a_note(data):
    with pytest.warns(UserWarning, match="line 1: dropped the castling right K,"):
        assert jaxgames.load_games(data / "cases/stale-castling.fen")[0].castling == "Q"
    with pytest.warns(UserWarning, match="right KQ,"):
        assert from_fen("r3k2r/8/8/8/8/8/8/R4RK1 b KQha").castling == "kq"


def test_games_in_pgn(tmp_path):
    def load(text):
        (tmp_path / "a.pgn").write_text(text)
        return jaxgames.load_games(tmp_path / "a.pgn")

    game = f'[Event "?"]\n[FEN "{BOARD} w Q - 0 1"]\n\n1. e4 {{ [%clk 0:01] }} *\n\n'
    with pytest.warns(UserWarning, match="not the moves"):
        assert len(load(game * 2)) == 2
    with pytest.raises(jaxgames.InputError, match="line 6: found a PGN game without a FEN tag"):
        load(game + '[Event "?"]\n\n1. e4 *')
    with pytest.raises(jaxgames.InputError, match="variant 'Chess960'"):
        load('[Variant "Chess960"]\n' + game)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("bare-kings.fen", [6, 23, 163]),
        ("fifty-moves.fen", [15, 39, 639]),
        ("opcodes.epd", [17, 92]),
        ("short-fields.fen", [8]),
    ],
)
def test_perft_counts_as_engines_do(data, name, counts):
    assert jaxgames.perft(data / "cases" / name, len(counts)) == counts


def test_perft_passes_the_move_limit():
    assert jaxgames.perft(from_fen(chess.STARTING_FEN, move_limit=1), 3) == [20, 400, 8902]


def test_the_export_castles_with_the_same_rook():
    game = from_fen("4k4/9/9/9/9/9/9/R3K2RR w KQ", name="wide")
    pyffish.load_variant_config(text := jaxgames.chess.to_fairy_stockfish(game))
    ours = game.legal_moves(game.env.init(game.rules, jax.random.key(0)))
    assert "e1g1" in ours and set(ours) == set(pyffish.legal_moves("jaxgames-wide", game.fen, []))
    assert "April 2023" in text.splitlines()[0]
