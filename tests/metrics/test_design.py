"""The design metrics, on games whose values are known by construction."""

import maze_reference
import numpy as np
import pytest

import jaxgames
from jaxgames import Goal
from jaxgames.board import from_genomes, random_genomes
from jaxgames.cards import from_text
from jaxgames.envs.cards.shape import shape_of
from jaxgames.metrics.quality import quality

RACE = "66664000 60100000 65000000 663666 111100 110000 3 131222 0"


@pytest.fixture
def board(tmp_path):
    def make(pieces, movement="straight forward", step="single", more=""):
        ranks = [" ".join(pieces.get(f"{f}{r}", ".") for f in "abcdefgh") for r in "87654321"]
        piece = f'[pieces.A]\nmovement = "{movement}"\nstep = "{step}"\ncapture = "step into"'
        (tmp_path / "game.toml").write_text(
            f'{more}\nsetup = """\n' + "\n".join(ranks) + f'\n"""\n{piece}'
        )
        return jaxgames.load_games(tmp_path / "game.toml")[0]

    return make


def measured(game, expected, **options):
    found = jaxgames.evaluate(game, **options).records()[0]
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert all(found["stderr"][name] is not None for name in expected if found[name] is not None)
    return found


def test_a_forced_first_player_win(board):
    known = {"balance": 0, "completion": 1, "draws": 0, "captures": 0.5, "moves": 7, "drama": 0}
    measured(board({"a1": "A", "a8": "a"}), known | {"lead_changes": 0, "coverage": 8 / 64})


def test_a_game_with_no_choices_whose_sides_never_meet(board):
    known = {"branching": 1, "decisions": 0, "captures": 0, "manoeuvre": 0, "refinement": 1 / 14}
    measured(board({"a1": "A", "h8": "a"}), known | {"coverage": 16 / 64})


def test_bishops_of_opposite_colours_play_to_the_limit(board):
    game = board({"a1": "A", "a8": "a"}, "diagonal", "multiple")
    measured(game, {"completion": 0, "draws": 1, "balance": None, "captures": 0, "manoeuvre": 1})


@pytest.mark.slow
def test_a_comeback_is_drama(board):
    # Black is a piece up, worth 10, until it loses both of its pieces to White's one.
    found = jaxgames.evaluate(board({"a1": "A", "a4": "a", "a8": "a"}), playouts=400).records()[0]
    assert (
        found["drama"] == pytest.approx(found["first_wins"] * 10 / 35, abs=1e-6)
        and found["drama"] > 0
    )
    seesaw = "Players 2\nStage 0\nMANDATORY if TOKENS < 6 then GAIN 2\n"
    seesaw += "MANDATORY if TOKENS >= 6 then DONE\n"
    start = "COMPUTER COMMAND <Unconditional> GIVE Player: 1 Amount: 1 tokens\n"
    game = from_text(f"{seesaw}{start}Ranking\nWinning conditions\n1 point for each token.")
    measured(
        game,
        {"lead_changes": 5, "drama": 1 / 5, "balance": 0},
        metrics="lead_changes,drama,balance",
    )


@pytest.mark.slow
def test_skill_is_chance_where_luck_alone_decides_and_high_where_it_does_not(data):
    deal = "COMPUTER COMMAND <Unconditional> DEAL Player: <all> Amount: 5 cards\n"
    rules = "MANDATORY if PLAY > OTHERS then WIN\nMANDATORY if PLAY > OTHERS then GAIN 1 and END\n"
    lottery = from_text(
        f"Stage 0\n{deal}{rules}Ranking\nWinning conditions\n1 point for each token."
    )
    found = jaxgames.evaluate(
        lottery, playouts=500, metrics="skill,skilled_balance,balance"
    ).records()[0]
    assert abs(found["skill"] - 1 / 3) < 3 * found["stderr"]["skill"] < 0.05
    assert min(found["balance"], found["skilled_balance"]) > 0.88
    checkers = jaxgames.evaluate("checkers", playouts=1000, metrics="skill_128").records()[0]
    assert checkers["skill_128"] - 3 * checkers["stderr"]["skill_128"] > 0.5


def test_errors_are_the_spread_over_seeds():
    runs = [jaxgames.evaluate("halim-2", seed=seed, playouts=200) for seed in range(40)]
    for name in "refinement", "drama", "captures":
        spread = np.std([run.mean[name] for run in runs], ddof=1)
        assert 0.5 < np.mean([run.stderr[name] for run in runs]) / spread < 1.6, name


def test_checkers_outranks_random_genomes_and_the_race():
    race = from_genomes([int(digit) for digit in RACE.replace(" ", "")])
    games = ["checkers", race, from_genomes(random_genomes(500, seed=5))]
    checkers, race, *others = jaxgames.evaluate(games, playouts=200).mean["quality"]
    assert checkers > race and checkers > np.percentile(others, 90)


def test_maze_puzzles():
    for maze in [jaxgames.load_games(f"maze-6x6-{name}")[0] for name in ("short", "hard")]:
        found = jaxgames.evaluate(maze, metrics="waits,traps,dead_ends").records()[0]
        solution = jaxgames.maze.solve(maze)[0]["solution"]
        assert found["waits"] == solution.count("-")
        assert (found["traps"], found["dead_ends"]) == maze_reference.of(maze).puzzle(solution)


@pytest.mark.slow
def test_skilled_play_shows_a_forced_win_and_a_stand_off(board):
    metrics = "skilled_balance,skilled_completion"
    forced = board({"a1": "A", "a8": "a"}, step="multiple")  # White may take at once
    measured(forced, {"skilled_balance": 0, "skilled_completion": 1}, metrics=metrics)
    assert jaxgames.evaluate(forced).mean["second_wins"] > 0.1
    apart = board({"a1": "A", "a8": "a"}, "diagonal", "multiple")
    measured(apart, {"skilled_balance": None, "skilled_completion": 0}, metrics=metrics, playouts=8)


SHEDDING = """Stage 0
COMPUTER COMMAND <Unconditional> DEAL Player: <all> Amount: 2 cards
MANDATORY if always then PUT T0
MANDATORY if HAVE no cards then WIN
Ranking
Winning conditions
1 point for each card in hand."""


def test_card_plays_and_loose_ends():
    measured(from_text(SHEDDING), {"card_plays": 6 / 7}, metrics="card_plays")
    idle_bets = SHEDDING.replace("then WIN", "then BET")
    loose_ends = [
        shape_of(from_text(text).description).loose_ends for text in (SHEDDING, idle_bets)
    ]
    assert loose_ends == [0, 2]  # nobody can win a bet, and nobody has a token


@pytest.mark.slow
def test_greedy_players_show_that_one_seat_always_wins():
    measured(from_text(SHEDDING), {"greedy_fairness": 0}, metrics="greedy_fairness")
    assert jaxgames.evaluate("uno", metrics="greedy_fairness").mean["greedy_fairness"] > 0.4


def test_equal_qualities_tie_exactly():
    """Misses of a and b cost as much as one of a + b + ab. No rounding may part them."""
    a, b = np.random.default_rng(0).integers(1, 64, (2, 200)) / 8
    goals = {"x": Goal(0, 0), "y": Goal(0, 0)}
    found = quality(goals, {"x": a, "y": b})
    assert found.tolist() == quality(goals, {"x": a + b + a * b, "y": 0 * b}).tolist()
    assert found == pytest.approx(((1 + a) * (1 + b)) ** -0.5)
