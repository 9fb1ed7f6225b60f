import pytest

import jaxgames
from jaxgames.search.archive import unlike_first

SMALL = {"population": 64, "playouts": 16, "keep": 2}


def test_close_kin_go_last():
    traits = [frozenset(letters) for letters in ("abcd", "abce", "wxyz", "abyz", "wxy")]
    assert unlike_first(traits, 0.5).tolist() == [0, 2, 3, 1, 4]


def test_the_default_search_resumes_and_maps_its_elites(tmp_path):
    whole = jaxgames.evolve("board", generations=4, **SMALL)
    jaxgames.evolve("board", generations=2, out=tmp_path, **SMALL)
    resumed = jaxgames.evolve("board", generations=4, out=tmp_path, resume=True)
    assert resumed.records == whole.records and whole.history["cells_filled"][-1] > 15
    page = resumed.report.read_text()
    assert page.count("<template>") == whole.history["cells_filled"][-1]
    assert "<th>checkers</th>" in page and "<th>chess</th>" in page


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
def test_a_metric_of_ones_own_is_a_goal(tmp_path):
    pieces_left = jaxgames.Metric(
        "Pieces left", final=lambda env, rules, state: env.count_pieces(state), meaning="At the end"
    )
    goals = {"targets": {pieces_left: 30}, "weights": {pieces_left: 100}}
    run = jaxgames.evolve("board", out=tmp_path, generations=6, **goals, **SMALL)
    # The bars rank above any goal, and so small a search cannot meet both.
    assert [record["Pieces left"] for record in run.records] == pytest.approx([30, 30], abs=7)
    usual = jaxgames.evolve("board", generations=6, metrics=pieces_left, **SMALL)
    assert all(record["Pieces left"] < 15 for record in usual.records)
    assert 'title="At the end"' in run.report.read_text()
    with pytest.raises(jaxgames.InputError, match="targets: found 'Pieces left'"):
        jaxgames.evolve("board", out=tmp_path, resume=True, generations=7)
    resumed = jaxgames.evolve("board", out=tmp_path, resume=True, generations=7, **goals)
    assert resumed.records == jaxgames.evolve("board", generations=7, **goals, **SMALL).records
