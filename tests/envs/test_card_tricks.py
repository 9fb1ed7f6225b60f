"""The built-in games of tricks against OpenSpiel's, and the words of tricks in a file."""

import jax
import numpy as np
import pyspiel
import pytest

import jaxgames
from jaxgames.agents.replay import opening
from jaxgames.cards import from_text, random_games, space
from jaxgames.envs.cards import tricks
from jaxgames.envs.cards.scene import cards_in

WHIST = jaxgames.load_games("whist")[0].text


def theirs(card):
    return 4 * (card & 15) + (card >> 4)


def dealt(name, seed):
    env, rules = jaxgames.load(name)
    state = jax.device_get(opening(env, rules, jax.random.key(seed)))
    return env, rules, state, [list(map(theirs, cards_in(p))) for p in state.position.piles.T]


def replayed(env, rules, state, peer, rng, first=0, bound_lead=False):
    """Our last position, after the same cards in both. `first` is the peer's seat of our first."""
    while not peer.is_terminal():
        legal = np.flatnonzero(env.legal_actions(rules, state))
        ours = {theirs(action & 63): action for action in legal}
        assert (state.current_player + first) % env.num_players == peer.current_player()
        assert sorted(ours) == peer.legal_actions() or (bound_lead and state.moves == 0)
        peer.apply_action(card := rng.choice(peer.legal_actions()))
        state = jax.device_get(env.step(rules, state, np.int32(ours[card]), jax.random.key(0)))
    assert state.terminated and not state.illegal
    return state


@pytest.mark.parametrize("seed", range(20))
def test_whist_takes_the_tricks_of_oh_hell(seed):
    env, rules, state, piles = dealt("whist", seed)
    peer = pyspiel.load_game("oh_hell", {"players": 3, "num_tricks_fixed": 17}).new_initial_state()
    for chance in 17, 2, *np.transpose(piles[:3]).ravel(), piles[3][0]:  # the dealer sits last
        peer.apply_action(chance)
    for _ in range(3):
        peer.apply_action(peer.legal_actions()[-1])  # a bid that nobody makes, so it scores nothing
    state = replayed(env, rules, state, peer, np.random.default_rng(seed))
    won = tricks.won(state.position)[0]
    assert won.tolist() == peer.returns()
    is_best = won == won.max()
    assert state.rewards.tolist() == np.where(is_best, is_best.sum() == 1, -1).tolist()


@pytest.mark.slow
def test_hearts_takes_the_points_of_hearts():
    off = "pass_cards", "no_pts_on_first_trick", "must_break_hearts"
    game, compared = pyspiel.load_game("hearts", dict.fromkeys(off, False)), 0
    for seed in range(20):
        env, rules, state, piles = dealt("hearts", seed)
        if 0 not in piles[0]:  # there, whoever holds the two of clubs leads it
            continue
        peer = game.new_initial_state()
        for chance in 0, *np.transpose(piles[:4]).ravel():  # no cards are passed
            peer.apply_action(chance)
        state = replayed(env, rules, state, peer, np.random.default_rng(seed), bound_lead=True)
        assert (26 + tricks.won(state.position)[1]).tolist() == peer.returns()
        compared += 1
    assert compared >= 3


def test_a_player_sees_the_trick_in_a_view_of_the_same_size():
    env, rules, state, _ = dealt("whist", 0)
    views = [env.observe(rules, state, 2)]
    for _ in range(4):
        action = np.flatnonzero(env.legal_actions(rules, state))[0]
        state = jax.device_get(env.step(rules, state, np.int32(action), jax.random.key(0)))
        views.append(env.observe(rules, state, 2))
    assert {view.shape for view in views} == {(58 * 3 + 466,)} and np.min(views) == 0
    planes = np.array(views)[:, 58 * 3 :][:, : 8 * 52].reshape(-1, 8, 52)
    assert (planes[:, 3] == 1).sum(axis=1).tolist() == [0, 1, 2, 0, 1]
    assert (planes[:, 3] == 0.5).sum(axis=1).tolist() == [0, 0, 0, 3, 3]
    card = 13 * (action >> 4 & 3) + (action & 15)
    assert np.flatnonzero(planes[-1, 7, :21]).tolist() == [
        card % 13,
        13 + card // 13,
        17 + card // 13,
    ]
    assert planes[-1, 7, 21:24].sum() == pytest.approx(1 / 13)


def test_only_a_space_with_tricks_draws_them():
    assert not any(game.description.has_tricks for game in random_games(200))
    assert 60 < sum(game.description.has_tricks for game in random_games(200, tricks=True)) < 140
    paper, key = space(), jax.random.key(0)
    children = paper.games(paper.breed(key, paper.sample(key, 100), paper.seeds.repeat(34)[:100]))
    assert not any(word in game.text for game in children for word in ("rick", "Trumps", "LEAD"))
    assert len(paper.seeds) == 3 and len(space(tricks=True).seeds) == 5


def test_suits_may_be_signs_and_singular():
    signs = WHIST.replace("Trumps T0", "trumps ♠") + "2 POINTS FOR EACH hearts TAKEN."
    words = WHIST.replace("Trumps T0", "Trumps Spade") + "2 points for each ♥ taken."
    assert from_text(signs).description == from_text(words).description
    assert from_text(signs).description.tricks[:1] == (3,)
    assert from_text(signs).description.tricks.prizes == ((None, 2, 2),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            WHIST.replace("Trumps T0", "Trumps Spdes"),
            "line 9, column 8: found 'Spdes' (did you mean",
        ),
        (WHIST.replace("Trumps T0", "Trumps T2"), "found 'T2'; allowed: T0 to T1"),
        (
            "Tables 4\n" + WHIST.replace("T0", "T3"),
            "found T3 in a game of tricks; allowed: T0 to T2",
        ),
        (WHIST + "1 point for exactly 53 tricks.", "found '53'; allowed: 0 to 52"),
        (WHIST + "100 points for each trick.", "found 101 points for one thing"),
        (WHIST + "".join(f"1 point for each {n} taken." for n in range(2, 9)), "7 kinds of card"),
    ],
)
def test_errors(text, message):
    with pytest.raises(jaxgames.InputError) as error:
        from_text(text)
    assert message in str(error.value)
