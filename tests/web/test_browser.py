"""The page, in real Chromium."""

import json

from playwright.sync_api import expect

import jaxgames
from jaxgames.jobs.surveys.answers import read_answers
from jaxgames.jobs.surveys.schedule import Schedule

expect.set_options(timeout=30_000)
NAME = "<script>alert(1)</script>"


def idle(page):
    page.wait_for_selector(".table[aria-busy=false]")


def point(page, *spots):
    for spot in spots:
        idle(page)
        page.click(f'[data-spot="{spot}"]')


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def seat(page, player, who):
    idle(page)
    old = page.query_selector(".table")
    page.get_by_label(player).first.select_option(who)
    old.wait_for_element_state("hidden")


def marked(page, kind):
    idle(page)
    return {spot.get_attribute("data-spot") for spot in page.locator(f".spot.{kind}").all()}


def test_a_jump_chain_and_its_record(page, serve, data, tmp_path):
    page.goto(serve(data / "chain.toml"))
    expect(page.locator("h1")).to_have_text(NAME)
    assert (marked(page, "chosen"), marked(page, "target")) == ({"a1"}, {"c3"})  # it must capture
    point(page, "c3")
    expect(page.locator(".status")).to_contain_text("Jump again")
    press(page, "Undo")
    point(page, "c3", "e5")
    expect(page.locator(".status strong")).to_have_text("White wins")
    assert page.locator("main img").count() == 0

    with page.expect_download() as download:
        page.get_by_text("Download record").click()
    download.value.save_as(tmp_path / "record.json")
    assert len(json.loads((tmp_path / "record.json").read_text())["actions"]) == 2
    page.set_input_files("input[type=file]", tmp_path / "record.json")
    press(page, "Forward")
    page.keyboard.press("ArrowRight")
    expect(page.locator(".status")).to_contain_text("step 2 of 2")
    expect(page.locator(".status")).to_contain_text("White wins")


def test_stones_a_swap_and_a_win_across(page, serve, tmp_path):
    (tmp_path / "hex.toml").write_text(
        'board = "rhombus 2x2"\nswap = true\n[[ends]]\nwhen = "across"'
    )
    page.goto(serve(tmp_path / "hex.toml"))
    seat(page, "White", "person")
    assert marked(page, "source") == {"a1", "b1", "a2", "b2"}
    point(page, "b1")
    press(page, "Swap")
    expect(page.locator('[data-spot="b1"]')).to_be_visible()  # the stone is now on a2
    point(page, "a1", "b1")
    expect(page.locator(".status strong")).to_have_text("White wins")


def test_a_pioneer_bridges_a_void_and_a_pawn_promotes_to_mate(page, serve, tmp_path):
    (tmp_path / "bridge.fen").write_text("4k/P4/4K/1p*2/2I2 w - - 0 1")
    page.goto(serve(tmp_path / "bridge.fen"))
    seat(page, "Black", "person")
    point(page, "c1")
    assert marked(page, "target") == {"b1", "d1", "c2"}
    point(page, "c2")
    expect(page.locator(".sprites rect[fill='#a9bf9a']")).to_have_count(1)
    point(page, "b2", "b1")
    press(page, "Promote to knight")
    point(page, "c2", "c3")
    point(page, "b1", "a3")
    point(page, "a4", "a5")
    expect(page.locator(".choices button")).to_have_count(4)
    press(page, "Promote to rook")
    point(page, "a3", "b5")
    point(page, "a5", "b5")
    expect(page.locator(".status")).to_contain_text("Checkmate: White wins")


def test_a_maze_by_keyboard_hint_and_solution(page, serve):
    solution = jaxgames.maze.solve("maze-6x6-short")[0]["solution"]
    keys = dict(zip("NESW-", ["ArrowUp", "ArrowRight", "s", "ArrowLeft", " "], strict=True))
    page.goto(serve("maze-6x6-short"))
    for letter in solution[:6]:
        idle(page)
        page.keyboard.press(keys[letter])
    idle(page)
    page.reload()
    idle(page)
    page.keyboard.press("h")
    way = {"N": "North", "E": "East", "S": "South", "W": "West", "-": "Wait"}[solution[6]]
    expect(page.locator(".choices .hinted")).to_have_text(way)
    press(page, "Solution")
    expect(page.locator(".status strong")).to_have_text(f"Solved in {len(solution)} moves")


def test_a_card_game_from_the_gallery_at_one_screen(page, serve):
    page.goto(serve("checkers", "blackjack", "uno"))
    page.get_by_role("link", name="blackjack").click()
    seat(page, "Player 2", "person")
    turns = 0
    while idle(page) or not page.locator(".status.over").count():
        first = page.locator(".choices button").first
        if first.inner_text().startswith("Show"):
            assert not set(page.locator(".sprites").text_content()) & set("♣♦♥♠")
        first.click()
        turns += 1
    assert turns > 4

    page.get_by_text("All games").click()
    page.get_by_role("link", name="uno").click()
    expect(page.locator("h1")).to_have_text("uno")
    while not (playable := marked(page, "source")):
        press(page, "Draw a card")
    point(page, card := playable.pop())
    expect(page.locator(".log")).to_contain_text(f"Player 1: play {card}")


def test_the_keyboard_two_tabs_and_watching(page, serve, data):
    address, other = serve("checkers", data / "chain.toml"), page.context.new_page()
    for tab in page, other:
        tab.goto(f"{address}/#/game/0")
        idle(tab)
    for key in "ArrowRight", "Enter", "Enter":
        page.keyboard.press(key)
    expect(page.locator(".log li")).to_have_count(2)
    other.reload()
    assert len(marked(other, "source")) == 4 and other.locator(".log li").count() == 0

    other.goto(f"{address}/#/game/1")
    expect(other.locator("h1")).to_have_text(NAME)
    seat(other, "White", "random")
    expect(other.locator(".status strong")).to_have_text("White wins")


def test_a_whole_survey_on_a_phone(page, serve, data, tmp_path):
    width = 390
    path, names = tmp_path / "survey.csv", [NAME, "maze-6x6-short"]
    page.set_viewport_size({"width": width, "height": 800})
    sent = []
    page.on("response", lambda r: "/api/" in r.url and r.status == 200 and sent.append(r))
    page.goto(serve(data / "chain.toml", names[1], schedule=Schedule(path, names, None, 0)))
    page.get_by_label("Your name").fill("=1+1")
    press(page, "Begin")
    for count in range(6):
        expect(page.locator("header")).to_have_text(
            f"Game {'AB'[count // 3]}Run {count % 3 + 1} of 3"
        )
        assert len(read_answers([path])) == count  # on disk before the page moved on
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        is_board = marked(page, "chosen")
        point(page, "c3", "e5") if is_board else press(page, "Give up this run")
        press(page, "I liked it" if is_board else "I disliked it")
    press(page, "Yes")
    expect(page.locator("h1")).to_have_text("Thank you")
    assert not any("maze-6x6" in r.text() or "alert(1)" in r.text() for r in sent)
    assert path.read_text().count("\n'=1+1,") == 7
    found = {r["name"]: (r["liked"], r["c"]) for r in jaxgames.survey(path)}
    assert found == {NAME: (1, 1), names[1]: (0, None)}


def test_the_gallery_is_grouped_by_family(page, serve, monkeypatch):
    monkeypatch.setattr("jaxgames.web.routes._TILES_ON_A_PAGE", 2)
    page.goto(serve("checkers", "uno", "halim-1", "whist", "halim-2") + "/#/page/1")
    expect(page.locator(".family h2")).to_have_text(["Board games 3", "Card games 2"])
    press(page, "Show more")
    names = ["checkers", "halim-1", "halim-2", "uno", "whist"]
    expect(page.locator(".tile strong")).to_have_text(names)
    page.get_by_role("link", name="halim-2").click()
    expect(page.locator("h1")).to_have_text("halim-2")
