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
