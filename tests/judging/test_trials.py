"""Sequential tests, proofs, exploits and the answers, on games whose truth is known."""

import json
import math

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.agents.replay import against_a_script, replayed
from jaxgames.backend.devices import Workers
from jaxgames.core.moments import Moments
from jaxgames.core.runners import Chunked
from jaxgames.core.scripts import Strategy, geometry_of
from jaxgames.envs.placement.reachable import by_strategy_stealing
from jaxgames.judging.exploits import plans_for
from jaxgames.judging.series import batches_at, widening, with_scripts
from jaxgames.metrics import host, ladder
from jaxgames.placement import from_text
from jaxgames.report.answers import answered


@pytest.mark.parametrize("share", [0.02, 0.3, 0.625])
def test_an_interval_holds_at_every_look_at_once(share):
    rng, looks, summed = np.random.default_rng(0), 8, None
    ever_missed = missed_plainly = np.zeros(4000, bool)
    for look in range(1, looks + 1):
        new = Moments.of(rng.random((4000, 32 * batches_at(look - 1))) < share)
        summed = summed.merged(new) if summed else new
        off = abs(summed.mean - share) / summed.stderr() / 1.96
        ever_missed = ever_missed | (off > widening(look, is_last=look == looks))
        missed_plainly = missed_plainly | (off > 1)
    assert ever_missed.mean() <= 0.055 and missed_plainly.mean() > 2 * ever_missed.mean()


def test_blank_scripts_change_no_game(take_away):
    game, table = take_away.TakeAway("heap", 29, (1, 3, 4)), ladder.named(["sims_moves_10"])
    plain, scripted = (
        host.measure_games([game], own, list(table), 64, Chunked(Workers.local())).mean
        for own in (table, with_scripts(table))
    )
    assert plain == scripted


def test_a_proved_win_fails_a_game_and_the_map_shows_the_winning_move(cli, take_away, tmp_path):
    """Whoever leaves a multiple of four wins."""
    (path := tmp_path / "heap.take").write_text(take_away.TakeAway("heap", 10, (1, 2, 3)).to_text())
    words = "evaluate", path, "--out", tmp_path / "run", "--json"
    record = json.loads(cli(*words, "--playouts", 256)[1])
    assert record["verdict"].startswith("fails: the first seat can force a win")
    assert (record["holds_up"], record["proved"]) == (False, 1)
    moves = record["answers"]["first_moves"]
    assert [move["lead"] for move in moves.values()] == [-1, 1, -1]
    assert answered(record)[3].text.startswith("No. Every first move favours one side")
    page = (tmp_path / "run/report.html").read_text()
    assert "What is each first move worth?" in page and "about even" not in page

    assert json.loads(cli(*words, "--force", "--seconds", 1)[1])["holds_up"] is False
    assert (
        cli(*words, "--force", "--seconds", 0)[0] == cli("evaluate", path, "--seconds", 1)[0] == 2
    )


@pytest.mark.parametrize(
    ("rules", "mirrors", "kinds"),
    [
        ('board = "square 8x8"', 5, 10),
        ('board = "square 7x6"', 3, 12),
        ('board = "hexagon 4"', 7, 6),
        ('board = "triangle 5"', 3, 4),
        ('board = "rhombus 5x5"', 3, 9),
        ('board = "rhombus 5x5"\n[[ends]]\nwhen = "across"', 3, 13),
        ('board = "square 3x3"\nplacing = "drop"', 5, 6),
        ('board = "square 3x3"\nholes = ["a1"]', 5, 6),
    ],
)
def test_the_symmetries_of_placement_boards(rules, mirrors, kinds):
    """By count, as are the kinds of cell that the whole game cannot tell apart."""
    game = from_text(rules)
    geometry, actions = geometry_of(game.env), [8 * y + x for x, y in game.shape_cells]
    assert len(geometry.mirrors(game)) == mirrors
    assert len({min(geometry.twins(game, action)) for action in actions}) == kinds


def test_a_mirror_in_a_board_game_keeps_the_position_symmetric():
    (game,) = jaxgames.load_games("checkers")
    plan = next(p for p in plans_for(game) if p.words == "mirroring through the centre")
    assert (plan.script.seat, plan.script.strategy) == (1, Strategy.MIRROR)
    board = np.asarray(game.env.board(replayed(game, against_a_script(game, plan.script, 0)[1])[2]))
    assert (board == -board[::-1, ::-1]).all() and (board.ravel() != game.setup).any()


@pytest.mark.slow
def test_strategy_stealing_agrees_with_the_solver_on_placement_games():
    space = jaxgames.placement.space(side=4)
    games = space.games(space.sample(jax.random.key(0), 6000))
    stolen = [game for game in games if by_strategy_stealing(game)]
    assert len(stolen) > 10
    assert {record["value"] for record in jaxgames.solve(stolen[:40])} == {1}
    assert [bool(by_strategy_stealing(jaxgames.load_games(k)[0])) for k in ("y", "hex")] == [1, 0]


@pytest.mark.slow
def test_placement_games_of_known_truth_fail_for_the_right_reasons(cli, data, tmp_path):
    games = [data / f"verdicts/{name}.toml" for name in ("col", "no-choice-matters")]
    words = "--playouts", 1000, "--out", tmp_path, "--json"
    col, idle = map(json.loads, cli("evaluate", *games, *words)[1].splitlines())
    assert col["verdict"].startswith("fails: the second seat wins by mirroring")
    assert idle["verdict"].startswith("fails: no choice matters") and idle["over_random"] == 0.5
    assert not idle["answers"]["exploit"] and math.isclose(col["exploit"], 1)
    (end,) = jaxgames.load_positions(games[0], col["answers"]["exploit"]["moves"])
    assert end.state.rewards.tolist() == [-1, 1]
    page = (tmp_path / "report.html").read_text()
    assert "The strategy against a searcher" in page and "about even" not in page
    assert page.split('class="gallery"')[1].split("</nav>")[0].count("<circle") > 20
