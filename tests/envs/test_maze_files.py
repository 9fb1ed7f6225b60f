import itertools

import numpy as np
import pytest

import jaxgames
from jaxgames.envs.maze import maze_file
from jaxgames.envs.maze.layout import Size

PLAIN = "+-+-+-+\n|T  |M|\n+ +-+ +\n|    E|\n+-+-+-+\n"
HASHES = "#######\n#* .#M#\n# ### #\n#. . .X\n#######\n"
NO_EXIT = PLAIN.replace("E", " ")


def load(tmp_path, text, name="a.maze", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return jaxgames.load_games(tmp_path / name)


def with_line(text, index, line):
    lines = text.splitlines()
    lines[index] = line
    return "\n".join(lines)


@pytest.mark.parametrize("name", ["a.maze", "a.txt", "a.csv", "a"])
@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        HASHES,
        PLAIN.lower().replace("t", "@"),
        "My maze\n\n" + PLAIN.replace("\n", "  \r\n\r\n"),
        "# a comment\n" + HASHES.replace(".X", ".#X"),
        HASHES.replace("X", ""),
        "".join(f"    {line}\n" for line in PLAIN.splitlines()),
        "+---+---+---+\n| T     | M |\n+   +---+   +\n|         E |\n+---+---+---+\n",
        "+--+--+--+\n|T    | M|\n+  +--+  +\n|        |\n+--+--+  +\n",
        with_line(NO_EXIT, 3, "|     E"),
        with_line(NO_EXIT, 3, "|     | E"),
        with_line(NO_EXIT, 3, "|"),
        with_line(NO_EXIT, 4, "+-+-+E+"),
        NO_EXIT + "     X\n",
        with_line(NO_EXIT, 4, "+-+-+ +\n     E"),
    ],
)
def test_every_style_gives_the_same_maze(tmp_path, text, name):
    (maze,) = load(tmp_path, text, name, "utf-16")
    assert (maze.name, maze.to_text()) == ("a", PLAIN)


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("   E\n" + NO_EXIT, (0, 1)),
        (with_line(NO_EXIT, 0, "+-+ +-+"), (0, 1)),
        (with_line(HASHES.replace("X", "#"), 0, "### ###"), (0, 1)),
        (with_line(NO_EXIT, 3, "      |"), (1, 0)),
        (with_line("".join(f" {line}\n" for line in NO_EXIT.splitlines()), 3, "X|     |"), (1, 0)),
    ],
)
def test_exits_above_and_to_the_left(tmp_path, text, cell):
    assert load(tmp_path, text)[0].exit == cell


def test_several_mazes_in_a_file(tmp_path):
    mazes = load(tmp_path, f"name: first\n{PLAIN}{PLAIN}\n{HASHES}\n{HASHES}")
    assert [maze.name for maze in mazes] == ["first", "a-2", "a-3", "a-4"]
    assert {maze.to_text() for maze in mazes} == {PLAIN}


def test_any_maze_survives_writing(tmp_path):
    rng = np.random.default_rng(0)
    for size in Size(2, 2), Size(3, 2), Size(7, 4), Size(32, 32):
        for genes in size.random_genomes(30, rng, 0.5):  # in small ones, figures share cells
            text = maze_file.write(size.layout("", genes))
            np.testing.assert_array_equal(load(tmp_path, text)[0].genes, genes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_line(PLAIN, 1, "|T |M|"), "line 2: found a ragged row"),
        (with_line(PLAIN, 1, "|T   |M|"), "line 2: found a ragged row"),
        (with_line(PLAIN, 1, "|T  |M"), "line 2: found a short row"),
        (with_line(PLAIN, 2, "+ +-+"), "line 3: found a ragged row"),
        (with_line(HASHES, 2, "# ###"), "line 3: found a ragged row"),
        (
            with_line(PLAIN, 3, "|M   E|"),
            r"line 4: found a second Minotaur \(the first is on line 2",
        ),
        (with_line(PLAIN, 3, "|E   E|"), "line 4: found a second exit"),
        ("\n" + NO_EXIT, "line 2: found no exit"),
        (PLAIN.replace("T", " "), "line 1: found no Theseus"),
        (PLAIN.replace("T ", "T?"), r"line 2: found '\?' in column 3"),
        (PLAIN[:-8], "line 4: found no wall below"),
        (PLAIN[8:], "line 1"),
        (with_line(NO_EXIT, 4, "+ +-+ +"), "line 5: found a short row or a gap"),
        ("+-+-+-+\n|T M E|\n+-+-+-+", "line 1: found a 3x1 maze; allowed: 2x2 to 32x32"),
        ("hello", "found no maze"),
    ],
)
def test_broken_drawings(tmp_path, text, message):
    with pytest.raises(jaxgames.InputError, match=f"a.maze.*{message}"):
        load(tmp_path, text)


@pytest.mark.parametrize(("side", "solution"), [("left", "WW"), ("top", "WN")])
def test_a_corridor_leads_through_a_doubled_wall(data, side, solution):
    assert jaxgames.maze.solve(data / f"cases/thick-{side}-wall.maze")[0]["solution"] == solution


@pytest.mark.parametrize("gap", ["X", " "])
@pytest.mark.parametrize("style", ["###", "+-|"])
def test_any_outer_walls_may_be_doubled(tmp_path, style, gap):
    def drawn(exit_at, sides):
        grid = np.array([list(line) for line in NO_EXIT.splitlines()])
        grid[3, 1::2], grid[exit_at] = ".", gap
        for turn in range(4):
            if turn in sides:
                grid = np.vstack([grid[:1], np.where(grid[:1] == "X", " ", grid[:1]), grid[1:]])
            grid = np.rot90(grid)
        return "".join("".join(row) + "\n" for row in grid).translate(str.maketrans("+-|", style))

    places = {(0, 3): (0, 1), (3, 0): (1, 0), (4, 3): (1, 1), (3, 6): (1, 2)}
    every = [sides for count in range(5) for sides in itertools.combinations(range(4), count)]
    for between in "", "\n":
        cases = list(itertools.product(every, places))
        mazes = load(tmp_path, between.join(drawn(at, sides) for sides, at in cases))
        assert [maze.exit for maze in mazes] == [places[at] for _, at in cases]
        plain = load(tmp_path, PLAIN)[0]
        assert all((m.genes[:4] == plain.genes[:4]).all() for m in mazes)
        assert all((m.genes[6:] == plain.genes[6:]).all() for m in mazes)


def test_a_doubled_wall_needs_its_corridor(tmp_path):
    with pytest.raises(jaxgames.InputError, match="line 1: found an exit behind a wall"):
        load(tmp_path, "###X###\n" + HASHES.replace("X", "#"))
