"""Rules files of placement games, their rule sheets and pictures, and their genomes."""

import dataclasses
import itertools
import json
import re
import warnings
from xml.etree import ElementTree

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.envs.placement import kinship, reachable
from jaxgames.envs.placement.rules import Content
from jaxgames.placement import from_text, space

LINE = '\n[[ends]]\nwhen = "line"\nsize = 3'
SQUARE, HEXAGON = 'board = "square 5x5"\n', 'board = "hexagon 3"\n'
ACROSS = '\n[[ends]]\nwhen = "across"'


def same_rules(a, b):
    return all(jax.tree.leaves(jax.tree.map(np.array_equal, a, b)))


def built_in(name):
    return jaxgames.load_games(name)[0]


@pytest.fixture(scope="module")
def games(data):
    lines = (data / "placement_vectors.jsonl").read_text().splitlines()
    return [from_text(json.loads(line)["rules"]) for line in lines]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SQUARE + 'first = ["f1"]', "line 2, first: found 'f1'; allowed: a cell of the square 5x5"),
        (HEXAGON + 'holes = ["a1"]', "line 2, holes: found 'a1'.*such as c1 or c5"),
        (SQUARE + 'first = ["a1"]\nsecond = ["A1"]', "line 3, second: .* in first already"),
        ('board = "square 1x1"\nholes = ["a1"]', "holes: found every cell"),
        (HEXAGON + 'placing = "drop"', 'line 2, placing: found "drop" on a hex grid'),
        (SQUARE + 'placing = "must capture"', "placing: .* only with capture"),
        (SQUARE + 'placing = "dorp"', "placing: found 'dorp' .did you mean 'drop'"),
        (SQUARE + 'swap = true\nsecond = ["c3"]' + ACROSS, "line 2, swap: .* cells in second"),
        (SQUARE + "swap = true\nopening = [1, 2]", "swap: found true, with two stones"),
        ('board = "rhombus 4x5"\nswap = true' + ACROSS, "swap: .* and a board of 4x5"),
        ('board = "square 21x3"', "line 1, board: found 21; allowed: .* 1 to 20"),
        ('board = "hexagon 11"', "board: found 11; allowed: .* 1 to 10"),
        ('board = "hexagon 5x5"', "board: found 'hexagon 5x5'; allowed: \"square WxH\""),
        ('board = "sqare 5x5"', "board: .*did you mean 'square'"),
        ('family = "placement"', "board: found nothing"),
        (SQUARE + "neighbours = 6", "neighbours: found 6; allowed: 4 or 8"),
        (HEXAGON + "neighbours = 4", "neighbours: found 4; allowed: 6"),
        (SQUARE + "stones = 3", "stones: found 3"),
        (SQUARE + "opening = [1]", "opening: found .1.; allowed: two numbers"),
        ('family = "placement"\n' + SQUARE + "setup = 1", "setup: unknown key"),
        (SQUARE + "format = 2", "format: found 2; .* a later jaxgames"),
        (SQUARE + LINE * 9, "line 27, ends.9: found 9 ends; allowed: 8"),
        (SQUARE + LINE + '\n[[ends]]\nwhen = "group"', "line 6, ends.2.size: found nothing"),
        (SQUARE + LINE + LINE + '\nresult = "draws"', "line 9, ends.2.result: found 'draws'"),
        (SQUARE + '[[ends]]\nwhen = "sides"\nsize = 5', "ends.1.size: found 5; allowed: 1 to 4"),
        (SQUARE + '[[ends]]\nwhen = "across"\nsize = 2', "ends.1.size: found 2; allowed: none"),
        (SQUARE + '[[ends]]\nwhen = "group"\nsize = 5\nexact = true', "line 5, ends.1.exact"),
        (HEXAGON + '[[ends]]\nwhen = "across"', 'ends.1.when: found "across" on a hexagon'),
        (HEXAGON + LINE + '\ndirections = "straight"', "ends.1.directions: .* on a hex grid"),
    ],
)
def test_a_bad_file_is_refused_by_its_key(text, message, cli, tmp_path):
    (path := tmp_path / "bad.toml").write_text(text)
    code, out, err = cli("show", path)
    assert (code, out) == (2, "") and re.search(message, " ".join(err.split())), err


def test_any_letter_case_reads_the_same(tmp_path):
    for name in "yavalath", "reversi", "hex":
        text = built_in(name).to_text().replace("[[ends]]", "[[Ends]]", 1)
        for spelled in text, text.upper():
            (path := tmp_path / "game.txt").write_text(spelled, encoding="utf-16", newline="\r\n")
            assert same_rules(jaxgames.load(path)[1], built_in(name).rules)


def test_a_written_file_reads_back(games):
    for game in games:
        assert same_rules(from_text(game.to_text()).rules, game.rules), game.name


def test_games_that_play_differently_have_different_sheets(games):
    sheets = {" ".join(rule.text for rule in game.rule_sheet()) for game in games}
    assert len(sheets) == len(games)
    assert [rule.text for rule in built_in("yavalath").rule_sheet()] == [
        "On a hexagon with 5 hexagons to a side, Black and then White take turns to put a stone on "
        "any empty cell. In place of a first move, White may take over Black's stone.",
        "After your own move, you win if you have 4 or more in a row; otherwise you lose if you "
        "have 3 or more in a row; when the board is full, it is a draw.",
    ]


def test_pictures_show_every_cell_and_stone_apart(games):
    for game in games:
        picture = ElementTree.fromstring(game.renamed("<&>").svg())
        cells = {g.get("transform") for g in picture.findall("{*}g")}
        stones = len(game.contents) - (len(game.shape_cells) - len(game.cells))
        assert (len(cells), len(picture.findall("{*}circle"))) == (len(game.cells), stones)


def test_a_replay_tells_what_happened():
    game, key = built_in("reversi"), jax.random.key(0)
    states = [game.env.init(game.rules, key)]
    for name in "e6", "f4", "e3", "f6", "g5", "d6", "e7", "f5", "c5":  # the shortest game
        (move,) = (move for move in game.moves(states[-1]) if move.name == name)
        states.append(game.env.step(game.rules, states[-1], move.action, key))
    captions = [frame.caption for frame in game.frames(jax.device_get(states))]
    assert captions[1] == "1. Black e6, flips e5."
    assert captions[-1].endswith("Neither can place. Black wins with the most stones, 13 to 0.")


@pytest.mark.parametrize("side", [4, 8, 11])
def test_every_genome_is_a_game_that_a_file_can_hold(side):
    own = space(side=side)
    uniform = np.random.default_rng(side).integers(own.low, own.high + 1, (150, len(own.low)))
    genomes = np.vstack([uniform, own.low, own.high, own.sample(jax.random.key(0), 150)])
    games = own.games(genomes)
    assert max(max(game.extent) for game in games) == side
    for game in games:
        assert from_text(game.to_text()).to_text() == game.to_text()
    again = own.games(own.encode(games))
    assert [game.to_text() for game in again] == [game.to_text() for game in games]


def test_a_genome_has_its_games_rules():
    own = space()
    genomes = np.asarray(own.sample(jax.random.key(1), 300))
    games = own.games(genomes)
    assert same_rules(own.rules(genomes), games[0].batch_rules(games))
    assert same_rules(own.rules(genomes), jax.jit(own.rules)(genomes))


def test_no_genomes_are_no_games():
    none = np.zeros((0, len(space().low)), np.int8)
    assert not space().games(none) and space().rules(none).ends.shape == (0, 8)


def test_known_games_can_found_a_search():
    for name in "tic-tac-toe", "connect-four", "reversi", "hex", "yavalath", "pente", "connect6":
        game, own = built_in(name), space(side=19)
        assert own.games(own.encode([game]))[0].renamed(name).to_text() == game.to_text()
    with pytest.raises(jaxgames.InputError, match=r"hex, files and ranks: found 11; .* at most 8"):
        space().encode([built_in("hex")])


def test_a_founder_keeps_the_count_at_its_move_limit():
    game = from_text(SQUARE + 'stuck = "loses"\nat_end = "largest group"\nmove_limit = 12')
    own = space(move_limit=12)
    assert same_rules(own.rules(own.encode([game])), game.batch_rules([game]))


def test_a_start_lengthens_the_rules_wherever_it_lies():
    starts = "", 'holes = ["a1"]', 'holes = ["c3"]', 'first = ["c3"]\nholes = ["b2"]'
    games = [from_text(SQUARE + start + LINE) for start in starts]
    lengths = jaxgames.evaluate(games, metrics=["rule_length"]).mean["rule_length"]
    assert lengths.tolist() == [1, 2, 2, 2]


def test_frozen_parts_stay():
    own, key = space(frozen=["board", "ends"], mutation_rate=1), jax.random.key(0)
    a, b = np.split(np.asarray(own.sample(key, 128)), 2)
    children = np.asarray(own.breed(key, a, b))
    assert all((children[:, own.parts[part]] == a[:, own.parts[part]]).all() for part in own.frozen)
    assert (children != a).any(axis=1).all()


def test_a_built_in_is_known_in_disguise():
    def is_like(name, text):
        return kinship.idea(from_text(text)) == kinship.idea(built_in(name))

    assert is_like("gomoku", HEXAGON + 'placing = "next to any"\nat_end = "most stones"' + LINE)
    assert is_like("hex", SQUARE + 'stones = 2\n[[ends]]\nwhen = "sides"\nsize = 3')
    assert is_like("yavalath", SQUARE + LINE + '\nresult = "loses"' + LINE.replace("3", "5"))
    assert not is_like("gomoku", SQUARE + 'capture = "flip"' + LINE)


@pytest.mark.parametrize(
    ("board", "end"),
    [
        ("'square 3x3'", "'across'"),
        ("'square 3x3'\nneighbours = 8", "'across'"),
        ("'rhombus 3x3'", "'across'"),
        ("'rhombus 3x2'", "'across'\nresult = 'loses'"),
        ("'rhombus 3x3'", "'across'\nplayer = 'first'"),
        ("'triangle 4'", "'sides'\nsize = 3"),
        ("'triangle 4'", "'corners'\nsize = 3"),
    ],
)
def test_a_sheet_tells_of_a_full_board_only_if_that_can_end_a_game(board, end):
    """By colouring the full board in every way."""
    game = from_text(f"board = {board}\n[[ends]]\nwhen = {end}")
    is_told = "board is full" in " ".join(rule.text for rule in game.rule_sheet())
    assert is_told == any(is_drawn(game, black) for black in subsets(game.cells))


def test_hex_is_never_drawn(cli):
    assert "draw" not in cli("show", "hex", "y")[1]


def subsets(cells):
    return (
        set(itertools.compress(cells, picks))
        for picks in itertools.product((0, 1), repeat=len(cells))
    )


def is_drawn(game, black):
    def holds(seat, stones):
        end = game.ends[0]._replace(player=1 + seat)
        holes = dict.fromkeys(set(game.cells) - stones, Content.HOLES)
        alone = dataclasses.replace(game, contents=holes)
        return stones and game.ends[0].applies_to(seat) and not reachable.obstacle(alone, end)

    return not holds(0, black) and not holds(1, set(game.cells) - black)


@pytest.mark.parametrize(
    ("more", "end", "note"),
    [
        ("", "'line'\nsize = 4", '"line of 4 wins", can never hold: the longest such line has 3'),
        ("", "'line'\nsize = 3", None),
        ("holes = ['b2']", "'line'\nsize = 3\ndirections = 'diagonal'", "has 2 cells"),
        ("", "'captured'\nsize = 4", '"4 captured wins", can never hold: nothing can be captured'),
        ("capture = 'flip'\ncapture_length = 2", "'captured'\nsize = 1", "nothing can be"),
        ("capture = 'flip'", "'captured'\nsize = 1", None),
        ("", "'group'\nsize = 10", "over 9 stones"),
        ("holes = ['a1']", "'corners'\nsize = 4", "touch over 3"),
        ("holes = ['a1', 'b2', 'c3']", "'across'", "holes part the two sides"),
        ("holes = ['a1', 'b2', 'c3']\nneighbours = 8", "'across'", None),
    ],
)
def test_an_end_that_can_never_hold_gets_a_note(more, end, note):
    with warnings.catch_warnings(record=True, action="always") as notes:
        from_text(f"board = 'square 3x3'\n{more}\n[[ends]]\nwhen = {end}")
    assert [note in str(one.message) for one in notes] == [True] * bool(note)


@pytest.mark.parametrize("name", ["line-too-long", "nothing-to-capture"])
def test_such_a_game_still_loads(data, name):
    with pytest.warns(UserWarning, match=f"{name}.toml: end 1, .* can never hold"):
        assert jaxgames.load_games(data / f"cases/{name}.toml")
