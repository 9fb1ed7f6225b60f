"""Imports run one way, and shared code names no family."""

import ast
import re
from pathlib import Path

import pytest

from jaxgames.core import registry

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "jaxgames"
FRONT = "the front"
LAYERS = [
    *("cli", "web", "adapters", FRONT, "jobs", "report", "envs", "judging"),
    *("search", "nets", "metrics", "solving", "agents", "core", "backend", "text"),
]
SOURCES = sorted(PACKAGE.rglob("*.py"))
OWN_WORDS = "maze|mazes|chess|checkers|theseus|minotaur|castling|castles|fen|pawn|automaton"


def layer_of(parts):
    """Of a module's name after `jaxgames`."""
    if parts[:1] == ["__main__"]:
        return "cli"
    return parts[0] if parts and parts[0] in LAYERS else FRONT


def imports_of(text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def wrong_imports(parts, text):
    for name in imports_of(text):
        package, *theirs = name.split(".")
        if package == "flax" and theirs[:1] == ["linen"] and parts[0] != "nets":
            yield name
        elif package == "jaxgames":
            is_upward = LAYERS.index(layer_of(theirs)) < LAYERS.index(layer_of(parts))
            is_anothers = theirs[:1] == ["envs"] and theirs[:2] != parts[:2]
            if is_upward or (is_anothers and layer_of(parts) != FRONT):
                yield name


def family_words(text):
    """In names and strings. Prose, such as a docstring or help, may give a family as an example."""
    names = "|".join(registry.built_in)
    for node in ast.walk(ast.parse(text)):
        for word in (
            getattr(node, field, None) for field in ("id", "attr", "arg", "name", "value")
        ):
            if isinstance(word, str) and " " not in word.strip():
                split = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", word).lower()
                if re.search(rf"\b({names}|{OWN_WORDS})\b", split):
                    yield word


def parts_of(path):
    return list(path.relative_to(PACKAGE).with_suffix("").parts)


def test_imports_run_down_the_layers_and_no_family_imports_another():
    wrong = {path.name: list(wrong_imports(parts_of(path), path.read_text())) for path in SOURCES}
    assert {name: imports for name, imports in wrong.items() if imports} == {}


def test_shared_code_names_no_family():
    shared = [path for path in SOURCES if layer_of(parts_of(path)) not in ("envs", FRONT)]
    assert len(shared) > 80
    assert [(path.name, word) for path in shared for word in family_words(path.read_text())] == []


def test_both_checks_can_fail():
    assert list(wrong_imports(["core", "x"], "def f():\n    from jaxgames.jobs import run"))
    assert list(wrong_imports(["jobs", "x"], "from jaxgames.envs.maze import env"))
    assert list(wrong_imports(["envs", "board", "x"], "import jaxgames.envs.chess.env"))
    assert list(wrong_imports(["metrics", "x"], "import jaxgames"))
    for code in "x != 'board'", "'variants.fen'", "BoardNet", "effect.castling_rook":
        assert list(family_words(code))


@pytest.mark.parametrize("path", sorted(PACKAGE.glob("[a-z]*.py")), ids=lambda path: path.name)
def test_the_front_holds_names_and_no_logic(path):
    kinds = {type(node) for node in ast.parse(path.read_text()).body}
    assert kinds == {ast.Expr, ast.ImportFrom, ast.Assign}


@pytest.mark.parametrize("name", registry.built_in)
def test_families_name_their_files_alike(name):
    usual = "rules env game space metrics files english drawing family design commands builtin"
    assert set(usual.split()) <= {path.stem for path in (PACKAGE / "envs" / name).iterdir()}


def test_the_manual_lists_the_layers_in_this_order():
    table = (ROOT / "docs/architecture.md").read_text().split("\n## Layers")[1].split("\n## ")[0]
    listed = re.findall(r"(?m)^\| `(\w+)[/.]", table)
    assert listed == [{FRONT: "__init__"}.get(layer, layer) for layer in LAYERS]


def test_no_pattern_repeats_a_group_possessively():
    """Before 3.11.5, as in Debian 12, Python may hang on `(...)*+`. Write `(?>(...)*)` instead."""
    assert [path.name for path in SOURCES if re.search(r"\)[*+?]\+", path.read_text())] == []
