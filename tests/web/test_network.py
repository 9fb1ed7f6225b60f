"""Play through invitation links, on servers that the tests start on the loopback."""

import json
import random
import re
import select
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import httpx
import pytest
from playwright.sync_api import expect

from jaxgames.envs.cards.drawing import card_name
from jaxgames.envs.cards.scene import cards_in
from jaxgames.text import limits
from jaxgames.web import records, table

SECRET = "the-hosts-own"
CARD = r"(?:10|[2-9JQKA])[♣♦♥♠]"
expect.set_options(timeout=30_000)


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(table, "BEAT", 0.01)
    monkeypatch.setattr(limits, "REQUESTS_A_SECOND", 1000)


def client_of(address):
    return httpx.Client(base_url=address, timeout=120, trust_env=False)


def root_of(address):
    return address.split("key/")[0]


def invite(address, seats):
    """The host's client, the room's path, and a client for each person."""
    host = client_of(address)
    room = host.post("api/rooms", json={"game": 0, "seats": seats}).raise_for_status().json()
    guests = [client_of(root_of(address) + link["path"]) for link in room["invitations"]]
    return host, f"api/rooms/{room['id']}", guests


def view_of(guest, **query):
    return guest.get("api/seat/view", params=query).raise_for_status().json()


def move(guest, view, action=None):
    action = view["moves"][0]["action"] if action is None else action
    return guest.post("api/seat/move", json={"version": view["version"], "action": action})


def test_a_request_without_a_secret_gets_nothing(serve):
    address = serve("checkers", secret=SECRET)
    host, room, (guest, _) = invite(address, ["person"] * 2)
    opened = host.post("api/tables", json={"game": 0}).json()["id"]
    stranger = client_of(root_of(address))
    paths = "", "static/main.js", "api/about", "api/games", "api/seat", room, f"api/tables/{opened}"
    entrances = (
        "",
        "key/",
        "key//",
        "key/guess/",
        f"key/{SECRET[:-1]}/",
        f"key/{SECRET}x/",
        "key/é/",
    )
    answers = {
        (answer.status_code, answer.text)
        for entrance in entrances
        for path in paths
        for method in ("GET", "POST", "DELETE")
        for answer in [stranger.request(method, root_of(address) + entrance + path)]
    }
    assert len(answers) == 1 and answers.pop()[0] == 403
    assert [host.get(path).status_code for path in paths] == [200] * 4 + [403, 200, 200]
    assert [guest.get(path).status_code for path in paths] == [200] * 3 + [403, 200, 403, 403]
    assert guest.post("api/rooms", json={"game": 0, "seats": ["person"] * 2}).status_code == 403
    assert host.get(room.replace("rooms", "tables")).status_code == 404
    assert stranger.get(address, follow_redirects=True).status_code == 200  # no last slash
    proxied = {"host": "games.example", "origin": "https://games.example"}
    assert guest.get("api/seat", headers=proxied).status_code == 200

    host.delete(room)
    assert guest.get("").status_code == 403


def test_a_secret_moves_its_own_seat_alone_and_the_other_hears_at_once(serve, data):
    _, _, (white, black) = invite(serve(data / "chain.toml", secret=SECRET), ["person"] * 2)
    assert view_of(white)["absent"] == [1]
    theirs, ours = view_of(black), view_of(white)
    legal = ours["moves"][0]["action"]
    assert (ours["seat"], theirs["seat"], theirs["moves"], ours["absent"]) == (0, 1, [], [])
    assert move(black, theirs, legal).status_code == 409
    named = {"version": 0, "action": legal, "seat": 0}
    assert black.post("api/seat/move", json=named).status_code == 422
    assert move(white, ours, legal + 1).status_code == 422
    assert black.post("api/seat/rematch", json={"version": 0}).status_code == 409
    assert view_of(white) == ours

    with ThreadPoolExecutor(1) as pool:
        heard = pool.submit(view_of, black, after=theirs["revision"])
        time.sleep(0.2)
        assert not heard.done()
        later = move(white, ours).json()
        assert heard.result(10)["log"] == later["log"] != []
    assert move(white, ours).status_code == 409  # sent twice
    end = move(white, later).json()
    assert end["result"] == "White wins"

    clicks = [g.post("api/seat/rematch", json={"version": end["version"]}) for g in (white, black)]
    assert [click.status_code for click in clicks] == [200, 409]
    ours, theirs = view_of(white), view_of(black)
    assert (ours["seat"], ours["moves"], ours["last_result"]) == (1, [], "White wins")
    assert move(white, ours, legal).status_code == 409 and move(black, theirs).status_code == 200
    assert records.read(white.get("api/seat/record").text, "").result() == "White wins"


def leaks(record, seat, sent):
    """Cards that a seat was sent while they lay in the deck or in another's hand.

    `sent` has pairs of the actions played so far, and a text.
    """
    played = records.read(record, "")
    found = set()
    for actions, text in sent:
        position = played.states[actions].position
        others = [position.piles[:, s] for s in range(played.env.num_players) if s != seat]
        hidden = {card_name(card) for words in (position.deck, *others) for card in cards_in(words)}
        shown = set(re.findall(CARD, re.sub("<[^>]*>", "", text)))
        own = set(map(card_name, cards_in(position.piles[:, seat])))
        assert own <= shown and str(played.seed) not in text  # so the search can find a card
        found |= shown & hidden
    return found


def spelled(view):
    return len(view["log"]), json.dumps(view, ensure_ascii=False)


@pytest.mark.parametrize("name", ["uno", "texas-holdem"])
def test_no_answer_shows_another_seats_cards_or_secret(serve, name):
    host, room, guests = invite(serve(name, secret=SECRET), ["person", "random", "person"])
    secrets = [SECRET, room[10:], *(guest.base_url.path.split("/")[2] for guest in guests)]
    rng, sent = random.Random(0), [[], []]
    while not all(own and own[-1]["result"] for own in sent):
        for guest, own in zip(guests, sent, strict=True):
            own.append(view := guest.get("api/seat").json()["view"])
            if view["moves"]:
                own.append(move(guest, view, rng.choice(view["moves"])["action"]).json())
    record = host.get(f"{room}/record").text
    for seat, guest, own in zip((0, 2), guests, sent, strict=True):
        replay = guest.get("api/seat/replay").json()
        frames = ("".join(replay["sprites"][i] for i in shown) for _, shown in replay["frames"])
        texts = [*map(spelled, own), *enumerate(frames)]
        assert not leaks(record, seat, texts)
        assert not any(secret in text for secret in secrets for _, text in texts)
        assert guest.get("api/seat/record").status_code == 403
    everything = "".join(
        records.read(record, "").game.frames(records.read(record, "").states)[0][1]
    )
    assert leaks(record, 0, [(0, everything)])  # the check can fail


def test_each_secret_has_a_rate_of_its_own(serve, monkeypatch):
    monkeypatch.setattr(limits, "REQUESTS_AT_ONCE", 5)
    monkeypatch.setattr(limits, "REQUESTS_A_SECOND", 0)
    address = serve("checkers", secret=SECRET)
    host, _, (hasty, other) = invite(address, ["person"] * 2)
    for client, usual in (client_of(root_of(address)), 403), (hasty, 200):
        assert [client.get("api/about").status_code for _ in range(7)] == [usual] * 5 + [429] * 2
    assert other.get("api/about").status_code == host.get("api/about").status_code == 200
    monkeypatch.setattr(limits, "REQUESTS_A_SECOND", 10**6)
    assert hasty.get("api/about").status_code == 200


def test_connections_are_bounded_in_number_and_in_time(serve, monkeypatch):
    monkeypatch.setattr(limits, "SCREENS_OF_A_SEAT", 1)
    address = serve("checkers", secret=SECRET)
    _, _, (guest, _) = invite(address, ["person"] * 2)
    place, revision = ("127.0.0.1", urlsplit(address).port), view_of(guest)["revision"]

    request = f"GET {guest.base_url.path}api/seat/view?after={revision} HTTP/1.1\r\nhost: a\r\n\r\n"
    with socket.create_connection(place) as one, socket.create_connection(place) as other:
        for screen in one, other:
            screen.sendall(request.encode())
        (refused,), *_ = select.select([one, other], [], [], 10)
        assert refused.recv(12) == b"HTTP/1.1 429"
    asked = (time.sleep(0.01) or guest.get("api/seat/view?after=-1") for _ in range(500))
    assert any(answer.is_success for answer in asked)  # a screen that has gone gives up its place

    monkeypatch.setattr(limits, "CONNECTIONS_OF_AN_ADDRESS", 2)
    monkeypatch.setattr(limits, "REQUEST_SECONDS", 1)
    address = serve("checkers", secret=SECRET)
    place = "127.0.0.1", urlsplit(address).port
    with socket.create_connection(place, 10) as silent, socket.create_connection(place, 10) as slow:
        slow.sendall(b"GET / HTT")
        with pytest.raises(httpx.TransportError):
            client_of(address).get("api/about")
        assert silent.recv(1) == slow.recv(1) == b""
    assert client_of(address).get("api/about").status_code == 200


def test_the_command_asks_for_a_secret_once_it_has_a_host(launch):
    words = "play", "maze-6x6-short", "--no-browser", "--host", "127.0.0.1"
    address = launch("-m", "jaxgames", *words).stdout.readline().strip()
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/key/[\w-]{22}/", address)
    assert client_of(address).get("api/about").json()["network"]
    assert client_of(root_of(address)).get("api/about").status_code == 403


def seated(new_page, address):
    """The host, and on a phone a friend who has followed a link."""
    host, friend = new_page(), new_page(390, 800)
    host.goto(f"{address}/")
    host.get_by_role("link", name="Play with friends").click()
    host.get_by_role("button", name="Make the links").click()
    expect(host.locator(".party")).to_contain_text("Not here yet")
    friend.goto(host.locator(".invitations input").nth(1).input_value())
    expect(host.locator(".party")).to_contain_text("A friend")
    return host, friend


def play_out(pages):
    """Whoever is to move points at the first thing on offer."""
    click = """() => {
        const offered = [".spot.target", ".spot.source", ".choices button"];
        const first = offered.map((kind) => document.querySelector(kind)).find(Boolean);
        first?.dispatchEvent(new Event("click"));
        return Boolean(document.querySelector(".status.over"));
    }"""
    deadline = time.monotonic() + 120
    while not all([page.evaluate(click) for page in pages]):
        assert time.monotonic() < deadline


@pytest.mark.slow
def test_two_browsers_play_a_board_game_through_a_reload_and_a_drop(new_page, serve):
    pages = host, friend = seated(new_page, serve("checkers", secret=SECRET))
    assert friend.locator(".invitations, .spot").count() == 0
    for spot in "c3", "d4":
        host.click(f'[data-spot="{spot}"]')
    expect(friend.locator(".status")).to_contain_text("Your move, Black. 1. White man c3")
    friend.reload()
    expect(friend.locator("svg.flipped .spot.source")).to_have_count(4)
    assert friend.evaluate("document.documentElement.scrollWidth") <= 390

    host.context.set_offline(True)
    expect(host.locator(".notice")).to_contain_text("dropped")
    for spot in "h6", "g5":
        friend.click(f'[data-spot="{spot}"]')
    expect(friend.locator(".status")).to_contain_text("Waiting for White")
    host.context.set_offline(False)
    expect(host.locator(".status")).to_contain_text("Your move, White. 2. Black man h6")
    expect(host.locator(".notice")).to_be_hidden()

    play_out(pages)
    logs = [page.locator(".log li").all_text_contents() for page in pages]
    assert logs[0] == logs[1] and len(logs[0]) > 20
    friend.get_by_role("button", name="Rematch").click()
    expect(friend.locator(".status")).to_contain_text("Your move, White. A rematch")
    expect(host.locator(".status")).to_contain_text("Waiting for White")


@pytest.mark.slow
def test_two_browsers_and_an_agent_play_a_card_game(new_page, serve):
    pages = host, friend = seated(new_page, serve("whist", secret=SECRET))
    sent = [], []
    for page, own in zip(pages, sent, strict=True):
        page.on("requestfinished", lambda r, own=own: "/api/seat" in r.url and own.append(r))
    play_out(pages)
    assert len({page.locator(".status strong").inner_text() for page in pages}) == 1
    assert not friend.get_by_text("Download record").is_visible()
    with host.expect_download() as download:
        host.get_by_text("Download record").click()
    record = download.value.path().read_text()
    for seat, requests in enumerate(sent):
        answers = [(r.response().ok, r.response().json()) for r in list(requests)]
        # The page may still have been loading its seat, and a second click on a card is refused.
        views = [answer.get("view", answer) for is_ok, answer in answers if is_ok]
        assert len(views) > 20 and not leaks(record, seat, map(spelled, views))
        assert not re.search(CARD, str([answer for is_ok, answer in answers if not is_ok]))
