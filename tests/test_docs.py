"""The manual's examples run as they are printed."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import jaxgames

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = re.compile(f"```{language}\n(.*?)```", re.DOTALL)
    return [
        pytest.param(code, id=page.name)
        for page in PAGES
        for code in pattern.findall(page.read_text())
    ]


@pytest.mark.parametrize("code", blocks("python"))
@pytest.mark.slow
def test_python_examples(code, capsys, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "MapElites(" in code and "lax.scan(" in code:
        request.getfixturevalue("optimised")
    exec(code, {})
    assert capsys.readouterr().out.strip()


@pytest.mark.parametrize("text", blocks("toml"))
@pytest.mark.slow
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
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text()):
        text = (page.parent / target if target else page).read_text()
        headings = re.findall(r"(?m)^#+ (.*)", text.lower())
        assert anchor in {re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings}, target


API = SimpleNamespace(**runpy.run_path(str(ROOT / "docs/make_api.py")))


def test_the_api_reference_is_up_to_date():
    assert API.PAGE.read_text() == API.page(), "run `make docs`"


@pytest.mark.parametrize("module", API.MODULES)
def test_every_public_name_documents_its_arguments(module):
    undocumented = []
    for name, thing in API.public(module).items():
        listed = [s.value for s in API.sections(thing) if s.kind.value == "parameters"]
        documented = {argument.name.lstrip("*") for section in listed for argument in section}
        if not thing.__doc__ or documented != {p.name for p in API.parameters(thing)}:
            undocumented.append(name)
    assert undocumented == []
