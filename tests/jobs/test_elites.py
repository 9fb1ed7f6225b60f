import dataclasses
import functools

import numpy as np
import pytest

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.core import registry
from jaxgames.jobs.evolve import search_for
from jaxgames.jobs.run import JobRunner
from jaxgames.search.archive import unlike_first

SMALL = {"population": 64, "playouts": 16, "keep": 2}


def test_close_kin_go_last():
    traits = [frozenset(letters) for letters in ("abcd", "abce", "wxyz", "abyz", "wxy")]
    assert unlike_first(traits, 0.5).tolist() == [0, 2, 3, 1, 4]


@pytest.mark.slow
def test_the_default_search_resumes_and_maps_its_elites(tmp_path, weak_searchers):
    whole = jaxgames.evolve("board", generations=4, **SMALL)
    jaxgames.evolve("board", generations=2, out=tmp_path, **SMALL)
    resumed = jaxgames.evolve("board", generations=4, out=tmp_path, resume=True)
    assert resumed.records == whole.records and whole.history["cells_filled"][-1] > 15
    page = resumed.report.read_text()
    assert page.count("<template>") == whole.history["cells_filled"][-1]
    assert "<th>checkers</th>" in page and "<th>chess</th>" in page


@pytest.mark.slow
def test_a_settings_file_sets_targets_and_freezes_genes(tmp_path):
    text = 'frozen = ["Setup"]\n[targets]\nmoves = 20\n[weights]\nmoves = 50\nintelligence = 0'
    (tmp_path / "goals.toml").write_bytes(text.encode("utf-16"))
    (founder,) = jaxgames.load_games("halim-2")
    run = jaxgames.evolve(
        "board", start_from=founder, settings_file=tmp_path / "goals.toml", generations=8, **SMALL
    )
    assert all((game.setup == founder.setup).all() for game in run.games)
    assert abs(run.records[0]["moves"] - 20) < 5 < jaxgames.evaluate(founder).mean["moves"][0] - 20


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"frozen": ["setup"]}, "allowed: with --from"),
        ({"frozen": ["setpu"]}, "did you mean 'setup'"),
        ({"targets": {"move": 40}}, "did you mean 'moves'"),
        ({"targets": {"moves": [50, 30]}}, "low to high"),
        ({"weights": {"balance": -1}}, "weights: found -1"),
    ],
)
def test_bad_goals(settings, message, tmp_path):
    with pytest.raises(jaxgames.InputError, match=message):
        jaxgames.evolve("board", out=tmp_path / "run", **settings)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_metric_of_ones_own_is_a_goal(take_away, tmp_path):
    taken = jaxgames.Metric(
        "Counters", final=lambda env, rules, state: rules.counters, meaning="At the start"
    )
    search = functools.partial(jaxgames.evolve, "take-away", **SMALL)
    goals = {"targets": {taken: 6}, "weights": {taken: 100}}
    run = search(out=tmp_path, generations=6, **goals)
    assert [record["Counters"] for record in run.records] == [6, 6]
    assert all(record["Counters"] > 15 for record in search(generations=6, metrics=taken).records)
    assert "At the start" in run.report.read_text()
    with pytest.raises(jaxgames.InputError, match="targets: found 'Counters'"):
        search(out=tmp_path, resume=True, generations=7)
    resumed = search(out=tmp_path, resume=True, generations=7, **goals)
    assert resumed.records == search(generations=7, **goals).records


def job_for(family, fitness=None, **settings):
    runner = JobRunner(registry.family(family), None, resume=False, force=False)
    return search_for(runner, settings, [], Workers.local(), fitness)


@pytest.mark.slow
def test_a_game_gains_nothing_by_being_tested_again():
    """A fair game, which noise harms most, has the same merit after four tests as after one."""
    job = job_for("board", playouts=16)
    genomes = job.space.encode(jaxgames.load_games("evolved-board-4"))
    search = dataclasses.replace(job.search, retests=1)
    merits = []
    for copy in range(8):
        tests = [job._tested(genomes, copy, number)[0] for number in range(4)]
        alone = [search.init(job.key(0), genomes, scores) for scores in tests]
        state = alone[0]
        for scores in tests[1:]:
            state = search.tell(job.key(0), genomes, scores, state)
        assert state.tests[0] == 4
        merits.append([state.merit[0], np.mean([one.merit[0] for one in alone])])
    often, once = np.transpose(merits)
    assert often == pytest.approx(once) and often.std() > 0.01


def test_a_target_replaces_its_rivals_and_stays_a_goal_itself():
    job = job_for("placement", targets={"novice_moves": 30})
    assert job.goals["novice_moves"][:2] == (30, 30)
    assert not {"moves_2000", "moves_20000"} & {*job.goals, *job.bars}


@pytest.mark.parametrize("setting", [{"island_size": 8}, {"weights": [1, 0, 0, 0]}])
def test_a_setting_of_the_classic_search_does_not_choose_it(setting):
    with pytest.raises(jaxgames.InputError, match="allowed: with --method classic"):
        jaxgames.evolve("board", **setting)


def test_a_random_search_keeps_what_is_frozen(tmp_path):
    founder = jaxgames.load_games("maze-6x6-short")[0]
    settings = {"method": "random", "frozen": ["walls"], "population": 331, "generations": 2}
    games = jaxgames.evolve("maze", start_from=founder, **settings).games
    assert len(games) > 1 and all((game.genes[6:] == founder.genes[6:]).all() for game in games)

    job = job_for("cards", method="random", frozen=["winning"], population=6)
    job.founders = job.space.encode(jaxgames.load_games("uno")).tolist()
    drawn = job._drawn(1)
    endings = {text.split("Winning")[1] for text in [*drawn, *job.founders]}
    assert len(set(drawn)) > 3 and len(endings) == 1
