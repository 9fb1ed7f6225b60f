"""The report, in real Chromium."""

import re

import pytest
from playwright.sync_api import expect

import jaxgames
from jaxgames.jobs.folder import RunFolder
from jaxgames.report import page as report

RECORD = {"seed": 0, "settings": {}, "timings": {"playing": 0}, "devices": {"count": 1, "kind": ""}}


@pytest.fixture
def written(tmp_path, monkeypatch):
    """A report on games with given scores. Their replays only show the start."""

    def start(game, seed):
        replay = {"title": "", **report.packed([("", game.sprites())])}
        return {"replay": replay, "picture": game.svg(), "start": None}

    def write(games, scores):
        monkeypatch.setattr(report, "_replay", start)
        paths = RunFolder(tmp_path).paths_of(games)
        text = report.choosing(RECORD, games, scores, paths, title="Games", note="Scores.")
        (tmp_path / "report.html").write_text(text)
        return (tmp_path / "report.html").as_uri()

    return write


def test_choosing_among_twelve_on_a_desktop_and_a_phone(new_page, written, data):
    stored = RunFolder(data / "format-1/board-elites-run").read_record()["games"][0]
    names = ["halim-1", "halim-2", "halim-3", "checkers"] * 3
    games = [jaxgames.load_games(name)[0].renamed(f"<i>{i}") for i, name in enumerate(names)]
    lengths = [50, 9, 100, *range(51, 60)]
    address = written(games, [stored | {"moves_2000": length} for length in lengths])
    page, phone = new_page(), new_page(390, 800)
    page.goto(address)
    assert page.evaluate("document.documentElement.scrollHeight") <= 4 * 900
    expect(page.locator(".game:visible h2")).to_contain_text("<i>0")
    assert "The longest here" in page.locator(".gallery a").nth(2).inner_text()

    for first in "<i>2", "<i>1":  # by number, and not as text
        page.get_by_role("button", name="Length").first.click()
        expect(page.locator(".choices tbody th").first).to_have_text(first)
    page.locator(".choices tbody a").first.click()
    opened = page.locator(".game:visible")
    expect(opened.locator("h2")).to_contain_text("<i>1")
    assert "It lasts only 9 moves" in opened.locator(".weaknesses").inner_text()
    assert re.fullmatch(
        r"jaxgames play \S+/games/i-1.toml", opened.locator(".command code").inner_text()
    )

    phone.goto(address)
    phone.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = true))")
    edges = (
        "[...document.querySelectorAll('td, th, p')].map((e) => e.getBoundingClientRect().right)"
    )
    assert max(phone.evaluate(edges)) <= 390


def test_the_longest_rules_print_on_one_page_with_their_board(page, written):
    names = "halim-1", "halim-random", "texas-holdem", "ant-and-grasshopper", "generated-chess-1"
    games = [jaxgames.load_games(name)[0] for name in (*names, "pente", "maze-8x8-long")]
    address = written(games, [{"name": game.name, "stderr": {}} for game in games])
    page.emulate_media(media="print")
    for number, game in enumerate(games, 1):
        page.goto(f"{address}#game-{number}")
        expect(page.locator(".replay > svg:visible")).to_have_attribute("aria-label", game.name)
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) == 1, game.name
