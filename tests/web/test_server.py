"""What the server answers, and what it refuses."""

import json
import re
import signal
import subprocess
import sys

import httpx
import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.agents import replay
from jaxgames.agents.searcher import Level
from jaxgames.envs.cards.drawing import card_name
from jaxgames.jobs.surveys.answers import read_answers
from jaxgames.jobs.surveys.schedule import Schedule
from jaxgames.text import limits
from jaxgames.web import records
from jaxgames.web.lobby import Lobby


def client_of(address):
    return httpx.Client(base_url=f"{address}/api/", timeout=120, trust_env=False)


def sit(client, game=0, **more):
    opened = client.post("tables", json={"game": game, **more}).raise_for_status().json()
    return f"tables/{opened['id']}", opened["view"]


def act(client, table, view, verb, **more):
    body = {"version": view["version"], **more}
    return client.post(f"{table}/{verb}", json=body).raise_for_status().json()


def test_illegal_stale_and_malformed_moves_change_nothing(serve):
    client = client_of(serve("checkers"))
    table, start = sit(client, seats=["person"] * 2)
    view = act(client, table, start, "move", action=start["moves"][0]["action"])
    legal, now = view["moves"][0]["action"], view["version"]
    bodies = [{"version": now, "action": a} for a in (0, -1, 2**70, 1.5, True, None, str(legal))]
    bodies += [{"version": start["version"], "action": legal}, {"action": legal}, [], None]
    raw = [
        *map(json.dumps, bodies),
        "{",
        "[" * 10**5,
        '{"version": NaN}',
        b"\xff",
        '{"\\ud800": 1}',
    ]
    for body in raw:
        answer = client.post(
            f"{table}/move", content=body, headers={"content-type": "application/json"}
        )
        assert 400 <= answer.status_code < 500, body
    for verb in "reply", "look", "solution":
        assert client.post(f"{table}/{verb}", json={"version": now}).status_code == 409
    assert client.get(f"{table}/record").status_code == 409
    assert client.get(f"{table}/view").json() == view

    undone = act(client, table, view, "undo")
    assert undone["moves"] == start["moves"] and undone["version"] > now


def test_a_person_cannot_move_for_an_agent(serve):
    client = client_of(serve("checkers"))
    table, view = sit(client, seats=["random", "person"])
    action = sit(client)[1]["moves"][0]["action"]
    assert view["moves"] == []
    assert client.post(f"{table}/move", json={"version": 0, "action": action}).status_code == 409
    for seats in ["person"], ["person", "solver"], ["person", "tests/data/format-1/tiptoe.npz"]:
        assert client.post("tables", json={"game": 0, "seats": seats}).status_code == 422


def test_only_its_own_page_is_answered_and_all_is_bounded(serve, monkeypatch):
    client = client_of(address := serve("checkers"))
    for headers in (
        {"host": "other.example"},
        {"host": "127.0.0.1.other.example"},
        {"origin": "http://other.example"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
    ):
        assert client.post("tables", json={"game": 0}, headers=headers).status_code == 403
    assert client.get("about", headers={"origin": address}).status_code == 200
    for path in "/static/..%2fserver.py", "/static/%2e%2e", "/?name=../server.py", "/docs":
        assert client.get(address + path).status_code == 404
    for game in "checkers", "README.md", 1, -1:
        assert client.post("tables", json={"game": game}).status_code in (404, 422)
    assert client.post("tables", content=iter([b" " * 2**19] * 3)).status_code == 413
    assert "32 levels" in client.post("tables", content="[" * 5000).json()["error"]

    monkeypatch.setattr(limits, "OPEN_GAMES", 2)
    first, second = sit(client)[0], sit(client)[0]
    assert client.post("tables", json={"game": 0}).status_code == 429
    client.delete(first)
    sit(client)
    assert [client.get(table).status_code for table in (first, second)] == [404, 200]


@pytest.mark.parametrize("name", ["uno", "texas-holdem", "whist"])
@pytest.mark.parametrize("seats", [["random", "person", "random"], ["person", "person", "random"]])
def test_no_hidden_card_is_sent(name, seats):
    (game,) = jaxgames.load_games(name)
    table, rng = Lobby([game], {}, seed=1).new_table(game, seats), np.random.default_rng(0)

    def held(words):
        bits = int(words[0]) | int(words[1]) << 32
        return {card_name(card) for card in range(64) if bits >> card & 1}

    while not table.is_over:
        view, position = table.view(), table.state.position
        text = json.dumps(view, ensure_ascii=False)
        shown = set(re.findall(r"(?:10|[2-9JQKA])[♣♦♥♠]", re.sub("<[^>]*>", "", text)))
        viewer = 1 if seats[0] != "person" else view["turn"] if view["moves"] else None
        hands = [held(position.piles[:, seat]) for seat in range(3)]
        hidden = held(position.deck).union(*(h for s, h in enumerate(hands) if s != viewer))
        assert not shown & hidden and str(table.seed) not in text
        assert viewer is None or hands[viewer] <= shown
        if view["curtain"]:
            table.look()
        else:
            table.play(rng.choice(view["moves"])["action"]) if view["moves"] else table.reply()
    assert not table.view()["can_undo"]
    assert records.read(records.write(table), "").replay() == table.replay()


@pytest.mark.slow
def test_the_generalist_takes_a_seat_at_board_games(serve):
    client = client_of(serve("checkers", "maze-6x6-short"))
    table, view = sit(client, seats=["generalist", "person"])
    assert len(act(client, table, view, "reply")["log"]) == 1
    assert client.post("tables", json={"game": 1, "seats": ["generalist"]}).status_code == 422


def test_a_network_plays_its_own_move(serve, data):
    networks = {"tiptoe": jaxgames.load_network(data / "format-1" / "tiptoe.npz")}
    client = client_of(serve(data / "tiptoe.toml", "maze-6x6-short", networks=networks))
    table, view = sit(client, seats=["network:tiptoe", "hard"])
    env, rules = jaxgames.load(data / "tiptoe.toml")
    state = env.init(rules, key := jax.random.key(0))
    board = env.board(env.step(rules, state, networks["tiptoe"](env, rules, state, key), key))
    rank = 1 + int(board[:, 0].argmax())
    assert f"a1\N{EN DASH}a{rank}" in act(client, table, view, "reply")["log"][0]
    assert client.post("tables", json={"game": 1, "seats": ["network:tiptoe"]}).status_code == 422


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "best"), [("mate.fen", "a1\N{EN DASH}a8"), ("win.cards", "win"), ("win.toml", "a1")]
)
def test_the_default_opponent_takes_a_win(tmp_path, data, name, best):
    rules = "if always then OUT\nif always then WIN\nif always then DONE"
    texts = {
        "mate.fen": "6k1/5ppp/8/8/8/8/8/R3K3 w - - 0 1",
        "win.cards": f"Stage 0\n{rules}\nRanking\nWinning conditions\n1 point for each token.",
        "win.toml": (data / "chain.toml").read_text().replace("mandatory_capture = true", ""),
    }
    (tmp_path / name).write_text(texts[name])
    (game,) = jaxgames.load_games(tmp_path / name)
    table = Lobby([game], {}, seed=0).new_table(game)
    hint = table.hint()["action"]
    assert best in next(m["name"] for m in table.view()["moves"] if m["action"] == hint).lower()


@pytest.mark.parametrize("name", ["board", "chess", "cards", "maze", "placement"])
def test_stored_records_of_format_1_replay(data, name):
    text = (data / "format-1" / f"{name}-record.json").read_text()
    table = records.read(text, name)
    stored = json.loads(text)["moves"]
    assert table.is_over
    assert table.captions == (list(map(in_todays_words, stored)) if name == "cards" else stored)


def in_todays_words(caption):
    """Card tables count from 1, and use the words of poker."""
    for old, new in {
        "sit out the rest of the stage": "take no more turns in this stage",
        "bet 1 token.": "raise by 1 token.",
        "go out of the game": "fold",
        "raise your bet to match the highest": "call",
        "pass": "check",
        "everyone's bets": "the pot",
    }.items():
        caption = caption.replace(old, new)
    return re.sub(r"(?<=Stage |layer )\d", lambda number: str(int(number[0]) + 1), caption)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "needs a later jaxgames"),
        ({"actions": [0]}, "action 1: found 0"),
        ({"actions": []}, "unfinished"),
        ({"source": "tests/data/chain.toml"}, "found text that begins"),
        ({"seed": -1}, "seed: found -1"),
    ],
)
def test_bad_records(data, change, message):
    record = json.loads((data / "format-1" / "board-record.json").read_text())
    with pytest.raises(jaxgames.InputError, match=message):
        records.read(json.dumps(record | change), "record")


def test_a_killed_server_loses_no_answer(tmp_path, serve):
    path, names = tmp_path / "survey.csv", ["maze-6x6-short", "maze-6x6-easy"]
    command = [sys.executable, "-m", "jaxgames", "play", *names, "--no-browser", "--survey", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            client = client_of(process.stdout.readline().strip().rstrip("/"))
            for number in range(4):
                answer = {"subject": "=1+1", "number": number, "answer": "liked"}
                assert client.post("survey/answer", json=answer).status_code == 204
            assert client.post("survey/answer", json=answer).status_code == 409
            assert client.get("games").status_code == 404  # it would name them
        finally:
            process.send_signal(signal.SIGKILL)
    assert [(a.subject, a.run) for a in read_answers([path])] == [("=1+1", r) for r in (1, 2, 3, 1)]
    client = client_of(serve(*names, schedule=Schedule(path, names, None, 0)))
    question = client.post("survey/question", json={"subject": "=1+1"}).json()
    assert (question["game"]["name"], question["run"]) == ("Game B", 2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["checkers", "tic-tac-toe"])
def test_a_reports_replay_is_between_searchers(monkeypatch, name):
    """Every other test has random players in their place."""
    monkeypatch.setattr(replay, "Level", Level)
    title, states = replay.demonstration(*jaxgames.load_games(name), seed=0)
    assert "2,000 positions" in title and states[-1].terminated and not states[-1].illegal
    if name == "tic-tac-toe":  # which random players draw once in eight games
        games = [replay.demonstration(*jaxgames.load_games(name), seed)[1] for seed in range(8)]
        assert sum(not states[-1].rewards.any() for states in games) == 8


def test_a_placement_game_from_a_position_against_perfect_play_and_its_record():
    """White is to move on a board that was set up, and then any reply but the centre loses."""
    (position,) = jaxgames.load_positions("tic-tac-toe", "X-------- O;")
    players = {"perfect": jaxgames.PerfectAgent(position)}
    lobby = Lobby([position.game], players, opponent="perfect", positions=[position])
    table = lobby.new_table(position.game)
    assert table.seats == ["perfect", "person"]
    while not table.is_over:
        table.reply() if table.agent_is_next else table.play(table.view()["moves"][0]["action"])
    assert table.result() == "Black wins"
    assert records.read(records.write(table), "record").captions == table.captions

    (position,) = jaxgames.load_positions("connect-four", "445")
    lobby = Lobby([position.game], {}, positions=[position])
    view = lobby.new_table(position.game).view()
    assert (view["log"][-1], view["can_undo"]) == ("3. Black e1.", False)
