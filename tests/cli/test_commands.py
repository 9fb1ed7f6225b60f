import json
from xml.etree import ElementTree

import pytest

from jaxgames.text.terminal import print_table


def records(text):
    return [json.loads(line) for line in text.splitlines()]


def test_help_imports_no_jax(python):
    code = "import sys\nfrom jaxgames.cli.main import main\nsys.argv = ['', 'evolve', '--help']\n"
    printed = python(code + "try: main()\nexcept SystemExit: assert 'jax' not in sys.modules")
    assert "--preset" in printed


@pytest.mark.slow
def test_list_and_show(cli, tmp_path):
    names = [record["name"] for record in records(cli("list", "--json")[1])]
    assert {"checkers", "halim-1", "halim-2", "halim-3", "halim-random"} <= set(names)
    code, out, _ = cli("show", *names, "--svg", tmp_path / "all.svg")
    assert code == 0 and "becomes a king" in " ".join(out.split())
    assert ElementTree.parse(tmp_path / "all.svg").getroot().tag.endswith("svg")


def test_evaluate_prints_a_line_a_game_in_order(cli):
    code, out, _ = cli("evaluate", "halim-2", "CHECKERS", "--metrics", "Moves,draws", "--json")
    assert code == 0 and [record["name"] for record in records(out)] == ["halim-2", "checkers"]
    assert list(records(out)[0]) == ["name", "moves", "draws", "stderr"]
    assert (
        records(cli("evaluate", "checkers", "--playouts", 1, "--json")[1])[0]["stderr"]["moves"]
        is None
    )
    assert "±" in cli("evaluate", "checkers")[1]


def test_evaluate_takes_mixed_families(cli):
    code, out, _ = cli("evaluate", "maze-6x6-long", "checkers", "--json")
    maze, board = records(out)
    assert code == 0 and maze["length"] > 118 and maze["stderr"]["length"] == 0 and "moves" in board


@pytest.mark.parametrize(
    "words",
    [
        "list",
        "show halim-1 evolved-placement-2",
        pytest.param("show texas-holdem", marks=pytest.mark.slow),
        "solve maze-8x8-long maze-6x6-long",
        "evaluate checkers",
        "evaluate halim-1 halim-2 halim-3",
        "evaluate halim-1 halim-2 halim-3 halim-random checkers checkers",
    ],
)
def test_output_fits_a_hundred_columns(cli, words):
    code, out, _ = cli(*words.split())
    assert code == 0 and max(map(len, out.splitlines())) <= 100
    if words.startswith("evaluate"):
        assert "Legal actions on a turn" in out and "Next:" in out


def test_a_wide_table_loses_nothing(capsys):
    header, numbers = ["name", *(f"m{i}" for i in range(30))], [f"{i}.000 ± 1" for i in range(30)]
    print_table([header, ["x" * 200, *numbers]])
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 100 and all(number in out for number in numbers)
    assert out.count("x") == 200 * out.count("name")


def test_perft(cli):
    assert records(cli("perft", "checkers", "--depth", 3, "--json")[1]) == [
        {"name": "checkers", "perft": [7, 49, 302]}
    ]


@pytest.mark.slow
def test_evolve_from_several_games(cli, tmp_path):
    flags = ["--population", 4, "--generations", 0, "--playouts", 8, "--out", tmp_path, "--json"]
    code, out, err = cli("evolve", "board", "--from", "halim-1", "halim-2", *flags)
    assert code == 0 and len(records(out)) == 2 and "report.html" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("show chekers", "did you mean 'checkers'"),
        ("show nowhere/game.toml", "no such file"),
        ("show checkers --svg nowhere/a.svg", "cannot be written"),
        ("evaluate checkers --metrics duraton", "did you mean 'duration'"),
        ("evaluate checkers --playouts 0", "playouts: found 0; allowed: a whole number from 1"),
        ("evaluate checkers --playouts many", "found 'many'; allowed: a whole number"),
        ("evaluate checkers --seed -1", "seed: found -1"),
        ("evaluate checkers --devices 9999", "devices: found 9999"),
        ("evaluate checkers --force", "force: found it without out"),
        ("evaluate checkers --out run --playouts 3", "playouts: found 3"),
        ("evaluate checkers --out run --metrics lenght", "metrics: found 'lenght'"),
        ("compare checkers", "found 1 game; allowed: 2 to 100, or one with --neighbours"),
        ("compare checkers chess", "found board and chess games; allowed: games of one family"),
        ("compare checkers halim-1 --neighbours", "neighbours: found 2 games"),
        ("compare uno --neighbours", "found a cards game; allowed: board, placement games"),
        ("compare checkers --neighbours --metrics moves", "one or the other"),
        ("compare checkers halim-1 --playouts 1 --out run", "playouts: found 1"),
        ("compare checkers halim-1 --metrics mvoes --out run", "did you mean 'moves'"),
        ("play checkers --host http://here", "host: found 'http://here'"),
        ("play checkers --host 127.0.0.1:8000", "host: found '127.0.0.1:8000'"),
        ("perft checkers --depth 99", "depth: found 99"),
        ("evolve bored --out run", "did you mean 'board'"),
        ("evolve board --out run --preset papr", "did you mean 'paper'"),
        ("evolve board --out run --population 0", "population: found 0"),
        ("evolve board --out run --seconds nan", "seconds: found nan"),
        ("evolve board --out run --weights 1,2", "weights"),
        ("evolve board --out run --mutation-rate 2", "mutation_rate: found 2"),
        ("evolve board --out run --from nothing.csv", "no such file"),
        ("evolve board --out run extra", "extra"),
        ("evolve board --out run --size 6x6", "unknown key: found 'size'"),
        ("evolve maze --out run --size 1x6", "size: found '1x6'; allowed: WxH, from 2x2 to 32x32"),
        ("evolve maze --out run --size big --preset paper", "size: found 'big'"),
        ("evolve maze --out run --objective lenght", "did you mean 'length'"),
        ("evolve maze --out run --keep 0", "keep: found 0"),
        ("evolve maze --out run --from checkers", "found a board game; allowed: maze games"),
        ("generate board --out run", "found 'board'; allowed: chess"),
        ("generate chess --out run --count 0", "count: found 0"),
        ("generate chess --out run --rules 1,six", "rules: found 'six'"),
        ("generate chess --out run --size 4x9", "allowed: WxH, from 5x5 to 16x16"),
        ("generate chess --out run --kernel pluss", "did you mean 'plus'"),
        ("automaton --size 99x9", "allowed: WxH, from 3x3 to 32x32"),
        ("automaton --size 3x3 --kernel cross", "allowed: at least 5x5"),
        ("automaton --rule 6", "rule: found 6"),
        ("automaton --generations 9-3", "generations: found '9-3'"),
        ("evaluate chess --agent alphabeta", "did you mean 'alpha-beta'"),
        ("export checkers", "found a board game; allowed: chess games"),
        ("evolve board --out run --method best", "allowed: elites, random, classic"),
        ("evolve board --out run --settings none.toml", "cannot be read"),
        ("evolve cards --out run --players 7", "players: found 7"),
        ("learn uno --out run --preset paper", "allowed in co-evolution: board games"),
        ("learn checkers --out run --method selfpay", "did you mean 'selfplay'"),
        ("learn --out run", "games and space: found neither"),
        ("learn checkers --space board --out run", "games and space: found both"),
        ("learn --space cards --out run", "no view of its rules"),
        ("learn --space board --out run --population 200", "a multiple of 128"),
        ("learn --space board --out run --repeats 2", "repeats"),
        ("learn --space board --out run --seconds 0", "seconds: found 0"),
        ("learn checkers --out run --seconds 9", "allowed: with a space"),
        ("learn uno --out run --from generalist", "generalist: found cards games"),
        ("learn checkers --out run --from generalist --preset paper", "co-evolution"),
        ("evaluate chess --agent generalist", "generalist: found chess games"),
        ("evaluate checkers --agent mcts+generalis", "did you mean 'generalist'"),
        ("evaluate checkers --agent greedy+generalist", "after a searcher's name"),
        ("solve maze-6x6-easy --processes 2", "allowed: all or none"),
        ("solve maze-6x6-easy --coordinator here --processes 2 --process-id 0", "HOST:PORT"),
        ("solve maze-6x6-easy --coordinator 127.0.0.1:1 --processes 2 --process-id 2", "0 to 1"),
        ("play checkers --port 70000", "port: found 70000"),
        ("play checkers --opponent medim", "did you mean 'medium'"),
        ("play checkers checkers --survey s.csv", "two games named 'checkers'"),
        ("play checkers chess --survey s.csv --baseline ches", "did you mean 'chess'"),
        ("play nothing.json", "cannot be read"),
        ("survey nothing.csv", "cannot be read"),
        ("solve checkers uno", "uno: found a game with chance"),
        ("solve maze-6x6-easy --method astar", "allowed: bfs, dfs"),
        (
            "perft maze-6x6-easy --depth 2",
            "found a maze game; allowed: board, chess, placement games",
        ),
    ],
)
def test_bad_input_is_refused_at_once(cli, tmp_path, monkeypatch, compilations, words, message):
    monkeypatch.chdir(tmp_path)
    code, out, err = cli(*words.split())
    assert (code, out) == (2, "") and message in err
    assert not list(tmp_path.iterdir()) and not compilations
