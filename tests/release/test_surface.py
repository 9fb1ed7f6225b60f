"""A program written against a release keeps working: nothing in its surface may go or change."""

import json
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

surface = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("surface.py"))))
PINNED = json.loads((surface.DATA / "release-0.1/surface.json").read_text())
# Its default budget is chosen by measured strength. `nodes=512` means what it did.
RETUNED = (".jaxgames.MCTSAgent(nodes)",)


@pytest.fixture(autouse=True)
def no_cache_setting(cli):
    """The commands run in this process."""


def cases(names, quick):
    return [name if name in quick else pytest.param(name, marks=pytest.mark.slow) for name in names]


def breaks(then, now, where):
    """What a caller of `then` would trip over."""
    if "signature" in then:
        old, new = then["signature"], now.get("signature", [])
        defaults = {name: default for name, _, default in new}
        by_place = [name for name, kind, _ in new if kind.startswith("POSITIONAL")]
        for place, (name, kind, default) in enumerate(old):
            is_free = default == "required" or f"{where}({name})" in RETUNED
            if name not in defaults or not (is_free or default == defaults[name]):
                yield f"{where}({name})"
            elif kind.startswith("POSITIONAL") and by_place[place : place + 1] != [name]:
                yield f"{where}({name}) has moved"
        for name, kind, default in new:
            if default == "required" and "VAR" not in kind and name not in [p[0] for p in old]:
                yield f"{where}({name}) is new and required"
    for name in set(now.get("abstract", ())) - set(then.get("abstract", ())):
        yield f"{where}.{name} is new and abstract"
    for name, member in then.get("members", {}).items():
        if name in now["members"]:
            yield from breaks(member, now["members"][name], f"{where}.{name}")
        else:
            yield f"{where}.{name}"


def test_names_and_signatures():
    assert list(breaks({"members": PINNED["names"]}, {"members": surface.names()}, "")) == []


@pytest.mark.parametrize(
    "changed", [lambda a: 0, lambda b, a, *, c=1: 0, lambda a, b, *, c=2: 0, lambda a, b, d, c=1: 0]
)
def test_a_changed_signature_is_noticed(changed):
    then = surface.described(lambda a, b, *, c=1: 0)
    assert list(breaks(then, surface.described(changed), "f"))
    assert not list(breaks(then, surface.described(lambda a, b=0, c=1, d=2: 0), "f"))


def test_commands_and_flags():
    now = surface.commands()
    for command, flags in PINNED["commands"].items():
        for flag, then in flags.items():  # what was required may become optional
            assert now[command].get(flag) in (then, then | {"required": False}), (command, flag)
        assert [
            f for f, about in now[command].items() if about["required"] and f not in flags
        ] == []


def test_built_in_games():
    assert PINNED["games"].items() <= surface.games().items()


def test_server_routes():
    assert set(PINNED["routes"]) - set(surface.routes()) == set()


@pytest.mark.parametrize("name", PINNED["plain"])
def test_json_keys(name):
    assert set(PINNED["plain"][name]) <= set(surface.keys(surface.printed(surface.PLAIN[name])))


# That release took luck for unfairness, and its errors were too small in small samples.
CORRECTED = ("balance", "skilled_balance", "greedy_fairness")


# The searchers have become stronger, and greedy chess draws other random numbers for its ties.
# The best board games all had a quality of 1, and a corridor counted as a good maze.
REPLAYED = re.compile(
    r"/(skill\w*|mcts_win|strong_win|failed_tests|fitness)$|^chess/.*intelligence$"
    r"|/quality$"
)


def assert_holds(now, then, where):
    if REPLAYED.search(where):
        assert type(now) is type(then), where
    elif isinstance(then, float) and ("/stderr/" in where or where.endswith(CORRECTED)):
        is_reworked = where.endswith("/stderr/variety")
        assert isinstance(now, float) and (now >= then - 1e-7 or is_reworked), where
    elif isinstance(then, dict):
        for key in then:
            assert_holds(now[key], then[key], f"{where}/{key}")
    elif isinstance(then, list):
        for new, old in zip(now, then, strict=True):
            assert_holds(new, old, where)
    else:
        expected = pytest.approx(then, rel=1e-5, abs=1e-7) if isinstance(then, float) else then
        assert (type(now), now) == (type(then), expected), where


@pytest.mark.parametrize(
    "name", cases(PINNED["seeded"], ["board", "maze", "solve", "automaton", "survey"])
)
def test_seeded_results_and_their_types(name):
    assert_holds(surface.printed(surface.SEEDED[name]), PINNED["seeded"][name], name)


@pytest.mark.parametrize("name", cases(PINNED["runs"], ["board, classic", "maze", "maze, paper"]))
def test_run_folders(name):
    assert set(PINNED["runs"][name]) - set(surface.run_folder(surface.RUNS[name])) == set()
