"""Simple policies, the search for the best one, and the simplifier."""

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.cards import from_text, random_games, simplify
from jaxgames.core.runners import Chunked
from jaxgames.envs.cards import edits, kinship, policies, simplifier
from jaxgames.envs.cards.design import CRITERIA
from jaxgames.envs.cards.shape import shape_of
from jaxgames.envs.cards.tournament import Tournament
from jaxgames.judging.verdict import verdict

DEAL = "COMPUTER COMMAND <Unconditional> DEAL Player: <all> Amount: {} cards"
BUILTINS = {game.name: game for game in jaxgames.builtin_games() if game.family == "cards"}
WHIST = BUILTINS["whist"].text

# Whoever lays the two lowest of five cards keeps the highest sum.
KEEP_HIGH = f"""Stage 0
{DEAL.format(5)}
MANDATORY if HAVE > 3 cards then PUT T0
if always then OUT
Stage 1
MANDATORY if SUM > OTHERS then WIN
Ranking
Winning conditions
"""
PADDED = f"""# Whist, at length.
Stage 0
{DEAL.format(3)}
{DEAL.format(4)}
COMPUTER COMMAND <Unconditional> GIVE Player: <all> Amount: 9 tokens
MANDATORY if LEAD then PLAY_IT
if SUM > 999 then WIN
MANDATORY if FOLLOW then PLAY_IT
MANDATORY if VOID then PLAY_IT
PLAY ONLY ONCE if SHOW > T1 then PUT T0
Stage 1
COMPUTER COMMAND <Unconditional> DEAL Table: 0 Amount: 1 cards
Ranking
King 3
King 13
Pair 100
Trumps Hearts
Trumps Spades
Winning conditions
4 points for each trick. 2 points for each token. -2 points for each trick.
6 points for the last trick. -1 points for each card in hand.
"""
PLAIN = f"""# Whist, at length.
Stage 0
{DEAL.format(7)}
MANDATORY if LEAD then PLAY_IT
MANDATORY if FOLLOW then PLAY_IT
MANDATORY if VOID then PLAY_IT
Ranking
Trumps Spades
Winning conditions
1 points for each trick.
3 points for the last trick.
"""


def runner(seed=0):
    return Chunked(Workers.available(None), (seed,))


@pytest.mark.slow
def test_a_tournament_finds_the_policy_that_is_plainly_best():
    keep_low = KEEP_HIGH.replace(
        "Ranking", "Ranking\n" + "\n".join(f"{n} {20 - n}" for n in range(2, 11))
    )
    games = [from_text(KEEP_HIGH), from_text(keep_low), BUILTINS["evolved-cards-3"]]
    rules = games[0].batch_rules(games)
    best = Tournament(3, 24, 256)(games[0].env, rules, runner()).best
    places = best >> policies.PLACE_SHIFT
    assert not (best[:2, 0] & policies.HIGH).any()  # by value, and not by rank
    assert (places[:2, 1] < policies.PASSING).all()  # it would rather pass than go out
    assert places[2, 2] > places[2, :2].max()  # it draws until it holds two pair, and lays nothing


@pytest.mark.slow
def test_whist_has_decisions_and_a_game_of_one_idea_has_none():
    names = "search_win,search_edge,counter_win,policy_gap,policy_wins,policy_turns"
    whist, dull = jaxgames.evaluate(
        ["whist", from_text(KEEP_HIGH)], metrics=names, playouts=240
    ).records()
    assert whist["search_edge"] == pytest.approx(whist["search_win"] - 1 / 3, abs=1e-6)
    assert whist["search_win"] > 0.42 and dull["search_win"] < 0.38 and dull["counter_win"] < 0.38
    assert whist["policy_turns"] == 51 and dull["policy_gap"] < 0.12


@pytest.mark.slow
def test_it_pays_to_take_a_trick_cheaply():
    games = [from_text(WHIST.replace("Trumps T0", "Any suit wins")), from_text(KEEP_HIGH)]
    tricks, none = jaxgames.evaluate(games, metrics="tactics_win", playouts=3000).mean[
        "tactics_win"
    ]
    assert tricks > 0.42 and none < 0.36


def test_the_verdict_says_what_is_missing():
    good = {criterion.metric: max(criterion.low, 0) for criterion in CRITERIA}
    assert verdict(CRITERIA, good)["verdict"] == "holds up at 2,048 positions a move"
    bad = {"search_edge": 0.41 - 1 / 3, "tactics_lead": -0.05, "tactics_gap": 0.13}
    assert verdict(CRITERIA, good | bad) == {
        "holds_up": False,
        "verdict": "fails: searching adds 0.08 to the best simple policy's wins; "
        "a searcher's lead over simple tactics is -5%; seats differ by 0.13 among tacticians",
    }


def test_comparing_hidden_hands_needs_a_referee_until_the_showdown():
    found = {name: shape_of(game.description).referee_rules for name, game in BUILTINS.items()}
    assert {name for name in found if found[name]} == {"evolved-cards-2"}
    goes_on = KEEP_HIGH.replace("then WIN", "then GAIN 1")
    assert [shape_of(from_text(t).description).referee_rules for t in (KEEP_HIGH, goes_on)] == [
        0,
        1,
    ]


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("17 cards", "7 cards", True),
        ("Trumps T0", "Trumps Clubs", True),
        ("Trumps T0", "Trumps T0\nLowest card wins", True),
        ("1 points", "3 points", True),
        ("1 points", "-1 points", False),
        ("Trumps T0", "Trumps T0\nMust beat", False),
        ("VOID", "BEAT", False),
        ("each trick.", "each trick. 1 point for the last trick.", True),
        ("each trick.", "each trick. 9 points for the last trick.", False),
        ("1 points for each trick.", "9 points for each trick. -1 point for each Ace taken.", True),
        ("each trick.", "each trick. -1 point for each Ace taken.", False),
    ],
)
def test_whist_in_disguise_is_whist(old, new, is_same):
    whist, other = (
        kinship.traits(from_text(t).description) for t in (WHIST, WHIST.replace(old, new))
    )
    assert (whist == other) == is_same


def test_a_game_of_tricks_is_of_the_kind_that_its_scores_make_it():
    def idea(old="", new=""):
        return kinship.idea(from_text(WHIST.replace(old, new)).description)

    assert idea() == idea("Trumps T0", "Must beat") == idea("VOID then PLAY_IT", "VOID then PUT T1")
    jacks, a_jack = "1 point for each Jack taken.", "3 points for the Jack of Clubs."
    assert idea("trick.", f"trick. {jacks}") == idea("trick.", f"trick. {a_jack}") != idea()
    assert idea("Trumps T0", "Any suit wins") == idea("FOLLOW", "REPLY") != idea()


@pytest.mark.parametrize(
    ("last_rules", "loose_ends"),
    [
        ("MANDATORY if VOID then PLAY_IT", 0),
        ("MANDATORY if VOID then OUT", 0),  # a knock-out
        ("MANDATORY if VOID then PLAY_IT\nMANDATORY if HAVE no cards then OUT", 0),
        ("MANDATORY if VOID then PLAY_IT\nMANDATORY if VOID then OUT", 1),
        ("MANDATORY if VOID then PLAY_IT\nMANDATORY if always then OUT", 1),
        ("MANDATORY if LEAD then DONE", 1),
        ("if VOID then OUT", 1),
        ("MANDATORY if VOID then WIN", 1),  # so that the tricks hardly ever count
        ("MANDATORY if VOID then PLAY_IT\nMANDATORY if HAVE Four of a kind then WIN", 0),
    ],
)
def test_resigning_is_no_choice_and_tricks_must_count(last_rules, loose_ends):
    game = from_text(WHIST.replace("MANDATORY if VOID then PLAY_IT", last_rules))
    assert shape_of(game.description).loose_ends == loose_ends


@pytest.mark.slow
def test_simplifying_leaves_what_matters():
    assert simplify(from_text(PADDED)).text == PLAIN
    plain = BUILTINS["evolved-cards-2"]
    capped = plain.text.replace("PLAY <=", "PLAY 175, <=").replace("Jack 1", "Jack 6 or 1 up to 5")
    assert simplify(from_text(capped)).text == plain.text != capped
    with pytest.raises(jaxgames.InputError, match="allowed: a card game"):
        simplify("whist")


@pytest.mark.slow
def test_simplifying_changes_no_playout():
    """On other deals than the simplifier's, and by what a user sees of them."""
    games = [*random_games(8, seed=1, tricks=True), from_text(PADDED)]
    shorter = list(map(simplify, games))
    assert sum(len(game.text) for game in shorter) < 0.7 * sum(len(game.text) for game in games)
    before, after = (
        jaxgames.rollout(games[0].env, games[0].batch_rules(each), playouts=1000, seed=7)
        for each in (games, shorter)
    )
    jax.tree.map(np.testing.assert_array_equal, before, after)


# The Ant and the Grasshopper is as the paper prints it, idle rules and all.
@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(BUILTINS.keys() - {"ant-and-grasshopper"}))
def test_no_line_of_a_built_in_game_can_go(name):
    game = from_text(BUILTINS[name].text.replace("Players 4", ""))  # so that one program serves
    lines = edits.lines_of(game)
    fewer = (edits.game_of(lines[:n] + lines[n + 1 :], game) for n in range(len(lines)))
    left = [other for other in fewer if other]
    assert len(left) > 3
    for playouts in 512, 2**15, 2**20:  # the last for a straight flush
        wanted, *found = simplifier.outcomes([game, *left], playouts if left else 1, runner())
        left = [other for other, own in zip(left, found, strict=True) if own == wanted]
    assert [set(lines) - set(edits.lines_of(other)) for other in left] == []
