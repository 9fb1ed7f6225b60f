import csv
import json
import shutil

import numpy as np
import pytest

import jaxgames
from jaxgames import InputError
from jaxgames.envs.board import genome
from jaxgames.envs.board.space import rules_that_matter

SMALL = {"method": "classic", "population": 24, "generations": 6, "island_size": 8, "keep": 2}


def outputs(folder):
    names = ["history.csv", "genomes.csv", "archive.csv", "games/board-1.toml"]
    return [(folder / name).read_text() for name in names]


def test_the_default_search_beats_its_random_start():
    run = jaxgames.evolve(
        "board", method="classic", population=64, generations=12, weights=(1, 0, 0, 0)
    )
    assert run.history["duration_mean"][0] < 0.45
    assert run.records[0]["duration"] > 0.75
    assert len({rules_that_matter(game.genes) for game in run.games}) == len(run.games) == 8


def test_the_papers_search_selects_from_its_archive(tmp_path):
    run = jaxgames.evolve("board", preset="paper", generations=20, out=tmp_path)
    with (tmp_path / "archive.csv").open() as file:
        archive = sorted(csv.DictReader(file), key=lambda row: -int(row["diversity"]))
    assert len(archive) == 8 and len(run.games) == 3
    assert " ".join(map(str, run.games[0].genes)) == archive[0]["genes"]
    assert run.records[0]["dynamism"] != float(archive[0]["dynamism"])  # fresh playouts
    for source in tmp_path, tmp_path / "genomes.csv":
        stored = [game.genes.tolist() for game in jaxgames.load_games(source)]
        assert stored == [game.genes.tolist() for game in run.games]
    page = run.report.read_text()
    assert all(game.name in page for game in run.games) and "wins:" in page


def test_a_users_fitness_steers_the_search():
    def few_pieces(genomes, metrics):
        return -(genomes[:, :24] > 0).sum(axis=1) + 0 * metrics["draws"]

    run = jaxgames.evolve("board", fitness=few_pieces, start_from="halim-2", **SMALL)
    assert run.history["fitness_mean"][0] == -20 < run.history["fitness_mean"][-1]
    with pytest.raises(InputError, match="fitness: found shape"):
        jaxgames.evolve("board", fitness=lambda genomes, metrics: 1, **SMALL)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_resuming_gives_the_unbroken_result(tmp_path, monkeypatch, preset):
    monkeypatch.setattr("jaxgames.jobs.run._SECONDS_BETWEEN_CHECKPOINTS", 0)
    jaxgames.evolve("board", out=tmp_path / "whole", preset=preset, seed=3, **SMALL)

    def interrupt(generation, done):
        if generation == 3:
            raise KeyboardInterrupt

    broken, seen = tmp_path / "broken", []
    with pytest.raises(KeyboardInterrupt):
        jaxgames.evolve(
            "board", out=broken, preset=preset, seed=3, on_generation=interrupt, **SMALL
        )
    jaxgames.evolve("board", out=broken, resume=True, on_generation=lambda g, _: seen.append(g))
    assert seen == [3, 4, 5, 6]
    assert outputs(broken) == outputs(tmp_path / "whole")


def test_a_run_folder_loses_nothing(tmp_path):
    jaxgames.evolve("board", out=tmp_path, **SMALL)
    edited, mine = tmp_path / "games/board-1.toml", tmp_path / "games/mine.toml"
    for path in edited, mine:
        path.write_text("# mine")
    with pytest.raises(InputError, match="found a run there already"):
        jaxgames.evolve("board", out=tmp_path, **SMALL)
    with pytest.raises(InputError, match="seed: found 1; allowed on resuming: the run's own, 0"):
        jaxgames.evolve("board", out=tmp_path, resume=True, seed=1)
    with pytest.raises(InputError, match="population"):
        jaxgames.evolve("board", out=tmp_path, force=True, population=0)
    jaxgames.evolve("board", out=tmp_path, resume=True)
    assert edited.read_text() == "# mine"

    checkpoint = tmp_path / "checkpoint.npz"
    checkpoint.write_bytes(checkpoint.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged checkpoint"):
        jaxgames.evolve("board", out=tmp_path, resume=True)
    jaxgames.evolve("board", out=tmp_path, force=True, **SMALL | {"keep": 1})
    names = sorted(path.name for path in mine.parent.iterdir())
    assert names == ["board-1+1.toml", "board-1.toml", "mine.toml"]
    assert edited.read_text() == mine.read_text() == "# mine"


@pytest.mark.parametrize("method", ["classic", pytest.param("elites", marks=pytest.mark.slow)])
def test_a_time_budget_stops_the_search(weak_searchers, method):
    run = jaxgames.evolve("board", method=method, population=8, playouts=8, seconds=0.01)
    assert 1 <= run.history["generation"][-1] < run.settings["generations"]


def test_a_stored_run_of_format_1_opens_and_goes_on(tmp_path, data):
    folder = shutil.copytree(data / "format-1" / "board-run", tmp_path / "run")
    before = (folder / "history.csv").read_text()
    files, table = jaxgames.load_games(folder), jaxgames.load_games(folder / "genomes.csv")
    assert [game.genes.tolist() for game in files] == [game.genes.tolist() for game in table]
    jaxgames.evolve("board", out=folder, resume=True, generations=4)
    assert (folder / "history.csv").read_text().startswith(before)
    assert json.loads((folder / "run.json").read_text())["work"]["generations"] == 4


def test_only_rules_that_matter_tell_games_apart():
    genes = np.int8([1] + [0] * 23 + [6, 4, 1, 1, 1, 1] + [0] * 13 + [2] + [0] * 6)
    unused, used, renumbered = genes.copy(), genes.copy(), genes.copy()
    unused[genome.MOVEMENT][2], unused[genome.HONOR] = 5, 4
    used[genome.MOVEMENT][1] = 5
    renumbered[0], renumbered[genome.MOVEMENT][5], renumbered[genome.CONVERTS_TO][5] = 6, 6, 2
    assert rules_that_matter(genes) == rules_that_matter(unused) == rules_that_matter(renumbered)
    assert rules_that_matter(genes) != rules_that_matter(used)
