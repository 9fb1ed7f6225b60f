"""Games against games, and a game against every change of one rule."""

import csv
import dataclasses
import json
import re

import numpy as np
import pytest
from scipy import stats

import jaxgames
from jaxgames.core import catalog, registry
from jaxgames.jobs.differences import rule_differences
from jaxgames.jobs.neighbours import neighbours_of
from jaxgames.judging.defaults import design_of

CHECKERS = jaxgames.load_games("checkers")[0]
AT_RANDOM = "moves,first_wins,draws,balance,branching,lead_changes,drama,captures,refinement"


def edited(folder, name, old, new, file="edited"):
    (game,) = jaxgames.load_games(name)
    assert old in game.to_text()
    (path := folder / f"{file}{game.suffix}").write_text(game.to_text().replace(old, new, 1))
    return path


@pytest.fixture
def optional(tmp_path):
    return edited(tmp_path, "checkers", "capture = true", "capture = false", "optional")


def test_a_game_is_no_different_from_itself(cli):
    code, out, _ = cli("compare", "checkers", "checkers", "--metrics", AT_RANDOM, "--json")
    first, again = map(json.loads, out.splitlines())
    assert code == 0 and (first["name"], again["name"]) == ("checkers", "checkers (2)")
    assert again["rules"] == again["changed"] == [] and set(again["difference"].values()) == {0}
    assert again["mean"] == first["mean"] and again["stderr"].keys() == again["difference"].keys()


def test_a_difference_is_that_of_paired_playouts(tmp_path):
    """A longer limit changes only the games that reached the old one, so pairing pays."""
    longer = edited(tmp_path, "checkers", "limit = 100", "limit = 110")
    found = jaxgames.compare(["checkers", longer], metrics="moves", playouts=5000).records[1]
    alone = jaxgames.evaluate(["checkers", longer], metrics="moves", playouts=5000)
    assert found["difference"]["moves"] == pytest.approx(np.diff(alone.mean["moves"])[0])
    old, new = (
        jaxgames.rollout(*jaxgames.load(game), playouts=5000, seed=1)["moves"][0]
        for game in ("checkers", longer)
    )
    assert found["stderr"]["moves"] == pytest.approx(stats.sem(new - old), rel=0.1)
    assert found["stderr"]["moves"] < np.hypot(*alone.stderr["moves"]) / 5
    assert found["changed"] == ["moves"] and found["rules"] == ["move limit: 100 → 110"]


@pytest.mark.slow
def test_false_alarms_come_at_about_the_stated_rate():
    """A game's reflection has all its measures, and other playouts."""
    reflected = dataclasses.replace(CHECKERS, setup=CHECKERS.setup[np.arange(64) ^ 7])
    found = [
        jaxgames.compare([CHECKERS, reflected], metrics=AT_RANDOM, playouts=200, seed=seed).records[
            1
        ]
        for seed in range(200)
    ]
    assert 2 <= sum(bool(record["changed"]) for record in found) <= 16
    scores = [record["difference"]["moves"] / record["stderr"]["moves"] for record in found]
    assert np.std(scores) == pytest.approx(1, abs=0.15)


def test_games_of_one_name_go_by_their_files(cli, tmp_path, optional):
    (tmp_path / "b").mkdir()
    twin = edited(tmp_path / "b", "checkers", "100", "90", "optional")
    given = ["checkers", optional, twin, edited(tmp_path, "checkers", "100", "80"), "halim-1"]
    names = [game.name for game in catalog.told_apart(catalog.Games(given))]
    assert names == ["checkers", str(optional), str(twin), "edited.toml", "halim-1"]
    assert "optional.toml" in cli("evaluate", "checkers", optional, "--metrics", "moves")[1]


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("checkers", "A . A . A . A .", ". . A . A . A .", ["a3: White's man → empty"]),
        ("checkers", '"man"', '"pawn"', []),
        ("chess", "RNBQKBNR", "RNBQKBIR", ["g1: White's knight → White's pioneer"]),
        ("hex", "swap = true", "", ["swap: yes → no"]),
        (
            "connect-four",
            "size = 4",
            "size = 5",
            ['drops the end "line of 4 wins"', 'adds the end "line of 5 wins"'],
        ),
        (
            "whist",
            "17",
            "9",
            [
                'drops "Deal each player 17 cards." (Play)',
                'adds "Deal each player 9 cards." (Play)',
            ],
        ),
    ],
)
def test_what_differs_in_the_rules(tmp_path, name, old, new, expected):
    games = catalog.Games([name, edited(tmp_path, name, old, new)])
    assert rule_differences(*games) == expected


def test_mazes_are_compared_exactly():
    found = jaxgames.compare(["maze-6x6-short", "maze-6x6-long"], metrics="length,solvable")
    _, longer = found.records
    assert longer["difference"] == {"length": 110, "solvable": 0} and longer["changed"] == [
        "length"
    ]
    assert any(line.startswith("adds a wall") for line in longer["rules"])
    assert "The solution is longer, 10 → 120" in found._repr_html_()


def test_every_neighbour_is_a_different_game_that_its_file_holds(tmp_path):
    for name in "checkers", "halim-2", "evolved-board-1", "reversi", "y", "pente", "yavalath":
        (game,) = jaxgames.load_games(name)
        changes, games = zip(*neighbours_of(game), strict=True)
        assert len({*changes}) == len(changes) > 30
        for other in games:
            (stored,) = catalog.games_in(other.to_text(), tmp_path / "a.toml")
            assert stored.rule_sheet() == other.rule_sheet() != game.rule_sheet()
            assert rule_differences(game, other)


def test_the_neighbours_of_checkers_differ_in_one_gene():
    """By count: capture, honor, 2 limits, 7 powers and a conversion for 2 types, 2 for 24 cells."""
    games = [game for _, game in neighbours_of(CHECKERS)]
    assert len(games) == 1 + 1 + 2 + 2 * (7 + 1) + 2 * 24
    assert {(g.genes != CHECKERS.genes).sum() + (g.move_limit != 100) for g in games} == {1}
    assert all(game.is_turned for game in games)


@pytest.mark.slow
def test_optional_capture_and_its_effect_on_skilled_play(cli, tmp_path, optional):
    code, out, _ = cli("compare", "checkers", optional, "--out", tmp_path / "run")
    random, skilled = out.split("Under random play")[1].split("Under skilled play")
    assert code == 0 and "capture: compulsory → optional" in out
    assert "Games are longer" in random and "Fewer games are drawn" in skilled
    assert all(len(line) <= 100 for line in out.splitlines() if str(tmp_path) not in line)
    page = (tmp_path / "run/report.html").read_text()
    assert "Fewer games are drawn" in page and "games/optional.toml" in page
    code, _, err = cli("compare", "checkers", optional, "--out", tmp_path / "run")
    assert code == 2 and "--force" in err and "--resume" not in err


@pytest.mark.slow
def test_the_best_change_mends_a_broken_game(cli, tmp_path):
    """Nothing can happen in 16 moves."""
    broken = edited(tmp_path, "checkers", "limit = 100", "limit = 16")
    words = "--neighbours", "--playouts", 128, "--out", tmp_path / "run", "--json"
    first, *ranked = map(json.loads, cli("compare", broken, *words)[1].splitlines())
    assert [record["rank"] for record in ranked] == list(range(1, 69))
    leaders, fails = [r for r in ranked if r["retested"]], [r["holds_up"] is False for r in ranked]
    assert len(leaders) == 5 and fails == sorted(fails) and first["holds_up"] is False
    assert leaders[0]["change"] == "move limit 32" and "moves_2000" in leaders[0]["changed"]
    best = {game.name for game in jaxgames.load_games(tmp_path / "run")}
    assert best == {record["name"] for record in (first, *leaders)}
    with (tmp_path / "run/changes.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [float(row["moves_difference"]) for row in rows[1:]] == [
        record["difference"]["moves"] for record in ranked
    ]


@pytest.mark.slow
def test_evaluate_gives_any_game_the_report_of_a_search(cli, tmp_path):
    games = "evolved-board-4", "maze-6x6-forks-1", "checkers"
    out = cli("evaluate", *games, "--playouts", 512, "--out", tmp_path, "--json")[1]
    records = list(map(json.loads, out.splitlines()))
    assert [record.get("holds_up") for record in records] == [True, None, False]
    plain = jaxgames.evaluate("checkers", playouts=512).records()[0]
    assert all(records[2][key] == plain[key] for key in plain if key != "stderr")
    page = (tmp_path / "report.html").read_text()
    for words in "Board games", "Mazes", "The move limit stops", "Searchers of 2,":
        assert words in page
    assert json.loads((tmp_path / "run.json").read_text())["games"] == records


@pytest.mark.parametrize("family", ["board", "placement", "chess", "cards", "maze"])
def test_words_point_the_same_way_as_their_figures(family):
    up = re.compile(r"(?i)\b(more|longer|greater|better|harder)\b")
    down = re.compile(r"(?i)\b(fewer|less|shorter|smaller|worse|easier)\b")
    wordings = dict(design_of(registry.family(family)).wordings)
    for name in "solvable", "avoidance", "forced_opening", "wins":  # yes or no, or for each seat
        wordings.pop(name, None)
    for name, words in wordings.items():
        more, less = (words.of_change(has_risen=risen) for risen in (True, False))
        assert up.search(more) and not down.search(more), name
        assert down.search(less) and not up.search(less), name
