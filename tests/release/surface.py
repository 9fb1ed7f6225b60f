"""Describes all that a program may rely on, as JSON.

To pin a release, run this with that release first on the path:

    PYTHONPATH=CHECKOUT python tests/release/surface.py > tests/data/release-X/surface.json
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
import typer

import jaxgames
from jaxgames.cli.main import app

DATA = Path(__file__).parents[1] / "data"
MODULES = ["jaxgames", *(f"jaxgames.{name}" for name in ("board", "cards", "chess", "maze"))]
MODULES += [f"jaxgames.adapters.{name}" for name in ("gymnasium", "mctx", "pettingzoo", "pgx")]
HOOKS = ("__call__", "_start", "_act", "_judge", "_legal_actions", "_count_actions", "_repr_svg_")

# The values of these are pinned too: the same seed goes on giving the same scores.
SEEDED = {
    "board": "evaluate checkers halim-2 --playouts 40",
    "maze": "evaluate maze-6x6-short maze-6x6-hard --metrics all",
    "board, all": "evaluate halim-2 --playouts 8 --metrics all",
    "chess": "evaluate chess generated-chess-1 --playouts 8 --metrics all",
    "cards": "evaluate uno blackjack evolved-cards-1 --playouts 16 --metrics all",
    "mixed": "evaluate checkers maze-6x6-short --playouts 8 --metrics moves,length",
    "solve": "solve maze-6x6-easy",
    "perft": "perft checkers --depth 3",
    "automaton": "automaton --size 7x7",
    "survey": f"survey {DATA / 'release-0.1/examples/halim-survey.csv'}",
}
PLAIN = {"list": "list", "show": "show checkers maze-6x6-easy chess"}
_SMALL = "--generations 1 --keep 2 --population"
RUNS = {
    "board": f"evolve board {_SMALL} 32 --playouts 8",
    "board, classic": f"evolve board {_SMALL} 8 --method classic",
    "maze": f"evolve maze {_SMALL} 64",
    "maze, classic": f"evolve maze {_SMALL} 16 --method classic",
    "maze, paper": f"evolve maze {_SMALL} 64 --preset paper",
    "cards": f"evolve cards {_SMALL} 16 --playouts 8",
    "cards, paper": f"evolve cards {_SMALL} 8 --playouts 10 --move-limit 30 --preset paper",
    "chess": "generate chess --count 2 --depth 2",
    "self-play": "learn maze-6x6-short --generations 1 --repeats 1",
    "co-evolution": "learn checkers --generations 1 --repeats 1 --method coevolution",
}


def signature(function):
    def default(parameter):
        value = parameter.default
        is_plain = isinstance(value, bool | int | float | str | tuple | None)
        return "required" if value is parameter.empty else repr(value) if is_plain else "given"

    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, default(p)] for p in parameters]


def described(thing):
    if not inspect.isclass(thing):
        return {"signature": signature(thing)} if callable(thing) else {}
    ours = [base for base in thing.__mro__ if base.__module__.startswith("jaxgames")]
    names = {name for base in ours for name in vars(base) if name[0] != "_" or name in HOOKS}
    members = {name: described(getattr(thing, name)) for name in sorted(names)}
    if dataclasses.is_dataclass(thing):
        members |= {f.name: {} for f in dataclasses.fields(thing) if f.name[0] != "_"}
    found = {"members": members, "abstract": sorted(getattr(thing, "__abstractmethods__", ()))}
    return found if issubclass(thing, Exception) else found | {"signature": signature(thing)}


def names():
    modules = map(importlib.import_module, MODULES)
    return {
        f"{m.__name__}.{name}": described(getattr(m, name)) for m in modules for name in m.__all__
    }


def commands():
    def flags(command):
        return {
            word if word.startswith("-") else f"argument {place}": {
                "required": p.required,
                "default": repr(p.default),
                "values": 0 if getattr(p, "is_flag", False) else p.nargs,
                "repeats": p.multiple,
            }
            for place, p in enumerate(sorted(command.params, key=lambda p: p.opts[0][0] == "-"))
            for word in p.opts
        }

    root = typer.main.get_command(app)
    return {"": flags(root)} | {name: flags(command) for name, command in root.commands.items()}


def games():
    return {game.name: game.family for game in jaxgames.builtin_games()}


def keys(value, path=""):
    """The path of every key in some JSON."""
    if isinstance(value, list):
        return sorted({key for item in value for key in keys(item, path)})
    if isinstance(value, dict):
        inner = (key for name, item in value.items() for key in keys(item, f"{path}/{name}"))
        return sorted({*(f"{path}/{name}" for name in value), *inner})
    return []


def printed(line, *more):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        app([*line.split(), *map(str, more), "--json"], standalone_mode=False)
    return [json.loads(row) for row in out.getvalue().splitlines()]


def run_folder(line):
    with tempfile.TemporaryDirectory() as folder:
        records, folder = printed(line, "--out", folder), Path(folder)
        columns = [
            f"{path.name}/{column}"
            for path in folder.glob("*.csv")
            for column in path.read_text().splitlines()[0].split(",")
        ]
        record = json.loads((folder / "run.json").read_text())
        files = sorted(path.name for path in folder.iterdir())
        return [*keys(records, "printed"), *keys(record, "run.json"), *sorted(columns), *files]


@contextlib.contextmanager
def serving(found, *words):
    """Yields a function that makes a request, and notes its status and its answer's keys."""
    command = [sys.executable, "-P", "-m", "jaxgames", "play", "--no-browser", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        client = httpx.Client(
            base_url=server.stdout.readline().strip(), timeout=300, trust_env=False
        )

        def ask(method, path, **body):
            answer = client.request(method, path, json=body or None)
            route = re.sub("tables/[^/]+", "tables/{name}", f"{method} {path} {answer.status_code}")
            is_json = answer.content and "json" in answer.headers["content-type"]
            content = answer.json() if is_json else None
            found.update([route, *keys(content, f"{route} ")])
            return content

        try:
            yield ask
        finally:
            server.send_signal(signal.SIGKILL)


def routes():
    found, record = set(), DATA / "format-1/maze-record.json"
    with serving(found, "maze-6x6-short", record) as ask:
        for path in "/", "/static/main.js", "/api/about", "/api/games", "/api/records/0":
            ask("GET", path)
        ask("POST", "/api/records", text=record.read_text())
        table = f"/api/tables/{ask('POST', '/api/tables', game=0, seats=['person'])['id']}"
        ask("GET", table)
        for verb in "hint", "look", "reply":
            ask("POST", f"{table}/{verb}", version=0)
        solution = ask("POST", f"{table}/solution", version=0)["actions"]
        ask("POST", f"{table}/move", version=0, action=solution[0])
        ask("POST", f"{table}/undo", version=1)
        for version, action in enumerate(solution, 2):
            ask("POST", f"{table}/move", version=version, action=action)
        for part in "view", "record", "replay":
            ask("GET", f"{table}/{part}")
        ask("DELETE", table)
        table = f"/api/tables/{ask('POST', '/api/tables', game=0, seats=['random'])['id']}"
        ask("POST", f"{table}/reply", version=0)
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(found, "maze-6x6-short", "maze-6x6-easy", "--survey", f"{folder}/a.csv") as ask,
    ):
        while (asked := ask("POST", "/api/survey/question", subject="1"))["kind"] != "done":
            ask("POST", "/api/survey/answer", subject="1", number=asked["number"], answer="neutral")
    return sorted(found)


if __name__ == "__main__":
    surface = {
        "names": names(),
        "commands": commands(),
        "games": games(),
        "routes": routes(),
        "plain": {name: keys(printed(line)) for name, line in PLAIN.items()},
        "seeded": {name: printed(line) for name, line in SEEDED.items()},
        "runs": {name: run_folder(line) for name, line in RUNS.items()},
    }
    sections = (
        f"{json.dumps(section)}: "
        + (
            "{\n"
            + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items())
            + "\n}"
            if isinstance(part, dict)
            else json.dumps(part, indent=1)
        )
        for section, part in surface.items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
