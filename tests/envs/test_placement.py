"""The placement engine, against published counts, OpenSpiel and a plain-Python reference."""

import itertools
import json
import random
from pathlib import Path

import jax
import numpy as np
import placement_reference as reference
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxgames
from jaxgames.backend.arrays import take
from jaxgames.backend.devices import Workers
from jaxgames.core.game import batches
from jaxgames.core.match import match_of
from jaxgames.core.rollout import Queue, play_queue
from jaxgames.core.runners import Chunked
from jaxgames.envs.placement import floods, lines
from jaxgames.envs.placement.bitboard import DIRECTIONS, SIDES, Grid
from jaxgames.envs.placement.metrics import StoneRecorder
from jaxgames.metrics.general import DesignRecorder
from jaxgames.placement import PlacementEnv, from_text, space

KEY = jax.random.key(0)
LINES = (Path(__file__).parents[1] / "data/placement_vectors.jsonl").read_text().splitlines()
VECTORS = [json.loads(line) for line in LINES]
EVERY_GRID = [8, *(pytest.param(side, marks=pytest.mark.slow) for side in (11, 16, 19))]


def vectors_on(side):
    found = [(vector, from_text(vector["rules"])) for vector in VECTORS]
    return [(vector, game) for vector, game in found if game.env.side == side]


def action_of(env, move):
    others = {"swap": env.side**2, "pass": env.side**2 + 1}
    return others[move] if move in others else env.side * move[1] + move[0]


def played(game, *moves):
    state = game.env.init(game.rules, KEY)
    for move in moves:
        action = action_of(game.env, move if move in ("swap", "pass") else reference.cell_of(move))
        state = game.env.step(game.rules, state, action, KEY)
        assert not state.illegal
    return state


def test_every_vector_has_a_grid_and_the_first_nine_are_built_in():
    assert sum(len(vectors_on(side)) for side in SIDES) == len(VECTORS) == 65
    for vector in VECTORS[:9]:
        rules = vector["rules"].replace('"hexagon 5"\n', '"hexagon 5"\nswap = true\n')  # Yavalath
        assert jaxgames.load_games(vector["name"])[0].to_text() == rules


@pytest.mark.parametrize("side", EVERY_GRID)
def test_perft(side):
    for vector, game in vectors_on(side):
        assert jaxgames.perft(game, len(vector["perft"])) == vector["perft"], game.name


def test_published_perft():
    assert jaxgames.perft("reversi", 8) == [4, 12, 56, 244, 1396, 8200, 55092, 390216]
    expected = [9, 72, 504, 3024, 15120, 54720, 148176, 200448, 127872]
    assert jaxgames.perft("tic-tac-toe", 9) == expected


@pytest.mark.parametrize("side", EVERY_GRID)
def test_statistics_of_random_play(side):
    vectors, games = zip(*vectors_on(side), strict=True)
    playouts = 8192
    found = jaxgames.evaluate(
        games, metrics="first_wins,second_wins,draws,moves", playouts=playouts
    )
    for row, vector in enumerate(vectors):
        for name, values in found.mean.items():
            share = (values[row] + vector[name]) / 2
            spread = vector["moves_sd"] if name == "moves" else (share * (1 - share)) ** 0.5
            error = spread * (1 / playouts + 1 / vector["playouts"]) ** 0.5
            assert abs(values[row] - vector[name]) <= 4 * error + 1e-3, (vector["name"], name)


@pytest.mark.parametrize("side", SIDES)
def test_a_shift_moves_every_cell_and_wraps_none(side):
    grid, flags = Grid(side), np.random.default_rng(side).random((side, side)) < 0.5
    boards = np.tile(grid.pack(flags.ravel()), (8, 1))
    for times in 1, 4:
        moved = np.asarray(grid.advanced(jax.numpy.asarray(boards), DIRECTIONS, times))
        for board, (x, y) in zip(moved, times * np.array(DIRECTIONS), strict=True):
            expected = np.pad(flags, 4)[4 - y : 4 - y + side, 4 - x : 4 - x + side]
            assert (grid.flags(board) == expected.ravel()).all()


def check_a_playout(text, rng):
    game, expected = from_text(text), reference.Game(text)
    env, rules = game.env, jax.device_put(game.rules)
    state = env.init(rules, KEY)
    while True:
        moves, seen = expected.actions(), jax.device_get(state)
        legal = np.flatnonzero(env.legal_actions(rules, state)).tolist()
        assert legal == sorted(action_of(env, move) for move in moves), text
        assert [set(own) for own in game._stones(seen)] == expected.stones, text
        assert (seen.current_player, seen.moves) == (expected.player, expected.moves), text
        if not moves:
            break
        expected.play(
            move := "swap" if "swap" in moves and rng.random() < 0.5 else rng.choice(moves)
        )
        state = env.step(rules, state, action_of(env, move), KEY)
    assert seen.terminated and seen.rewards.tolist() == [expected.result, -expected.result], text
    assert env.hit_limit(rules, seen) == expected.hit_limit, text


@settings(max_examples=400)
@given(st.integers(0, 2**32))
def test_random_rules_agree_with_the_reference(seed):
    check_a_playout(reference.random_rules(rng := random.Random(seed), 1, 8), rng)


@pytest.mark.slow
@pytest.mark.parametrize(("least", "most"), [(17, 19), (20, 20)])
def test_random_rules_agree_with_the_reference_on_the_largest_grids(least, most):
    for seed in range(30):
        check_a_playout(reference.random_rules(rng := random.Random(seed), least, most), rng)


def test_a_game_plays_alike_whatever_shares_its_batch():
    """A batch skips the rules that none of its games has."""
    games = [from_text(reference.random_rules(random.Random(seed), 1, 8)) for seed in range(40)]
    ((env, _, rules),) = batches(games)
    together = jaxgames.rollout(env, rules, playouts=4)
    for row, game in enumerate(games):
        alone = jaxgames.rollout(env, game.rules, playouts=4)
        assert all((alone[name][0] == together[name][row]).all() for name in alone), game.to_text()


@pytest.fixture
def gpus_lines(monkeypatch):
    monkeypatch.setattr(lines, "either", lambda *given, cpu, accelerator: accelerator(*given))


@pytest.mark.slow
@pytest.mark.parametrize(("least", "most"), [(1, 8), (17, 19)])
def test_a_gpus_random_play_gives_the_cpus_games(request, least, most):
    """It floods in parts, or not at all if no game of the batch has groups."""
    games = [
        from_text(reference.random_rules(random.Random(seed), least, most)) for seed in range(300)
    ]
    env, _, mixed = max(batches(games), key=lambda batch: len(batch[1]))
    has_groups = floods.are_needed(mixed)
    assert 50 < has_groups.sum() < len(has_groups) - 50
    recorders = [DesignRecorder(), StoneRecorder()] * (most == 8)
    match, size = match_of(env, mixed, [jaxgames.random_agent] * 2, recorders), len(has_groups) * 2
    queue = Queue(np.uint32([1, 2]), *np.int32([size, 0, 1, 2, 0]))
    play = jax.jit(play_queue, static_argnames=["lanes", "capacity", "on_cpu"])
    both = mixed, take(mixed, np.resize(np.flatnonzero(~has_groups), len(has_groups)))
    on_a_cpu = [next(Chunked(Workers.local(1)).blocks(match, one, 2, queue.seed)) for one in both]
    request.getfixturevalue("gpus_lines")
    for rules, (_, block) in zip(both, on_a_cpu, strict=True):
        found = play(match, rules, queue, lanes=64, capacity=size, on_cpu=False)
        for name, expected in block.values.items():
            np.testing.assert_allclose(found[name], expected.ravel(), rtol=1e-6, err_msg=name)
        assert block.values["moves"].mean() > 5


@pytest.mark.parametrize("side", SIDES)
def test_a_gpu_measures_lines_as_a_plain_count_does(side, gpus_lines):
    game, grid = from_text(f'board = "square {side}x{side}"'), Grid(side)
    measure = jax.jit(lambda stones: lines.lengths(grid, game.rules, stones))
    for density in 0.2, 0.6, 0.9, 0.97, 1:
        flags = np.random.default_rng(side).random((side, side)) < density
        slants = [np.diagonal(f, i) for f in (flags, flags[::-1]) for i in range(-side, side)]
        expected = [
            sum({1 << len([*run]) for row in rows for on, run in itertools.groupby(row) if on})
            for rows in ([*flags, *flags.T], slants)
        ]
        assert measure(grid.pack(flags.ravel())).tolist() == expected


def test_a_swap_works_with_every_kind_of_placing():
    def swapped(name, *moves):
        text = jaxgames.load_games(name)[0].to_text().replace("\nboard", "\nswap = true\nboard")
        game = from_text(text)
        assert space().games(space().encode([game]))[0].choices == game.choices
        return game._stones(jax.device_get(played(game, *moves, "swap")))

    assert swapped("connect-four", "d1") == [[], [(3, 0)]]
    across = 'board = "square 4x3"\nplacing = "drop"\nswap = true\n[[ends]]\nwhen = "across"'
    for seed in range(4):
        check_a_playout(across, random.Random(seed))
    first = next(iter(jaxgames.load_positions("reversi", "")[0].legal_moves()))
    assert list(map(len, swapped("reversi", first))) == [1, 4]


def test_ends_are_tested_over_the_whole_board():
    def game(keys, end):
        return from_text(f'board = "square 6x6"\n{keys}\n[[ends]]\n{end}')

    group = 'when = "group"\nsize = 3'
    ready = game('first = ["a2"]\nsecond = ["b1", "b2", "b3"]\ncapture = "remove"', group)
    assert played(ready, "f6", "f1").rewards.tolist() == [-1, 1]  # far from its group
    assert not played(ready, "c2", "f1").terminated  # which Black has cut
    # The flipped stone joins a group that the new one only touches at a corner.
    flips = game('first = ["d4", "c4"]\nsecond = ["c3"]\ncapture = "flip"', group)
    assert played(flips, "f6", "f1", "b2").rewards.tolist() == [1, -1]


OPEN_SPIEL = {  # its game; our rules; and from its action to ours, as a file and a rank
    "tic_tac_toe": ("tic-tac-toe", lambda a: (a % 3, a // 3)),
    "connect_four": ("connect-four", None),
    "othello": ("reversi", lambda a: "pass" if a == 64 else (a % 8, a // 8)),
    "hex(swap=true)": ("hex", lambda a: "swap" if a == 121 else (a % 11, a // 11)),
    "y(board_size=11)": ("y", lambda a: (a % 11, a // 11)),
    "mnk(m=15,n=15,k=5)": ("gomoku", lambda a: (a % 15, a // 15)),
}


@pytest.mark.parametrize(
    "name",
    [pytest.param(k, marks=[pytest.mark.slow] * (i > 2)) for i, k in enumerate(OPEN_SPIEL)],
)
def test_random_games_agree_with_open_spiel_move_by_move(name):
    pyspiel, rng = pytest.importorskip("pyspiel"), random.Random(0)
    ours, move_of = OPEN_SPIEL[name]
    env, rules = jaxgames.load(ours)
    rules = jax.device_put(rules)
    for number in range(20):
        theirs, state = pyspiel.load_game(name).new_initial_state(), env.init(rules, KEY)
        while not theirs.is_terminal():
            moves = {
                action: move_of(action) if move_of else (action, theirs.history().count(action))
                for action in theirs.legal_actions()
            }
            legal = np.flatnonzero(env.legal_actions(rules, state)).tolist()
            assert legal == sorted(action_of(env, move) for move in moves.values())
            assert state.current_player == theirs.current_player()
            swaps = "swap" in moves.values() and number % 2
            theirs.apply_action(action := max(moves) if swaps else rng.choice(list(moves)))
            state = env.step(rules, state, action_of(env, moves[action]), KEY)
        assert state.terminated and state.rewards.tolist() == theirs.returns()


def test_the_novice_wins_then_blocks_and_shuns_a_line_that_loses():
    def choices(game, *moves):
        state = played(game, *moves)
        keys = jax.random.split(KEY, 32)
        actions = (int(jaxgames.novice_agent(game.env, game.rules, state, key)) for key in keys)
        return set(map(game._name, actions))

    (game,) = jaxgames.load_games("tic-tac-toe")
    assert choices(game, "a1", "a3", "b1", "b3") == {"c1"}
    assert choices(game, "a1", "b2", "b1") == {"c1"}
    assert len(choices(game)) > 2
    misere = from_text(game.to_text() + 'result = "loses"')
    assert "c1" not in choices(misere, "a1", "a3", "b1", "c2")


@pytest.mark.slow
def test_mcts_stops_its_playouts_early_only_where_that_pays():
    rows = from_text('board = "square 11x11"\nends = [{when = "line", size = 5}]')
    groups = from_text('board = "rhombus 9x9"\nends = [{when = "across"}]')
    pair = jaxgames.MCTSAgent(2000), jaxgames.MCTSAgent(2000, horizon=200)

    def lead(game, agents):
        played = jaxgames.rollout(game.env, game.rules, agents=agents, playouts=64)
        return np.asarray(played["returns"][..., 0])

    assert lead(rows, pair).mean() > 0.2 and lead(rows, pair[::-1]).mean() < -0.2
    assert (lead(groups, pair) == lead(groups, pair[::-1])).all()


@pytest.mark.slow
def test_mcts_blocks_a_line_on_a_board_too_wide_to_try_every_reply():
    game = from_text('board = "square 11x11"\nends = [{when = "line", size = 5}]')
    four = "c3", "b3", "d3", "h8", "e3", "h9", "f3"
    open_three = "d3", "h8", "e3", "h9", "f3"
    for moves, blocks in (four, {"g3"}), (open_three, {"c3", "g3"}):
        state = played(game, *moves)
        for key in jax.random.split(KEY, 8):
            action = jaxgames.MCTSAgent(2000)(game.env, game.rules, state, key)
            assert game._name(int(action)) in blocks


def test_views_are_from_the_players_side():
    (game,) = jaxgames.load_games("connect-four")
    state = played(game, "d1", "d2", "a1")
    black, white = (np.asarray(game.env.observe(game.rules, state, seat)) for seat in (0, 1))
    assert np.argwhere(black[..., 0]).tolist() == [[0, 0], [0, 3]]
    assert (black[..., 0] == white[..., 1]).all() and black[..., 2].sum() == 42 - 3
    assert (black[0, 0, 3:5].tolist(), white[0, 0, 3:5].tolist()) == ([0, 0], [1, 1])
    assert not black[6:].any() and not black[:, 7:].any()
    whole = game.env.observe_with_rules(game.rules, state, 0)
    assert f"side, side, {whole.shape[-1]}]" in game.env.observe_with_rules.__doc__
    assert whole.min() == 0 and whole.max() == 1


def test_a_grid_of_another_size_is_refused():
    with pytest.raises(jaxgames.InputError, match="side: found 9; allowed: 8, 11, 16, 19, 20"):
        PlacementEnv(9)
