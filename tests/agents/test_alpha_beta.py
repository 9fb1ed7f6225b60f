import jax
import pytest
from chess_reference import Position

import jaxgames
from jaxgames.chess import from_fen

TACTICS = [
    "k4/5/1K3/5/4R w",
    "rk1qr/pp1pp/5/5/PP1PP/RK1QR b",
    "2k1r/1p*2/n3p/2N2/P*1I1/1K2R w",
    "q1k2/2p2/5/1N1P1/4K w",
    "k3r/p4/2*2/1Bi1P/3K1 b",
]


@pytest.mark.slow
def test_the_agents_choose_moves_of_the_best_value():
    for agent, depth in (jaxgames.AlphaBetaAgent(3, 10**6, False), 3), (jaxgames.greedy_agent, 1):
        for seed, fen in enumerate(TACTICS):
            game, key = from_fen(fen), jax.random.key(seed)
            state = game.env.init(game.rules, key)
            names = {action: name for name, action in game.legal_moves(state).items()}
            chosen = names[int(agent(game.env, game.rules, state, key))]
            assert -Position.of(fen).moves()[chosen].value(depth - 1) == Position.of(fen).value(
                depth
            )


@pytest.mark.parametrize("settings", [{"depth": 0}, {"depth": 99}, {"nodes": 1.5}])
def test_bad_budgets(settings):
    with pytest.raises(jaxgames.InputError):
        jaxgames.AlphaBetaAgent(**settings)


@pytest.mark.slow
def test_captures_are_followed_past_the_horizon():
    """One pawn is guarded, and the other is not."""
    game, agent = from_fen("k5/2p3/1p4/6/1Q2p1/K5 w"), jaxgames.AlphaBetaAgent(1)
    state = game.env.init(game.rules, jax.random.key(0))
    chosen = {int(agent(game.env, game.rules, state, jax.random.key(seed))) for seed in range(12)}
    assert chosen == {game.legal_moves(state)["b2e2"]}
