"""`jaxgames benchmark`, and the notebook that runs it."""

import dataclasses
import json
from pathlib import Path
from types import SimpleNamespace

import maze_reference
import pytest

import jaxgames
from jaxgames.core import registry
from jaxgames.jobs import benchmark

NOTEBOOK = Path(__file__).parents[2] / "examples/cloud_gpu.ipynb"


@pytest.fixture
def only(monkeypatch):
    """Leaves one family to the benchmark, with any changes to what it must find."""
    monkeypatch.setattr(benchmark, "_SECONDS_TIMED", 0)

    def keep(name, **changes):
        family = registry.family(name)
        internals = family.internals._replace(known=family.internals.known._replace(**changes))
        changed = dataclasses.replace(family, internals=internals)
        stand_in = SimpleNamespace(families=lambda: {name: changed})
        monkeypatch.setattr(benchmark, "registry", stand_in)

    return keep


def test_the_known_optima_are_those_of_the_plain_search():
    known = registry.family("maze").internals.known
    found = [maze_reference.of(jaxgames.load_games(name)[0]).search() for name in known.games]
    assert found == list(zip(known.exact["length"], known.exact["visited"], strict=True))


def test_the_known_perft_of_chess_is_what_the_engine_counts():
    known = registry.family("chess").internals.known
    assert jaxgames.perft(known.games[0], len(known.perft)) == list(known.perft)


def test_a_record_has_the_checks_the_rate_and_the_devices(cli, only):
    only("maze")
    code, out, _ = cli("benchmark", "--json")
    record = json.loads(out)
    assert code == 0 and record["name"] == "maze" and record["ok"] and record["rate"] > 0
    assert [check["found"] for check in record["checks"]] == [
        [10, 48, 97, 120],
        [42, 105, 132, 154],
    ]
    assert record["devices"]["platform"] == "cpu" and "jax" in record["versions"]


def test_a_wrong_value_is_shown_and_fails_the_command(cli, only):
    only("maze", exact={"length": [10, 48, 97, 121]})
    code, out, err = cli("benchmark")
    assert code == 1 and "WRONG: found [10, 48, 97, 120], not [10, 48, 97, 121]" in out
    assert "failed" in err


def test_so_does_a_family_that_cannot_run(cli, only, monkeypatch):
    def broken(*given):
        raise RuntimeError("no kernel image")

    only("cards")
    monkeypatch.setattr(benchmark, "_playing", broken)
    code, out, _ = cli("benchmark")
    assert code == 1 and "FAILED: RuntimeError: no kernel image" in out


@pytest.mark.slow
def test_the_notebook_runs_every_check_and_a_search(cli, tmp_path, monkeypatch, capsys):
    """Its search runs in a process of its own, and the benchmark here, where its programs are.

    The seeded playouts of cards and chess are left to `make test-jax`, which compiles them anyway.
    """
    families = {name: registry.family(name) for name in ("board", "maze", "placement")}
    monkeypatch.setattr(benchmark, "registry", SimpleNamespace(families=lambda: families))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(benchmark, "_SECONDS_TIMED", 0)
    cells = json.loads(NOTEBOOK.read_text())["cells"]
    names = {"here": lambda package, *words: print(cli(*words)[1])}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        code = "".join(cell["source"]).replace(
            'python("jaxgames", "bench', 'here("jaxgames", "bench'
        )
        exec(code.replace('"board", "--seconds", "60"', '"maze", "--generations", "1"'), names)
    out = capsys.readouterr().out
    assert out.count("  ok\n") == 6 and out.count(" moves\n") >= 2 and " puzzles\n" in out
    assert "&lt;svg" in names["Report"]()._repr_html_()
