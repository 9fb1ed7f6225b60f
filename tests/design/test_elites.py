import numpy as np
import pytest

import jaxgames
from jaxgames.design.cards.elites import CardElites
from jaxgames.search import elites
from jaxgames.search.archive import unlike_first

SMALL = {"population": 64, "playouts": 16, "keep": 2}


def test_retesting_unseats_a_lucky_score():
    """Genomes are true fitnesses, seen through noise twice as wide as their range."""
    rng, held = np.random.default_rng(0), {}
    for retests in 0, 20:
        archive = elites.Archive(np.zeros((0, 2)), {}, np.zeros(0, int))
        again = np.zeros(0, int)
        for _ in range(150):
            children = np.column_stack([rng.integers(20, size=10), rng.random(10)])
            true = np.append(archive.genomes[again, 1], children[:, 1])
            archive = archive.tested(again, children, {"seen": rng.normal(true, 1)})
            merit = elites.merit_of(archive.scores["seen"], archive.tests, 1)
            places = elites.places_in_cells(archive.genomes[:, 0].astype(int), merit)
            kept = np.flatnonzero(places < 3)
            archive, places = archive.select(kept), places[kept]
            again = elites.due_for_a_test(places, merit[kept], archive.tests, retests)
        assert sorted(archive.genomes[places == 0, 0]) == list(range(20))
        held[retests] = archive.genomes[places == 0, 1].mean()
    assert held[20] > held[0] + 0.08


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


def test_card_games_keep_their_frozen_parts():
    settings = {"preset": "default", "population": 1, "generations": 0, "keep": 1}
    checked = CardElites.settings_type(frozen=["ranking", "winning"], **settings)
    parents = np.array([jaxgames.load_games(name)[0].text for name in ("blackjack", "uno")]).repeat(
        30
    )
    made = CardElites(checked, None, None).children(
        parents[:30], parents[30:], np.random.default_rng(0)
    )
    assert {text.split("Ranking")[1] for text in made} == {parents[0].split("Ranking")[1]}
    assert len(set(made)) > 15
