import itertools
import shutil

import maze_reference
import numpy as np
import pytest

import jaxgames


@pytest.mark.slow
def test_annealing_finds_long_and_varied_mazes(tmp_path):
    run = jaxgames.evolve("maze", objective="length", generations=20, out=tmp_path)
    stored = jaxgames.load_games(tmp_path)
    lengths = [maze_reference.of(maze).search()[0] for maze in stored]
    assert lengths == [record["length"] for record in run.records] == sorted(lengths, reverse=True)
    assert len(lengths) == 8 and lengths[-1] > 62  # the longest public level
    assert all(
        (a.genes[6:] != b.genes[6:]).sum() >= 10 for a, b in itertools.combinations(stored, 2)
    )
    assert "Theseus escapes" in run.report.read_text()


@pytest.mark.parametrize("method", ["classic", "elites"])
@pytest.mark.slow
def test_resuming_gives_the_unbroken_result(tmp_path, monkeypatch, method):
    monkeypatch.setattr("jaxgames.jobs.run._SECONDS_BETWEEN_CHECKPOINTS", 0)
    settings = {"size": "4x5", "population": 70, "generations": 4, "seed": 1, "method": method}
    whole = jaxgames.evolve("maze", devices=1, **settings)

    def interrupt(generation, done):
        if generation == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        jaxgames.evolve("maze", out=tmp_path, on_generation=interrupt, **settings)
    assert jaxgames.evolve("maze", out=tmp_path, resume=True).records == whole.records
    assert (
        whole.history["difficulty_leader"][-1]
        > (3 if method == "classic" else 1) * whole.history["difficulty_mean"][0]
    )


@pytest.mark.parametrize("objective", ["difficulty", "length", "visited", "minotaur-moves"])
def test_the_papers_search_climbs_each_fitness(objective):
    run = jaxgames.evolve("maze", preset="paper", objective=objective, generations=60)
    best = run.history[objective.replace("-", "_") + "_leader"]
    assert run.settings["population"] == 154
    assert (np.diff(best) >= 0).all() and best[-1] > best[0]


def test_starting_from_a_maze_never_loses_it():
    (maze,) = jaxgames.load_games("maze-6x6-long")
    run = jaxgames.evolve("maze", start_from=maze, objective="length", generations=1)
    assert run.records[0]["length"] >= maze_reference.of(maze).search()[0]
    with pytest.raises(jaxgames.InputError, match="found a 6x6 maze; allowed: 8x8"):
        jaxgames.evolve("maze", start_from=maze, size="8x8")


def test_a_users_fitness():
    run = jaxgames.evolve(
        "maze",
        fitness=lambda _, found: -abs(found["length"] - 17),
        population=128,
        generations=30,
        keep=1,
    )
    assert run.records[0]["length"] == 17


def test_a_stored_run_of_format_1_opens_and_goes_on(tmp_path, data):
    folder = shutil.copytree(data / "format-1" / "maze-run", tmp_path / "run")
    before = jaxgames.maze.solve(folder)[0]["length"]
    run = jaxgames.evolve("maze", out=folder, resume=True, generations=3)
    assert run.history["length_leader"][2] == before <= run.records[0]["length"]


@pytest.mark.parametrize("method", ["elites", "classic"])
@pytest.mark.parametrize("measure", ["length", "visited"])
def test_unsolvable_mazes_rank_last_by_any_fitness(method, measure):
    def least(genomes, found):
        assert (np.isnan(found["length"]) == (found["solvable"] == 0)).all()
        return -found[measure]

    run = jaxgames.evolve("maze", method=method, fitness=least, population=331, generations=1)
    assert all(record["solvable"] for record in run.records) and run.records[0]["length"] == 1
    assert np.isfinite(run.history["fitness_mean"]).all()
