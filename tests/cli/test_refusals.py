"""Input past a limit, or in another program's format, is refused by name."""

import io
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import jaxgames
from jaxgames.jobs.folder import RunFolder
from jaxgames.text import limits, nested

RULES = jaxgames.load_games("checkers")[0].to_text()
RULES_FILE, SETTINGS = "show {}", "evolve board --out {}.run --settings {}"
RECORD, RUN = "play {} --no-browser", "evolve board --resume --out {}"


@pytest.fixture
def refusal(cli, tmp_path):
    def run(command, name, text):
        (path := tmp_path / name).write_text(text)
        given = tmp_path if command == RUN else path
        code, out, err = cli(*(word.format(given) for word in command.split()))
        assert (code, out) == (2, "") and name in err and len(err) < 600
        return err

    return run


@pytest.mark.parametrize("command", [RULES_FILE, SETTINGS])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a = " + "[" * 5000 + "]" * 5000, "32 levels"),
        ("a = " + "{a=" * 33 + "1" + "}" * 33, "32 levels"),
        ("a." * 20_000 + "a = 1", "16 dotted parts"),
        ("[" + "'a' . " * 16 + "a]", "16 dotted parts"),
        ("a = " + "9" * 5000, "allowed: TOML"),
    ],
    ids=range(5),
)
def test_deep_toml(refusal, command, line, message):
    assert message in refusal(command, "a.toml", f"{line}\n{RULES}")


def test_the_limits_themselves_are_allowed_and_texts_do_not_count():
    many = "[." * 99
    text = f"""{"a." * 15}a = {"[" * 32}{"]" * 32} # {many}\nb = "\\"{many}"\nc = '''\n{many}'''"""
    assert nested.parse_toml(text, "a")["c"] == many
    assert nested.parse_json("[" * 32 + "]" * 32, "a")


@pytest.mark.parametrize(("command", "name"), [(RECORD, "a.json"), (RUN, "run.json")])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 33 + "]" * 33, "32 levels"),
        ('{"format": 1, "a": ' + "[" * 100_000, "32 levels"),
        ('{"format": "1"}', "found the text '1'; allowed: the number 1, without quotes"),
        ('{"format": 2}', "a later jaxgames"),
        ("9" * 5000, "not JSON"),
        (" " * limits.JSON_LINE_CHARACTERS + "{}", "line 1: found too long a line"),
    ],
    ids=range(6),
)
def test_json(refusal, command, name, text, message):
    assert message in refusal(command, name, text)


def test_an_empty_run_json_and_a_quoted_format(refusal):
    assert "an empty file; allowed: a file with at least one run's" in refusal(RUN, "run.json", "")
    quoted = RULES.replace("format = 1", 'format = "1"')
    assert "the number 1, without quotes" in refusal(RULES_FILE, "a.toml", quoted)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *((RULES_FILE, f"a.{suffix}") for suffix in ("toml", "csv", "fen", "maze", "cards")),
        (SETTINGS, "a.toml"),
        ("survey {}", "a.csv"),
        ("automaton --kernel {}", "a.rle"),
    ],
)
@pytest.mark.parametrize("length", [limits.LINE_CHARACTERS + 1, 2**21])
def test_long_lines(refusal, command, name, length):
    err = refusal(command, name, "a\n" + "#" * length + "\n")
    assert "line 2: found too long a line; allowed: 65,536" in err


@pytest.mark.parametrize(
    ("name", "text", "format_name"),
    [
        ("variants.ini", "#" * 47 + "\n# Help\n\n[mine:chess]\nmaxRank = 5\n", "Fairy-Stockfish"),
        ("a.pdn", '[Event "?"]\n[FEN "W:W31,32:B1,2"]\n', "PDN"),
        ("a.sgf", "(;FF[4]GM[1])", "SGF"),
        ("a.lud", '(game "Mine"\n (players 2))', "Ludii"),
        ("a.kif", "(role white)", "GDL"),
        ("a.rle", "#N mine\nx = 1, y = 1\no!", "automaton --kernel"),
        ("a.xsb", "#####\n#@$.#\n#####\n", "Sokoban"),
        ("a.json", '{"a": 1}', "JSON"),
    ],
)
def test_other_formats_are_named(refusal, name, text, format_name):
    assert format_name in refusal(RULES_FILE, name, text)


def test_a_source_is_utf_8_in_any_locale(tmp_path):
    (tmp_path / "a.toml").write_text(RULES.replace('"checkers"', '"Zoë"'), "utf-8")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "jaxgames", "show", "--source", tmp_path / "a.toml"]
    assert '"Zoë"'.encode() in subprocess.check_output(command, env=os.environ | plain)


def test_a_checkpoint_that_numpy_2_1_wrote(tmp_path):
    folder = RunFolder(tmp_path)
    folder.save_checkpoint({"genomes": np.arange(3)}, {"seconds": 1})
    with zipfile.ZipFile(tmp_path / "checkpoint.npz", "a") as archive:
        assert archive.namelist() == ["facts.npy", "genomes.npy"]
        np.save(stray := io.BytesIO(), False)
        archive.writestr("allow_pickle.npy", stray.getvalue())
    arrays, facts = folder.load_checkpoint()
    assert (list(arrays), facts) == (["genomes"], {"seconds": 1})


def test_a_folder_gives_the_games_that_its_files_would(tmp_path):
    def text(name):
        return jaxgames.load_games(name)[0].to_text()

    genome = "\t".join(map(str, jaxgames.board.random_genomes(1)[0]))
    files = {"mine.toml": text("hex"), "reversi.toml.txt": text("reversi"), "table.tsv": genome}
    files |= {"unnamed": text("y"), "._mine.toml": "\0\5\x16\7", "notes.txt": "To do", "a.svg": ""}
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    with pytest.warns(UserWarning, match="passed over a.svg and notes.txt$"):
        names = [game.name for game in jaxgames.load_games(tmp_path)]
    assert names == ["hex", "reversi", "table-1", "y"]


@pytest.mark.parametrize("method", ["elites", "classic"])
def test_a_population_too_large_to_breed_is_refused_at_once(cli, tmp_path, compilations, method):
    words = f"evolve maze --population 1000000 --size 32x32 --method {method} --out".split()
    code, _, err = cli(*words, tmp_path / "run")
    assert code == 2 and "population: found 1,000,000; allowed: at most" in err
    assert not compilations and not list(tmp_path.iterdir())
