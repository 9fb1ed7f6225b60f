"""What a release's README, manual and examples show goes on running."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest
import typer

import jaxgames
from jaxgames.cli.main import app

RELEASE = Path(__file__).parents[1] / "data/release-0.1"
PAGES = [RELEASE / "README.md", *sorted((RELEASE / "docs").glob("*.md"))]
# Added to the long commands, whose own flags are then still read and checked.
SHORTER = {
    "evolve": "--generations 1 --population 24 --keep 1",
    "generate": "--count 100 --depth 2",
    "learn": "--generations 1 --repeats 1",
}


def blocks(language, page):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def each(language):
    return [pytest.param(code, id=page.name) for page in PAGES for code in blocks(language, page)]


def commands(page):
    lines = [line for block in blocks("sh", page) for line in block.splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("jaxgames ")]


@pytest.mark.parametrize("code", each("python"))
@pytest.mark.slow
def test_python_in_the_manual(code, capsys):
    exec(code, {})
    assert capsys.readouterr().out.strip()


@pytest.mark.parametrize("text", each("toml") + each("cards"))
def test_games_in_the_manual(text, tmp_path):
    (tmp_path / "example").write_text(text)
    assert jaxgames.load_games(tmp_path / "example")[0].rule_sheet()


@pytest.mark.parametrize(
    ("name", "words", "ending"),
    [
        ("fifth_family.py", [], r"skilled 0\.00"),
        ("own_fitness.py", [], " 25 moves"),
        pytest.param(
            "million_genomes.py", ["3000"], r"captures 0\.[7-9]\d", marks=pytest.mark.slow
        ),
        pytest.param("train_agent.py", [], r"0\.[3-9]\d at last", marks=pytest.mark.slow),
    ],
)
def test_examples(name, words, ending, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name, *words])
    runpy.run_path(str(RELEASE / "examples" / name))
    assert re.search(f"{ending}$", capsys.readouterr().out)


@pytest.mark.slow
@pytest.mark.parametrize("page", [*filter(commands, PAGES)], ids=lambda page: page.name)
def test_commands_in_the_manual(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(RELEASE / "examples", "examples")
    shutil.copy("examples/halim-survey.csv", "answers.csv")
    for name, *words in commands(page):
        if name == "play" or "--coordinator" in words:  # these wait for others, so are only read
            typer.main.get_command(app).commands[name].make_context(name, words)
            continue
        words, _, saved_as = " ".join(words).replace("-0042", "-042").partition(" > ")
        code, out, err = cli(name, *words.split(), *SHORTER.get(name, "").split())
        assert code == 0 and out, (name, words, err)
        if saved_as:
            Path(saved_as).write_text(out)
