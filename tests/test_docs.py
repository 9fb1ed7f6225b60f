"""The manual's examples run as they are printed."""

import re
from pathlib import Path

import pytest

import jaxgames

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = re.compile(f"```{language}\n(.*?)```", re.DOTALL)
    return [
        pytest.param(code, id=page.name)
        for page in PAGES
        for code in pattern.findall(page.read_text())
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(code, capsys):
    exec(code, {})
    assert capsys.readouterr().out.strip()


@pytest.mark.parametrize("text", blocks("toml"))
def test_rules_file_examples(text, tmp_path):
    (tmp_path / "example.toml").write_text(text)
    assert jaxgames.evaluate(tmp_path / "example.toml", metrics="moves").mean["moves"] > 10


@pytest.mark.parametrize("text", blocks("cards"))
def test_card_game_examples(text):
    assert jaxgames.cards.from_text(text).rule_sheet()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
