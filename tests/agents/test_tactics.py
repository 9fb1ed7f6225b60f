"""What the families tell a search from their bitboards, against the plain-Python references."""

import functools
import random

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from board_reference import Reference
from chess_reference import WORTH, Position

import jaxgames
from jaxgames.chess import from_fen
from jaxgames.core.tactics import tactics_of
from jaxgames.envs.board import tactics as board_tactics

MOST_ACTIONS = 160

ONLY_MATES = {
    "4k/1NB2/P1K2/1B3/5 w": "c3d3",  # the king uncovers a check
    "5/1K2R/4B/5/1*RNk w": "d1c3",  # a knight does
    "5/5/2K1P/5/QB2k w": "b1d3",
    "5/2p2/k1IQ1/PNK2/Q4 w": "c3c4",
    "2IR1/1R*R1/2k2/*p3/1K3 w": "c5c4",  # onto a void
    "4*/2QPk/1K3/3*N/5 w": "d4d5n",
    "k4/B4/K4/1P3/3B1 w": "b2b4",
}
ARMIES = [
    "rk1qr/pp1pp/5/5/PP1PP/RK1QR b",
    "2k1r/1p*2/n3p/2N2/P*1I1/1K2R w",
    "k5/6/2*3/1NB3/PI1R2/K1Q2R w",
    "1nb1k1r/ppp1ipp/7/2*1*2/7/PPI1PPP/R1K1BNQ w",
]


@functools.partial(jax.jit, static_argnums=0)
def survey(env, rules, node, action):
    """After an action, or none if it is negative."""
    tactics = tactics_of(env)
    node, info = tactics.play(env, action >= 0, rules, node, jnp.maximum(action, 0))
    order = jax.vmap(lambda n: tactics.nth_action(env, rules, node, n))(jnp.arange(MOST_ACTIONS))
    return node, info, order


def material(position):
    return sum(
        WORTH.get(m.lower(), 0) * (1 if m.isupper() else -1) for m in position.cells.values()
    )


def check_chess(game, state, position):
    """Returns how many of the moves mate."""
    node = tactics_of(game.env).node(state.position)
    _, info, order = jax.device_get(survey(game.env, game.rules, node, -1))
    names = {action: name for name, action in game.legal_moves(state).items()}
    moves, side = position.moves(), 1 if position.white else -1
    ordered = [names[action] for action in order[: info.options].tolist()]
    assert sorted(ordered) == sorted(moves)
    gains = {name: side * (material(after) - material(position)) for name, after in moves.items()}
    best = {name for name, gain in gains.items() if gain == max(gains.values()) > 0}
    mates = {name for name, a in moves.items() if a.in_check(a.white) and not a.moves()}
    assert set(ordered[: info.captures]) == best
    assert set(ordered[: info.sharp]) >= mates | {name for name, gain in gains.items() if gain}
    return len(mates)


@pytest.mark.slow
def test_chess_puts_the_best_gains_first_and_misses_no_mate():
    rng, key, mates = random.Random(0), jax.random.key(0), 0
    for fen in ARMIES * 6:
        game, position = from_fen(fen), Position.of(fen)
        state = game.env.init(game.rules, key)
        while not state.terminated and state.moves < 30:
            mates += check_chess(game, state, position)
            name = rng.choice(sorted(position.moves()))
            state = game.env.step(game.rules, state, game.legal_moves(state)[name], key)
            position = position.moves()[name]
    assert mates > 30


@pytest.mark.slow
def test_greedy_chess_finds_the_rare_kinds_of_mate_and_keeps_its_lead():
    def chosen(fen, seed):
        game, key = from_fen(fen), jax.random.key(seed)
        state = game.env.init(game.rules, key)
        action = int(jaxgames.greedy_agent(game.env, game.rules, state, key))
        return next(name for name, own in game.legal_moves(state).items() if own == action)

    for fen, mate in ONLY_MATES.items():
        assert {chosen(fen, seed) for seed in range(4)} == {mate}, fen
    stalemating = "k4/5/1K3/4P/3B1 w"
    moves = Position.of(stalemating).moves()
    playing_on = {name for name, after in moves.items() if after.moves()}
    assert {chosen(stalemating, seed) for seed in range(150)} == playing_on < set(moves)


@pytest.mark.slow
def test_board_games_put_captures_first_and_see_a_winning_one():
    """One node goes through each game, and so meets types that only a conversion brings."""
    rng, key, genomes = random.Random(0), jax.random.key(0), jaxgames.board.random_genomes(40, 3)
    genomes = np.array(genomes)
    for genes in genomes[::2]:
        genes[:24] = genes[:24].clip(0, 2)
    wins = 0
    for genes, game in zip(genomes, jaxgames.board.from_genomes(genomes), strict=True):
        reference, number = Reference(genes), -1
        node = tactics_of(game.env).node(game.env.init(game.rules, key).position)
        while reference.result is None:
            node, info, order = jax.device_get(survey(game.env, game.rules, node, number))
            actions = reference.actions()
            captures = {number for number, action in actions.items() if action[2]}
            assert info.options == len(actions) and not info.over
            assert set(order[: info.options].tolist()) == set(actions)
            assert set(order[: info.captures].tolist()) == captures
            after = {number: reference.copy() for number in captures}
            for number, each in after.items():
                each.move_piece(*actions[number])
            assert info.wins == any(a.dishonored(1 - reference.player) for a in after.values())
            wins += info.wins
            reference.play(*actions[number := rng.choice(sorted(actions))])
        _, info, _ = survey(game.env, game.rules, node, number)
        assert info.over and info.payoff == reference.result
    assert wins


def test_a_board_node_keeps_any_count_in_any_direction():
    counts = np.random.default_rng(0).integers(0, 64, (8, 4 * 100), np.uint8).view(np.uint32)
    captures, quiet = board_tactics._widened(board_tactics._narrowed(counts))
    np.testing.assert_array_equal([*captures, *quiet], counts)


def test_a_batch_counts_the_moves_that_only_one_of_its_games_has():
    genomes = jaxgames.board.random_genomes(12, 5)
    others = jaxgames.board.from_genomes(genomes)
    checkers = next(iter(jaxgames.load_games("checkers")))
    env, key = checkers.env, jax.random.key(0)

    @jax.jit
    @jax.vmap
    def options(rules):
        node = tactics_of(env).node(env.init(rules, key).position)
        _, info, _ = survey(env, rules, node, -1)
        return info.options

    for genes, game in zip(np.array(genomes), others, strict=True):
        found = options(checkers.batch_rules([checkers, game, checkers]))
        assert found.tolist() == [7, len(Reference(genes).actions()), 7]
