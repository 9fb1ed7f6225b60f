"""Rule sheets, and the table as it is drawn."""

import itertools
import re
from xml.etree import ElementTree

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.agents.replay import play_one
from jaxgames.cards import from_text, random_games
from jaxgames.envs.cards import scene
from jaxgames.envs.cards.drawing import Table, card_name
from jaxgames.envs.cards.scene import Played, Row, Scene

BUILTINS = {game.name: game for game in jaxgames.builtin_games() if game.family == "cards"}


def played(game):
    agent = jax.jit(jaxgames.random_agent, static_argnums=0)
    return play_one(game.env, game.rules, [agent] * game.env.num_players, 0)


def sheet(name):
    return {rule.title: rule.text for rule in BUILTINS[name].rule_sheet()}


def labels(markup):
    """The box of each text that is on no card, by a generous width for a letter."""
    for text in ElementTree.fromstring(f"<svg>{markup}</svg>").findall("text"):
        x, y, size = (float(text.get(name)) for name in ("x", "y", "font-size"))
        half = 0.3 * size * len(text.text or "")
        if half:
            yield text.text, x - half, x + half, y - 0.75 * size, y + 0.2 * size


def test_sheets_count_from_one_and_give_a_move_a_line():
    for game in [*BUILTINS.values(), *random_games(100, tricks=True)]:
        assert not re.search(r"(?i)(stage|player) 0", str(game.rule_sheet()) + game.text_picture())
    assert sheet("whist")["Play"].splitlines()[1:] == [
        "1. Lead any card.",
        "2. Follow suit: play a card of the suit led.",
        "3. If you cannot follow suit, play any card.",
    ]
    assert "to player 1" in sheet("ant-and-grasshopper")["Stage 4"]


def test_holdem_states_its_betting_round_once_in_the_usual_words():
    found = sheet("texas-holdem")
    assert all(word in found["Stage 2"] for word in ("check", "raise by 1", "call.", "fold."))
    assert [found[f"Stage {n}"].partition("pile A. ")[2] for n in (3, 4, 5)] == [
        "Play as in stage 2.",
        "Play as in stage 2, with 2 tokens in place of 1.",
        "Play as in stage 4.",
    ]


def test_thumbnails_tell_games_apart():
    assert len({game.renamed("x").svg() for game in BUILTINS.values()}) == len(BUILTINS)


@pytest.mark.parametrize(("players", "piles"), [*itertools.product(range(2, 7), range(4))])
def test_no_labels_overlap_or_leave_the_table(players, piles):
    note, table = "12 tricks, -120 pts, 418 tokens", Table(players, piles, has_tricks=True)
    full = Scene(
        hands=[Row("You, player 6", note, range(8))]
        + [Row("Player 6", note, range(8))] * (players - 1),
        piles=[Row("Pile A", "", [1] * 30)] * piles,
        deck=52,
        trick=[Played(1, "Player 6", is_best=False)] * players,
        taken_by="Player 6",
    )
    width, height, _ = table.backdrop("green", [])
    boxes = list(labels("".join(table.sprites(full))))
    assert len(boxes) == 3 * players + 2 * piles + 2
    assert all(b[1] > 12 and b[2] < width - 12 and b[3] > 12 and b[4] < height - 12 for b in boxes)
    for a, b in itertools.combinations(boxes, 2):
        assert a[2] <= b[1] or b[2] <= a[1] or a[4] <= b[3] or b[4] <= a[3], (a, b)


@pytest.mark.parametrize("count", [1, 17, 33, 52])
def test_every_card_of_a_hand_has_a_spot_of_its_own(count):
    hand = [16 * suit + rank for suit in range(4) for rank in range(13)][:count]
    spots = Table(3, 1, has_tricks=False).spots(hand).values()
    assert len(spots) == count and min(spot.width for spot in spots) >= 15
    for a, b in itertools.combinations(spots, 2):
        assert a.x + a.width <= b.x + 0.01 or a.y + a.height <= b.y


def test_a_pile_lies_in_the_order_played():
    game = BUILTINS["uno"]
    states = played(game)
    captions = " ".join(frame.caption for frame in game.frames(states))
    pile = scene.laid_in(game.description, states)[-1].piles[0]
    assert list(map(card_name, pile[1:])) == re.findall(r"play (\S+) on", captions)
    assert len(pile) > 10


def test_the_viewer_is_you_and_sees_who_took_the_trick():
    game = BUILTINS["whist"]
    states = played(game)[:4]
    taker = int(states[-1].current_player)
    (frame,) = game._last_frames(states, taker, is_open=False)
    texts = [text for text, *_ in labels("".join(frame.sprites))]
    assert {f"You, player {taker + 1} · 1 trick", "You", "You took the trick"} <= {*texts}
    assert frame.caption.endswith(f"Player {taker + 1} takes the trick.")
    assert [row.title for row in game.rows(states[-1].position, 1)][:3] == [
        *("Player 1", "You, player 2", "Player 3")
    ]


def test_a_card_that_two_rules_allow_is_one_move():
    game = from_text(BUILTINS["whist"].text.replace("VOID", "REPLY"))
    state = played(game)[1]
    assert np.sum(game.env.legal_actions(game.rules, state)) > len(game.moves(state)) == 17
