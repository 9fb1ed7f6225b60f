import itertools
import json

import numpy as np
import pytest
from chess_reference import Position

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.chess import automaton, from_fen
from jaxgames.core.runners import Chunked
from jaxgames.envs.chess import boards, prospects, ranking
from jaxgames.envs.chess.boards import framed
from jaxgames.envs.chess.originality import is_original
from jaxgames.envs.chess.playability import VERDICTS, OpeningTest
from jaxgames.metrics import host

pytestmark = pytest.mark.slow

TABLE_1 = {1: {2: "B", 5: "P", 6: "R", 7: "N"}, 2: {4: "B", 7: "P", 8: "R", 9: "N"}}
TABLE_1[3] = {11: "P", 9: "R", 10: "N"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return jaxgames.generate("chess", count=60, out=tmp_path_factory.mktemp("chess") / "run")


def frames(fens):
    """Unchecked, since some are not legal positions."""
    codes = {mark: code for code, mark in enumerate(".RBQNIPK*")}
    codes |= {mark.lower(): -code for mark, code in codes.items() if mark.isalpha()}
    found = np.full((len(fens), 16, 16), 9, np.int8)
    for frame, fen in zip(found, fens, strict=True):
        for cell, mark in Position.of(f"{fen} w").cells.items():
            frame[cell] = codes[mark]
    return found


def test_the_folder_holds_the_same_games_three_ways(run):
    folder = run.report.parent
    for source in folder, folder / "variants.fen":
        assert [(g.name, g.fen) for g in jaxgames.load_games(source)] == [
            (record["name"], record["fen"]) for record in run.records
        ]
    assert len(run.games) == 60 and all(g.name in run.report.read_text() for g in run.games)
    assert json.loads((folder / "run.json").read_text())["timings"]["opening test"] > 0
    before = (folder / "variants.fen").stat().st_mtime_ns
    assert jaxgames.generate("chess", out=folder, resume=True).records == run.records
    assert (folder / "variants.fen").stat().st_mtime_ns == before
    with pytest.raises(jaxgames.InputError, match="count: found 61"):
        jaxgames.generate("chess", out=folder, resume=True, count=61)


def test_ranking_puts_the_decisive_variants_first(monkeypatch, tmp_path, weak_searchers):
    steps = (1, 32, 8, 4, 5), (0.6, 64, 2, 1, None), (0.5, 64, 16, 16, 2)
    monkeypatch.setattr(ranking, "_STEPS", steps)
    weak_searchers(100)
    run = jaxgames.generate("chess", count=18, rank=True, move_limit=200, out=tmp_path)
    draws = jaxgames.evaluate(run.games, metrics="draws_100", playouts=12).mean["draws_100"]
    assert draws[:6].mean() < draws[-6:].mean() - 0.15
    for record in run.records[:6]:
        most = (1 - record["draws_2048"] + abs(record["bias_2048"])) / 2
        assert not record["holds_up"] or (most <= 0.65 and record["draws_2048"] <= 0.5)
        assert record["holds_up"] is False or record["draws_2048"] < 0.9
    assert run.records[6]["holds_up"] is None and "Of the best 6, " in run.verdict
    assert run.records[0]["verdict"] in (tmp_path / "variants.csv").read_text()
    lead = f"{run.records[0]['bias_2048']:.0%} ± {1.96 * run.records[0]['stderr']['bias_2048']:.0%}"
    assert lead in (tmp_path / "report.html").read_text()

    # With the program that the ranking has compiled: a mate in one, and a queen that hangs.
    fens = "k4/5/1K3/5/4R w", "k3r/5/5/5/1K2Q b"
    games = [*map(jaxgames.chess.from_fen, fens), *jaxgames.load_games("chess")]
    table = {**prospects.SIZE, "gain": prospects.opening_gain(64)}
    found = host.measure_games(games, table, list(table), 2, Chunked(Workers.available())).mean
    assert found["room"].tolist() == [25, 25, 64] and found["army"].tolist() == [5, 5, 39]
    assert found["gain"][:2].tolist() == [5, -5]


def test_a_cramped_variant_ranks_last_unless_the_move_limit_is_short(monkeypatch):
    monkeypatch.setattr(ranking, "_STEPS", ())
    games = jaxgames.chess.from_fen("k4/5/1K3/5/4R w"), *jaxgames.load_games("chess")
    frames = np.stack([framed(game.cells) for game in games])
    for limit, order in (500, [1, 0]), (200, [0, 1]):
        rules = boards.rules_of(frames, move_limit=limit)
        assert ranking.ranked(rules, Chunked(Workers.available())).tolist() == order


def test_no_pawn_has_a_void_on_its_file(run):
    pawns = [
        (g.cells[:, file] == 8).any()
        for g in run.games
        for file in np.nonzero(abs(g.cells) == 6)[1]
    ]
    assert len(pawns) > 5 * len(run.games) and not any(pawns)
    assert np.mean([(game.cells == 8).mean() for game in run.games]) > 0.15


def test_a_seed_gives_the_same_variants_on_one_core(run):
    assert jaxgames.generate("chess", count=60, devices=1).records == run.records


def test_each_board_follows_from_its_pattern_and_is_alike_for_both_sides(run):
    for game, record in zip(run.games, run.records, strict=True):
        height, width = game.cells.shape
        last = record["generation"]
        source = automaton((width, height), record["kernel"], record["rule"], limit=1)
        grids = source.generations(max(0, last - 19), last)[:, ::-1]
        for (rank, file), mark in Position.of(game.fen).cells.items():
            if (
                rank < height // 2 and (game.cells[:, file] == 8).any()
            ):  # or it is opened for a pawn
                assert (mark == "*") != grids[-1, rank, file]
            if mark in "PRNB":
                assert mark == TABLE_1[record["scheme"]][grids[:, rank, file].sum()]
        swapped = np.where(game.cells == 8, 8, -game.cells)[::-1]
        assert (game.cells == swapped).all() or (game.cells == swapped[:, ::-1]).all()


def test_originality_is_distance_under_every_symmetry():
    made = jaxgames.generate("chess", count=40, size="7x7", distance=0).games
    cells = [g.cells for g in made] + [made[3].cells[:, ::-1], made[5].cells]

    def apart(a, b):
        images = itertools.product([b, np.where(b == 8, 8, -b)], (1, -1), (1, -1))
        return min((a != image[::r, ::f]).sum() for image, r, f in images)

    batch = np.array([framed(board) for board in cells])
    for distance in 0, 12:
        expected = [all(apart(cells[i], b) > distance for b in cells[:i]) for i in range(2, 42)]
        assert is_original(batch[2:], batch[:2], distance).tolist() == expected
        assert all(expected[:-2]) == (distance == 0) and not any(expected[-2:])


def test_verdicts_known_by_construction():
    cases = {
        "rnbqkbnr/pppppppp/8/8/8/8/PPPPPPPP/RNBQKBNR": "playable",
        "5/5/5/5/K4": "not one king each",
        "k3R/5/5/5/K3r": "a king in check",
        "k3n/5/*****/5/K3N": "armies cannot meet",
        "k3i/5/*****/5/K3I": "playable",
        "k*3/p*3/P*3/K*3/**3": "no legal move",
        "k4/pp2r/5/PP3/K2R1": "forced mate",
        "1k2q/5/5/5/1K2Q": "forced loss of material",
    }
    found = OpeningTest(4, Workers.available()).verdicts(frames(list(cases)))
    assert [VERDICTS[index] for index in found] == list(cases.values())


def test_the_opening_test_agrees_with_a_plain_search():
    rng, fens = np.random.default_rng(1), []
    while len(fens) < 12:
        home, front = "".join(rng.permutation(list("KRNQ1"))), "".join(rng.choice(list("P*11"), 5))
        ranks = "/".join([home[::-1].lower(), front[::-1].lower(), "5", front, home])
        fen = Position.of(f"{ranks.replace('1', '.')} w")
        if not fen.in_check(True) and "***" not in front and fen.moves():
            fens.append(ranks.replace("1", "."))
    found = OpeningTest(4, Workers.available()).verdicts(frames(fens))
    for fen, verdict in zip(fens, found, strict=True):
        start = Position.of(f"{fen} w")
        deep = start.value(4, -999, 1)
        is_level = -999 < deep < 1 and start.value(3, -1, 0) == 0
        assert (VERDICTS[verdict] == "playable") == is_level, fen
    assert 0 < np.count_nonzero(found) < len(fens)


def test_too_few_patterns_give_a_warning_and_what_there_is():
    with pytest.warns(UserWarning, match="found only"):
        run = jaxgames.generate("chess", count=500, size="9x7", kernels="skew", rules=[1])
    assert 0 < len(run.games) < 500


def test_boards_of_many_sizes_share_a_batch(run, compilations):
    games = [*run.games[:3], from_fen("k4/5/1K3/5/4R w", move_limit=1)]
    compilations.clear()
    scores = jaxgames.evaluate(
        games, metrics="moves,usability,first_wins,dynamism,drama", playouts=400
    )
    mates = sum(
        not p.moves() and p.in_check(False) for p in Position.of(games[3].fen).moves().values()
    )
    assert scores.mean["moves"][3] == 1 and scores.mean["usability"][3] == pytest.approx(1 / 25)
    share = mates / len(Position.of(games[3].fen).moves())
    assert abs(scores.mean["first_wins"][3] - share) < 4 * scores.stderr["first_wins"][3]
    assert not compilations
