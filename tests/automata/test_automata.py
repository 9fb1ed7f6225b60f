import itertools
import json
from xml.etree import ElementTree

import numpy as np
import pytest

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.chess import automaton
from jaxgames.envs.chess.automata import kernels, torus

COUNTS = {1: [2, 3], 2: [2, 3, 4], 3: [2, 3, 4, 5], 4: [2, 3, 4, 5, 6], 5: [2, 3, 5]}


def next_of(grid, rule):
    around = sum(np.roll(grid, (r, c), (0, 1)) for r in (-1, 0, 1) for c in (-1, 0, 1)) - grid
    return np.isin(around, COUNTS[rule]).astype(int)


@pytest.mark.parametrize(
    ("kernel", "size", "fate"),
    [
        ("plus", "7x5", (6, 1, True)),
        ("plus", "7x7", (1, 3, False)),
        ("plus", "13x9", (843, 9, False)),
        ("skew", "9x5", (34, 4, False)),
        ("skew", "13x9", (132, 5, False)),
    ],
)
def test_the_papers_fates(cli, kernel, size, fate):
    found = json.loads(
        cli("automaton", "--size", size, "--kernel", kernel, "--rule", 1, "--json")[1]
    )
    assert (found["transient"], found["period"], found["dies"]) == fate


def test_figure_9_turns_symmetric_at_generation_12():
    grids = automaton("9x5", "skew").generations(0, 38)
    symmetric = [(g == g[::-1]).all() or (g == g[:, ::-1]).all() for g in grids]
    assert symmetric == [False] * 12 + [True] * 27


def test_a_mixed_batch_follows_a_reference_that_remembers_everything():
    rng, limit = np.random.default_rng(0), 150
    sizes = [*rng.integers(3, 8, (60, 2)), (32, 32), (3, 32), (32, 3), (17, 31)]
    starts, rules = [rng.integers(0, 2, size) for size in sizes], rng.integers(1, 6, 64)
    batch = torus.automata_of(starts, *np.transpose(sizes)[::-1], rules)
    fates = map_rows(torus.fates, np.int32(limit), batch, Workers.available(), lanes=64)
    grids = map_rows(torus.History(1), np.int32(limit), batch, Workers.available(), lanes=64)
    for i, grid in enumerate(starts):
        seen, expected = {grid.tobytes(): 0}, (-1, -1, False)
        for generation in range(1, limit + 1):
            grid = next_of(grid, rules[i])
            first = seen.setdefault(grid.tobytes(), generation)
            if first < generation and expected[0] < 0:
                expected = first, generation - first, not grid.any()
        assert tuple(column[i] for column in fates) == expected
        assert (torus.cells_of(grids[i, 0, : len(grid)], grid.shape[1]) == grid).all()


def test_the_limit_is_exact_and_long_sheets_join_up():
    assert [automaton("13x9", limit=limit).period for limit in (851, 852)] == [None, 9]
    grids = automaton("13x9").generations(500, 1100).astype(int)
    assert len(grids) == 601 and all(
        (next_of(a, 1) == b).all() for a, b in itertools.pairwise(grids)
    )


def test_kernels_and_sheets(cli, tmp_path):
    assert len(set(kernels.BUILTIN.values())) >= 24
    (tmp_path / "mine.txt").write_bytes("! a plus\r\n0,1,0\r\nX X X\r\n.#.\r\n".encode("utf-16"))
    flags = "--size", "7x5", "--svg", tmp_path / "sheet.svg"
    code, out, _ = cli("automaton", "--kernel", tmp_path / "mine.txt", *flags)
    assert code == 0 and "dies; transient 6" in out and "..###.." in out
    assert ElementTree.parse(tmp_path / "sheet.svg").getroot().tag.endswith("svg")
    (tmp_path / "ragged.txt").write_text("##\n#\n")
    assert "line 2: found 1 cells" in cli("automaton", "--kernel", tmp_path / "ragged.txt")[2]


@pytest.mark.parametrize(
    ("name", "transient"), [("blank-row.cells", 17), ("short-rows.cells", 51), ("pattern.rle", 51)]
)
def test_lifes_formats(data, name, transient):
    fate = jaxgames.chess.automaton("7x7", data / "cases" / name, 1)
    assert (fate.transient, fate.dies) == (transient, True)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("!Name: a\n!\n\nOO\n\n\n.O\n\n", "##/../../.#"),
        ("!\n*.*\n\n*", "#.#/.../#.."),
        ("##\n\n.#\n", "##/.#"),
        (
            "#C $ and !\nx = 12, y = 3, rule = B3/S23\n1\n1o2$\nbo! after",
            f"{'#' * 11}./{'.' * 12}/.#{'.' * 10}",
        ),
        ("x=2,y=3\no!", "#./../.."),
        ("x = 2, y = 1\n2o$!", "##"),
        ("bo$2bo$3o!", ".#./..#/###"),
    ],
)
def test_patterns_are_known_by_their_content(text, rows):
    assert kernels.read(text, "a.txt").text == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 2, y = 1\n3o!", "line 2: .* allowed: 2x1, as its header says"),
        ("x = 99, y = 1\no!", "line 1: .* at most 32x32"),
        ("99999999999$o!", "at most 32x32"),
        ("x = 2, y = 2\n2o$o", "line 2: found the end of the file"),
        ("x = 2, y = 1, rule = WireWorld\nAC!", "RLE of two states"),
        ("#Life 1.06\n0 0\n1 0", "Life 1.05 or 1.06"),
        ("[M2] (golly)\n$.*$", "macrocells"),
    ],
)
def test_broken_and_foreign_patterns(text, message):
    with pytest.raises(jaxgames.InputError, match=message):
        kernels.read(text, "a.txt")
