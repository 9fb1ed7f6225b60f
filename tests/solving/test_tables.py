"""Tables of all positions, the perfect agent, and `error_rate`."""

import functools
import json

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.solving import listing

LINES = [(0, 1, 2), (3, 4, 5), (6, 7, 8), (0, 3, 6), (1, 4, 7), (2, 5, 8), (0, 4, 8), (2, 4, 6)]


def resized(name, board):
    game = jaxgames.load_games(name)[0]
    return jaxgames.placement.from_text(game.to_text().replace(game.board, board))


@pytest.mark.parametrize(
    ("name", "board", "count"),
    [
        ("tic-tac-toe", "square 3x3", 5478),
        ("connect-four", "square 4x4", 161_029),
        pytest.param("connect-four", "square 5x4", 3_945_711, marks=pytest.mark.slow),
    ],
)
def test_the_published_counts_of_positions(name, board, count):
    game = resized(name, board)
    agent = jaxgames.PerfectAgent(game)
    assert agent.positions == [count]
    assert agent.value(game.env, game.rules, jaxgames.load_positions(game)[0].state) == 0


def test_the_table_has_the_known_values_of_games_with_passes_and_two_stones(data, monkeypatch):
    monkeypatch.setattr(listing, "_WORDS_AT_ONCE", 2**18)
    known = map(json.loads, (data / "solved_vectors.jsonl").read_text().splitlines())
    known = [own for own in known if own["name"] in ("reversi-4x4", "small-8", "small-39")]
    games = [jaxgames.placement.from_text(own["rules"]) for own in known]
    agent = jaxgames.PerfectAgent(games)
    value = jax.jit(agent.value, static_argnums=0)
    for game, own in zip(games, known, strict=True):
        for child in jaxgames.load_positions(game, own["first_moves"]):
            sign = 1 - 2 * child.state.current_player
            assert (
                sign * value(game.env, game.rules, child.state)
                == own["first_moves"][child.moves[0]]
            )
    other = jaxgames.load_positions("tic-tac-toe")[0]
    assert np.isnan(value(other.game.env, other.game.rules, other.state))
    assert agent.fits(games[0]) and not agent.fits(other.game)


def test_the_table_of_what_can_follow_from_late_positions_of_large_games(data):
    known = map(json.loads, (data / "solved_positions.jsonl").read_text().splitlines())
    known = [own for own in known if own["game"] != "reversi" and own["moves"].count(" ") >= 26]
    positions = jaxgames.load_positions("connect-four", [own["moves"] for own in known] * 2)
    agent = jaxgames.PerfectAgent(positions)
    values = [agent.value(own.game.env, own.game.rules, own.state) for own in positions]
    assert values == [own["value"] for own in known] * 2 and len(known) == 4


def test_rows_that_share_a_hash_stay_apart(monkeypatch):
    monkeypatch.setattr(listing, "hash_words", lambda rows, salt=0: rows[:, 0] % 2)
    rows = np.random.default_rng(0).integers(0, 3, (500, 3), np.uint32)
    firsts, numbers = listing.distinct(rows)
    assert len(firsts) == 27 and (rows[firsts][numbers] == rows).all()


@functools.cache
def noughts(cells):
    """The values of a tic-tac-toe position's moves. The mover is always 1."""
    if any(all(cells[i] == -1 for i in line) for line in LINES):
        return {None: -1}
    after = [tuple(-1 if i == at else -c for i, c in enumerate(cells)) for at in range(9)]
    return {
        own: -max(noughts(own).values()) for c, own in zip(cells, after, strict=True) if not c
    } or {None: 0}


def test_the_error_rate_of_random_play_is_the_exact_one_and_that_of_perfect_play_none(cli):
    level, shares = {(0,) * 9}, []
    while level := level - {None}:
        values = [list(noughts(cells).values()) for cells in level]
        shares += [np.mean(np.less(own, max(own))) for own in values if min(own) < max(own)]
        level = {child for cells in level for child in noughts(cells)}

    def rate(agent, positions):
        words = "--metrics", "error_rate", "--agent", agent, "--playouts", positions, "--json"
        return json.loads(cli("evaluate", "tic-tac-toe", *words)[1])

    found = rate("random", 20_000)
    assert abs(found["error_rate"] - np.mean(shares)) < 3 * found["stderr"]["error_rate"] < 0.011
    assert rate("perfect", 2000)["error_rate"] == 0


def test_perfect_play_wins_all_that_can_be_won(take_away):
    """Of a heap from which one to three are taken, the multiples of four are lost."""
    heaps = [take_away.TakeAway("heap", size, (1, 2, 3)) for size in range(1, 14)]
    agents = jaxgames.PerfectAgent(heaps[:12]), jaxgames.PerfectAgent(heaps)
    played = jaxgames.rollout(heaps[0].env, heaps[0].batch_rules(heaps), agents=agents, playouts=2)
    assert played["returns"][:12, 0, 0].tolist() == [1, 1, 1, -1] * 3
    assert played["illegal"].any(axis=1).tolist() == [False] * 12 + [True]
    illegal = jaxgames.evaluate(heaps[12], metrics="error_rate", agent=agents[0])
    assert illegal.mean["error_rate"] == 1


def test_what_cannot_be_listed_or_traced_is_said_so(monkeypatch):
    with pytest.raises(jaxgames.InputError, match=r"tic-tac-toe: found too many .* up to 5,477"):
        jaxgames.PerfectAgent("tic-tac-toe", most=5477)
    monkeypatch.setattr("jaxgames.text.limits.LISTED_WORDS", 6 * 6000)
    with pytest.warns(UserWarning, match="no error_rate for 1 game"):
        found = jaxgames.evaluate(
            ["reversi", "tic-tac-toe"], metrics="error_rate", agent=jaxgames.random_agent
        )
    assert np.isnan(found.mean["error_rate"]).tolist() == [True, False]
    with pytest.raises(jaxgames.InputError, match="needs the host"):
        jaxgames.score(*jaxgames.load("tic-tac-toe"), jax.random.key(0), metrics="error_rate")


@pytest.mark.parametrize(
    ("rules", "first", "second", "are_equal"),
    [
        ("", "a1 b1 c1", "c1 b1 a1", True),
        ("swap = true", "b1", "b1 swap", False),
        ('capture = "remove"', "a1 b1 c1 d4", "a1 d4 c1", False),
        ('capture = "flip"', "a1 b1 c1 d4", "c1 b1 a1 d4", True),
    ],
)
def test_keys(rules, first, second, are_equal):
    game = jaxgames.placement.from_text(f'board = "square 4x4"\n{rules}')
    a, b = (
        game.env.key(game.rules, p.state) for p in jaxgames.load_positions(game, [first, second])
    )
    assert (a == b).all() == are_equal
