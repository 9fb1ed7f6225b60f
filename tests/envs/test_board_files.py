import dataclasses
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import jaxgames
from jaxgames import InputError
from jaxgames.envs.board import genome, genome_table

GENOMES = genome.random_genomes(3, seed=7)
ROWS = [",".join(map(str, genes)) for genes in GENOMES]
NAMED = [f"é{i},{row}" for i, row in enumerate(ROWS)]
HEADER = ",".join(["name", *genome.COLUMNS])
CHECKERS = jaxgames.load_games("checkers")[0].to_text()


def load(tmp_path, content, name="games.csv", encoding="utf-8"):
    (tmp_path / name).write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    return jaxgames.load_games(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", ", "])
@pytest.mark.parametrize("top", [[], [HEADER], ["My games,,,", "", HEADER.upper()]])
def test_tables_read_as_people_save_them(tmp_path, encoding, delimiter, top):
    text = "  \r\n".join([*top, *NAMED, "", ",,,"]).replace(",", delimiter)
    games = load(tmp_path, text, encoding=encoding)
    assert [game.name for game in games] == ["é0", "é1", "é2"]
    np.testing.assert_array_equal([game.genes for game in games], GENOMES)


@pytest.mark.parametrize(
    "lines",
    [
        ROWS,
        [re.sub(r"(\d)", r"\1.0", row) for row in ROWS],
        [re.sub(r"(\d)", r"\1,0", row.replace(",", ";")) for row in ROWS],
        [",".join(map(str, range(1, 51))), *ROWS],
        [f"{HEADER},notes", f"{NAMED[0]},good", *NAMED[1:]],
        [HEADER, *(f"{i},{row}" for i, row in enumerate(ROWS))],
        [",".join(line.split(",")[::-1]) for line in [HEADER, *NAMED]],
    ],
)
def test_other_spellings_of_a_table(tmp_path, lines):
    games = load(tmp_path, "\n".join(lines), "anything.txt")
    np.testing.assert_array_equal([game.genes for game in games], GENOMES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{ROWS[0]}\n\n{ROWS[1][:-2]}", "line 3: found 49 genes; allowed: 50"),
        (NAMED[0][:-2], "line 1: found 49 genes after the name"),
        (ROWS[0] + ",1", "line 1: found 51 genes"),
        (f"{ROWS[0]}\n7{ROWS[1][1:]}", r"line 2, gene 1 \(a1\): found 7; allowed: .* 0 to 6"),
        (ROWS[0][:-1] + "1.5", r"gene 50 \(mandatory\): found '1.5'"),
        (ROWS[0][:-1] + "nan", "found 'nan'"),
        (ROWS[0][:-1] + "257", "found '257'"),
        ("0," * 24 + ROWS[0][48:], "found no pieces"),
        (HEADER, "found no genomes"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "found the byte"),
    ],
)
def test_bad_tables(tmp_path, content, message):
    with pytest.raises(InputError, match=f"games.csv.*{message}"):
        load(tmp_path, content)


def test_names_stay_text(tmp_path):
    names = ["=1+1", "'=x", '<script>"a",b']
    games = jaxgames.board.from_genomes(GENOMES, names)
    text = genome_table.write(games)
    assert "\n'=1+1," in text
    assert [game.name for game in load(tmp_path, text)] == names
    assert load(tmp_path, games[2].to_text(), "a.toml")[0].name == names[2]
    assert ElementTree.fromstring(games[2].svg())[0].text == names[2]


def test_rules_files_keep_every_gene(tmp_path):
    for game in jaxgames.board.from_genomes(genome.random_genomes(30)):
        (again,) = load(tmp_path, game.to_text(), "game.toml")
        np.testing.assert_array_equal(again.genes, game.genes)
        np.testing.assert_array_equal(again.setup, game.setup)


def test_keywords_take_any_case(tmp_path):
    text = CHECKERS.replace("true", "TRUE").replace("step over", "Step-Over")
    text = text.replace("movement =", "Movement =").replace("pieces.A", "PIECES.a")
    assert load(tmp_path, text, "game.toml", "utf-16")[0].to_text() == CHECKERS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"diagonal"', '"diagnal"', "line 32, pieces.f.movement.*did you mean 'diagonal'"),
        ("move_limit", "move_limt", "line 5.*did you mean 'move_limit'"),
        ("= 100", "= 0", "line 5, move_limit: found 0; allowed: a whole number from 1 to 10,000"),
        ("format = 1", "format = 2", "line 1, format: found 2"),
        ('converts_to = "F"', 'converts_to = "B"', "line 28.*found 'B'; allowed: none, A, F"),
        (". A . A . A . A", ". A . A . A .", "line 15, setup: found 7 cells"),
        (". A . A . A . A", ". A . A . A . C", "line 15, setup: found 'C'"),
        (". A . A . A . A\n", "", "found 7 ranks"),
        ('step = "single"\n', "", "pieces.a.step: found nothing"),
        ('"man"', "man", "line 24: found 'name = man'"),
    ],
)
def test_bad_rules_files(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"game.toml.*{message}"):
        load(tmp_path, CHECKERS.replace(old, new), "game.toml")


def test_the_papers_games_open_the_vectors(board_vectors):
    for vector in board_vectors[:4]:
        (game,) = jaxgames.load_games(vector["name"])
        assert game.genes.tolist() == vector["genes"] and game.is_mirrored


def test_the_rule_sheet_leaves_out_what_never_plays():
    genes = [1] + [0] * 23 + [6, 4, 1, 1, 1, 1] + [0] * 12 + [3] + [2, 0, 4, 0, 0, 0] + [0]
    sheet = {rule.title: rule.text for rule in jaxgames.board.from_genomes(genes)[0].rule_sheet()}
    assert list(sheet) == ["Setup", "Turns", "Winning", "Circle (A)", "Square (B)"]
    assert "circle on a1" in sheet["Setup"] and "becomes a square" in sheet["Circle (A)"]
    assert "honor" not in sheet["Winning"] and "jump" not in sheet["Turns"]


def test_a_table_keeps_its_games_move_limits(tmp_path):
    games = [
        dataclasses.replace(jaxgames.load_games("checkers")[0], move_limit=n) for n in (60, 100)
    ]
    (path := tmp_path / "a.csv").write_text(text := genome_table.write(games))
    found = jaxgames.load_games(path)
    assert [game.move_limit for game in found] == [60, 100] and found[1:][0].move_limit == 100
    assert found.batch_rules().move_limit.tolist() == [60, 100]
    assert "move_limit" not in genome_table.write(games[1:])
    path.write_text(text.replace(",60", ",sixty"))
    with pytest.raises(jaxgames.InputError, match="line 2, move_limit: found 'sixty'"):
        jaxgames.load_games(path)
