"""What the default searches return: verdicts, variety, and founders as they were given."""

import json
import runpy
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.core import registry
from jaxgames.envs.board import genome_table
from jaxgames.envs.board.design import DESIGN
from jaxgames.jobs import finalists
from jaxgames.jobs.variety import Variety

(CHECKERS,), (HALIM,) = map(jaxgames.load_games, ["checkers", "halim-2"])
EXPERIMENTS = Path(__file__).parents[2] / "experiments"


def test_a_turned_setup_stays_turned():
    space, key = jaxgames.board.space(half_turn=True), jax.random.key(0)
    genomes = space.encode([CHECKERS, HALIM])
    expected = CHECKERS.batch_rules([CHECKERS, HALIM])
    for rules in space.rules(genomes), jax.jit(space.rules)(genomes):
        jax.tree.map(np.testing.assert_array_equal, rules, expected)
    parents = genomes.repeat(50, axis=0)
    children = np.asarray(space.breed(key, parents, parents[::-1]))
    assert children[:, 50].tolist() == [1] * 50 + [0] * 50
    for game in space.games(children[:50]):
        assert (game.setup == -game.setup[::-1]).all()
    with pytest.warns(UserWarning, match="mirrors"):
        assert jaxgames.board.space().encode([CHECKERS]).shape == (1, 50)


def test_a_table_has_a_column_for_the_turn_only_if_it_needs_one(tmp_path):
    table = tmp_path / "genomes.csv"
    table.write_text(text := genome_table.write([CHECKERS, HALIM]))
    stored = [game.setup.tolist() for game in jaxgames.load_games(table)]
    assert stored == [CHECKERS.setup.tolist(), HALIM.setup.tolist()]
    assert "half_turn" not in genome_table.write([HALIM])
    table.write_text(text.replace(",1\nhalim", ",2\nhalim"))
    with pytest.raises(jaxgames.InputError, match=r"line 2, gene 51 \(half_turn\): found 2"):
        jaxgames.load_games(table)


def test_the_classic_search_begins_with_checkers_too():
    def by_genes(genomes, metrics):
        return genomes.sum(axis=1)

    settings = {"method": "classic", "population": 2, "generations": 0, "fitness": by_genes}
    (game,) = jaxgames.evolve("board", start_from="checkers", **settings).games
    assert jaxgames.perft(game, 4) == [7, 49, 302, 1469]


@pytest.mark.slow
def test_a_founder_comes_back_marked_and_the_terminal_says_that_it_fails(cli, tmp_path):
    flags = "--generations", 0, "--population", 8, "--playouts", 32, "--out", tmp_path
    code, out, _ = cli("evolve", "board", "--from", "checkers", *flags)
    (record,) = json.loads((tmp_path / "run.json").read_text())["games"]
    assert code == 0 and record["copy_of"] == "checkers" and not record["holds_up"]
    assert "the move limit stops" in record["verdict"] and record["verdict"][1:] in " ".join(
        out.split()
    )
    page = (tmp_path / "report.html").read_text()
    assert "Of the 1, 1 fails" in out and "Of the 1, 1 fails" in page
    assert "A copy of checkers" in page and "the move limit stops" in page
    for source in tmp_path, tmp_path / "genomes.csv":
        assert (jaxgames.load_games(source)[0].setup == CHECKERS.setup).all()


def test_copies_and_seconds_of_a_kind_come_last():
    space = jaxgames.board.space()
    men = np.int8([1] * 16 + [0] * 8 + [1] * 6 + [0] * 20)
    jumping, kings, founder = men.copy(), men.copy(), men.copy()
    jumping[36], kings[24], founder[24] = 1, 3, 4
    genomes = np.array([HALIM.genes, founder, men, jumping, kings])
    variety = Variety.of(registry.family("board"), space, [space.spell(founder)], keep=12)
    assert list(map(variety.copy_of, genomes)) == ["halim-2", "a founder", None, None, None]
    reflected, changed = HALIM.genes.copy(), HALIM.genes.copy()
    reflected[:24], changed[:24] = HALIM.genes[np.arange(24) ^ 7], np.roll(HALIM.genes[:24], 1)
    assert (variety.copy_of(reflected), variety.copy_of(changed)) == ("halim-2", None)
    assert variety.new_first(genomes, {}, np.arange(5)).tolist() == [2, 4, 3, 0, 1]
    assert variety.places_in_kinds(genomes[2:], {}).tolist() == [0, 1, 0]
    assert variety.places_in_kinds(genomes[2:], {}, after=(genomes[:3], {})).tolist() == [1, 2, 0]


def test_games_like_checkers_get_a_third_of_the_places_unless_the_user_gives_a_start():
    space, family = jaxgames.board.space(), registry.family("board")
    genomes = np.int8([[1] * 16 + [0] * 8 + [1] * 6 + [0] * 20] * 6)
    genomes[:, 24], genomes[:4, 49] = [1, 1, 2, 3, 4, 5], 1
    genomes[1, 36] = 1  # a second of the first kind, which takes up none of the room
    for founders, order in (None, [0, 2, 4, 5, 1, 3]), (["halim-2"], [0, 2, 3, 4, 5, 1]):
        variety = Variety.of(family, space, founders and [space.spell(HALIM.genes)], keep=6)
        assert variety.new_first(genomes, {}, np.arange(6)).tolist() == order


def test_spare_games_replace_those_that_fail_or_miss_a_limit_and_then_the_lopsided_or_drawn():
    def record(lead, draws, holds_up=None):
        leads = [{"lead": 0.9, "stderr": 0.1}, {"lead": lead, "stderr": 0.1}]
        scores = {"bias_2000": lead, "draws_2000": draws, "holds_up": holds_up}
        return scores | {"answers": {"leads": leads}}

    records = [record(0.02, 0, True), record(0, 0), record(0, 0.2, True), record(-0.24, 0.1)]
    records += [record(0, 0.31), record(0, 0, False)]
    risks = [finalists._risk(DESIGN, own) for own in records]
    assert risks == sorted(set(risks))


@pytest.mark.slow
def test_mazes_end_differently_and_have_more_forks_than_their_start():
    start, run = (jaxgames.evolve("maze", population=2000, generations=n) for n in (0, 25))
    assert len({record["solution"][-8:] for record in run.records}) == 8
    before, after = ([record["losing_forks"] for record in r.records] for r in (start, run))
    assert np.mean(after) > 1.5 * np.mean(before)


@pytest.mark.slow
def test_the_referee_knows_the_rules_and_tells_fair_from_stopped(referee, board_vectors):
    known = jaxgames.board.from_genomes([vector["genes"] for vector in board_vectors])
    assert referee(known, (1, 1), 0).perft.tolist() == [
        vector["perft"][2] for vector in board_vectors
    ]
    equals, unequal = referee([CHECKERS], (200, 200), 100), referee([CHECKERS], (2000, 20), 20)
    assert abs(equals.gap) <= 0.25 and equals.stopped.mean() > 0.3 and unequal.score >= 0.7
    assert (equals.first_moves, equals.forced_opening) == (7, 0)


@pytest.mark.slow
def test_the_newer_evolved_games_hold_up_for_the_referee(referee):
    script = runpy.run_path(str(EXPERIMENTS / "holding_up.py"))
    games = [jaxgames.load_games(f"evolved-board-{n}")[0] for n in (4, 5, 6)]
    assert list(map(script["misses"], script["refereed"](games))) == [[]] * 3
