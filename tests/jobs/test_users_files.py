"""Nothing that a user wrote or changed is lost, whatever is run and wherever it is killed."""

import contextlib
import itertools
import json
import os
import random
import resource
import shutil
import signal
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import jaxgames
from jaxgames import InputError
from jaxgames.adapters.pgx import PgxEnv
from jaxgames.report import page
from jaxgames.text import storage

MAZES = "evolve", "maze", "--population", 331, "--keep", 2


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(autouse=True)
def plain_reports(monkeypatch):
    """They take most of a short run's time."""
    monkeypatch.setattr(page, "choosing", lambda record, *_, **__: f"<p>{record['timings']}")
    monkeypatch.setattr(page, "search_curves", lambda history: [])
    monkeypatch.setattr(page, "warm_up", lambda family: None)


@pytest.fixture
def run(cli, tmp_path):
    assert cli(*MAZES, "--generations", 2, "--out", tmp_path / "run")[0] == 0
    return tmp_path / "run"


def test_a_picture_replaces_only_an_earlier_picture_as_it_was_written(cli, tmp_path):
    answers = Path(shutil.copy(Path(__file__).parents[2] / "examples/halim-survey.csv", tmp_path))
    rules, drawn, picture = (tmp_path / name for name in ("a.toml", "drawn.svg", "picture.svg"))
    rules.write_text(jaxgames.load_games("hex")[0].to_text())
    drawn.write_text('<svg xmlns="http://www.w3.org/2000/svg"></svg>')
    (tmp_path / "link.svg").symlink_to(rules)
    before = contents(tmp_path)
    for words in (
        ("survey", answers, "--svg", answers),
        ("show", "--svg", rules, "checkers"),
        ("show", "hex", "--svg", drawn),
        ("show", "hex", "--svg", tmp_path / "link.svg"),
        ("show", "hex", "--svg", tmp_path),
        ("automaton", "--size", "9x9", "--kernel", "plus", "--svg", rules),
    ):
        code, _, err = cli(*words)
        assert code == 2 and "found a file that jaxgames did not write" in err
    with pytest.raises(InputError, match="did not write"):
        PgxEnv("maze-6x6-short").init(np.zeros(2, np.uint32)).save_svg(rules)
    assert contents(tmp_path) == before

    picture.touch()
    assert [cli("show", name, "--svg", picture)[0] for name in ("hex", "y")] == [0, 0]
    assert ElementTree.parse(picture).getroot().tag.endswith("svg")
    picture.write_text(edited := picture.read_text().replace("#", "#0", 1))
    assert cli("show", "hex", "--svg", picture)[0] == 2 and picture.read_text() == edited


@pytest.mark.parametrize("first", ["evaluate", "compare", "evolve"])
def test_a_folder_in_use_is_refused_even_by_force(cli, tmp_path, monkeypatch, first):
    out, codes, usual = tmp_path / "c", [], page.choosing

    def meanwhile(*given, **more):
        monkeypatch.setattr(page, "choosing", usual)
        for words in MAZES, ("evaluate", "maze-6x6-easy"):
            code, _, err = cli(*words, "--out", out, "--force")
            codes.append((code, "in use by another command" in err))
        return usual(*given, **more)

    monkeypatch.setattr(page, "choosing", meanwhile)
    words = {
        "evaluate": ("evaluate", "maze-6x6-short"),
        "compare": ("compare", "maze-6x6-short", "maze-6x6-easy"),
        "evolve": (*MAZES, "--generations", 1),
    }[first]
    assert cli(*words, "--out", out)[0] == 0 and codes == [(2, True)] * 2
    assert not [name for name in contents(out) if name.startswith(".")]


def test_a_folder_is_claimed_before_anything_is_played(tmp_path):
    def rival(words):
        with pytest.raises(InputError, match="in use"):
            jaxgames.evolve("maze", out=tmp_path / "c", population=331, generations=3)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        jaxgames.compare(["maze-6x6-short", "maze-6x6-easy"], out=tmp_path / "c", on_step=rival)
    assert not list(tmp_path.iterdir())


def test_resuming_keeps_an_edit_and_writes_the_new_game_beside_it(cli, run):
    edited = run / "games/maze-1.maze"
    edited.write_text(mine := "# my favourite\n" + edited.read_text())
    before = contents(run)
    for fewer in ("--generations", 1), ("--generations", 2), ("--seconds", 1e-6), ():
        assert cli("evolve", "maze", "--out", run, "--resume", *fewer)[0] == 0
        assert contents(run) == before
    for more in 3, 4:
        with pytest.warns(UserWarning, match=r"maze-1.maze stays as it is.*maze-1\+1.maze"):
            found = jaxgames.evolve("maze", out=run, resume=True, generations=more)
        games = contents(run / "games")
        assert games.pop("maze-1.maze").decode() == mine
        assert [games[name].decode() for name in sorted(games)] == [
            game.to_text() for game in found.games
        ]
    record = json.loads((run / "run.json").read_text())
    assert record["settings"]["generations"] == record["work"]["generations"] == 4


def test_a_run_that_was_cut_short_cannot_go_back(run, monkeypatch):
    def stop(number, done):
        if number == 5:
            raise KeyboardInterrupt

    monkeypatch.setattr("jaxgames.jobs.run._SECONDS_BETWEEN_CHECKPOINTS", 0)
    with pytest.raises(KeyboardInterrupt):
        jaxgames.evolve("maze", out=run, resume=True, generations=9, on_generation=stop)
    jaxgames.evolve("maze", out=run, resume=True, generations=3)
    record = json.loads((run / "run.json").read_text())
    assert record["settings"]["generations"] == record["work"]["generations"] == 5


def test_a_forced_run_that_fails_leaves_the_old_one_whole(cli, run):
    before, usual = contents(run), resource.getrlimit(resource.RLIMIT_FSIZE)
    words = *MAZES, "--generations", 1, "--from", run, "--out", run
    assert cli(*words[:-1], run.with_name("twin"))[0] == 0  # JAX writes to its cache too
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, usual[1]))
    try:
        code, _, err = cli(*words, "--force")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        signal.signal(signal.SIGXFSZ, handler)
    assert code == 2 and "File too large" in err and contents(run).items() >= before.items()

    assert cli(*words, "--resume")[0] == 0  # the forced one
    assert json.loads((run / "run.json").read_text())["work"]["generations"] == 1
    founders = {name: text for name, text in before.items() if name.startswith("games/")}
    assert contents(run).items() >= founders.items() and not (run / ".pending").exists()


def test_inputs_are_never_rewritten(cli, run):
    edited = run / "games/maze-2.maze"
    edited.write_text("# try the left side first\n" + edited.read_text())
    games = contents(run / "games")
    for _ in range(2):
        assert cli("evaluate", run, "--out", run, "--force")[0] == 0
        assert contents(run / "games") == games
    assert sorted(os.listdir(run)) == ["games", "report.html", "run.json", "scores.csv"]
    assert cli("evaluate", "maze-6x6-easy", "--out", run, "--force")[0] == 0
    assert sorted(os.listdir(run / "games")) == ["maze-2.maze", "maze-6x6-easy.maze"]


def test_a_run_without_checksums_is_copied_before_it_is_replaced(cli, tmp_path, data):
    run = shutil.copytree(data / "format-1/maze-elites-run", tmp_path / "run")
    for path in run.rglob("*"):
        os.utime(path, (1e9, 1e9))
    edited = run / "games/maze-2.maze"
    edited.write_text("# mine\n" + edited.read_text())
    before = contents(run)
    assert cli("evolve", "maze", "--out", run, "--resume", "--generations", 3)[0] == 0
    assert before.pop("games/maze-2.maze") == edited.read_bytes()
    assert contents(run / "earlier") == before


class Killed(BaseException):
    pass


@contextlib.contextmanager
def killed_at(change):
    """Before that change to a folder. Unlike an error, a kill lets nothing be tidied up."""
    count = itertools.count()

    def mortal(function):
        def call(path, *given, **more):
            if "/run" in str(path) and next(count) >= change:
                raise Killed
            return function(path, *given, **more)

        return call

    with pytest.MonkeyPatch.context() as patch, contextlib.suppress(Killed):
        for name in "replace", "unlink", "rmdir", "mkdir":
            patch.setattr(Path, name, mortal(getattr(Path, name)))
        yield


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2))])
def test_random_commands_edits_and_kills_lose_no_edit(cli, run, seed):
    rng, mine, codes = random.Random(seed), {}, []
    maze = (run / "games/maze-1.maze").read_bytes()
    commands = [
        (*MAZES, "--generations", 1, "--force"),
        (*MAZES, "--generations", 1, "--force", "--from", run),
        (*MAZES, "--generations", 0, "--force", "--keep", 1),
        *[("evolve", "maze", "--resume", "--generations", n) for n in (0, 2, 3)],
        ("evaluate", run, "--force"),
        ("compare", "maze-6x6-short", "maze-6x6-easy", "--force"),
    ]
    for turn in range(30):
        names = [name for name in contents(run) if not Path(name).name.startswith(".")]
        for name in rng.sample([*names, "games/maze-3.maze", "scores.csv"], rng.choice([0, 1, 2])):
            path = run / name
            old = path.read_bytes() if path.exists() else maze
            mine = {k: v for k, v in mine.items() if v != old}  # lost by the user's own doing
            path.write_bytes(new := old + b" " * (turn + 1) + b"\n")
            mine[name, turn] = new
        with killed_at(rng.randrange(25) if rng.random() < 0.5 else 10**9):
            codes.append(cli(*rng.choice(commands), "--out", run)[0])
        now = contents(run)
        for (name, _), text in mine.items():
            must_move = Path(name).name in ("run.json", "checkpoint.npz")
            assert text in now.values() if must_move else now[name] == text
    assert 0 < codes.count(0) < 30 and len(mine) > 5
    with warnings.catch_warnings(action="ignore"):
        assert cli(*commands[0], "--out", run)[0] == 0


def test_a_kill_at_any_change_leaves_a_run_that_resumes(cli, run, tmp_path):
    words = *MAZES, "--generations", 1, "--seed", 1, "--json"
    expected = cli(*words, "--out", tmp_path / "whole")[1]
    for change in itertools.count():
        folder, codes = shutil.copytree(run, tmp_path / f"run{change}"), []
        with killed_at(change):
            codes.append(cli(*words, "--out", folder, "--force")[0])
        assert len(jaxgames.load_games(folder)) == 2
        if codes:
            break
        code, found, err = cli(*words, "--out", folder, "--resume")
        assert found == expected if code == 0 else "seed: found 1" in err  # it had not begun
        assert code or contents(folder / "games") == contents(tmp_path / "whole/games")
    assert change > 15


@pytest.mark.parametrize("method", ["elites", "classic"])
def test_only_the_runs_own_fitness_may_resume_it(tmp_path, method):
    def evolve(fitness, **given):
        return jaxgames.evolve("maze", out=tmp_path, resume=True, fitness=fitness, **given)

    evolve(lambda g, m: m["visited"], method=method, population=331, generations=1, keep=1)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="fitness: found one that gives the run's games other"):
        evolve(lambda g, m: m["visited"] + m["length"], generations=2)
    assert contents(tmp_path) == before
    assert evolve(lambda _, found: 1.0 * found["visited"], generations=2).settings["keep"] == 1

    rng = np.random.default_rng(0)  # a random fitness never repeats itself
    noisy = evolve(lambda g, m: m["visited"] + rng.normal(size=len(g)), generations=3)
    assert noisy.history["generation"][-1] == 3


def test_so_may_only_its_own_metric(tmp_path, take_away):
    def evolve(times, generations):
        metric = jaxgames.Metric("last", final=lambda env, rules, state: times * state.moves)
        given = {"population": 8, "keep": 1, "generations": generations, "metrics": [metric]}
        return jaxgames.evolve(take_away.FAMILY.name, out=tmp_path, resume=True, **given)

    evolve(np.float32(1), 0)
    with pytest.raises(InputError, match="metric last: found one that gives other values"):
        evolve(np.float32(2), 1)
    assert evolve(np.float32(1), 1).history["generation"][-1] == 1


def test_a_file_that_cannot_be_replaced_leaves_no_draft(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        storage.write_whole(tmp_path / "taken", "text")
    assert os.listdir(tmp_path) == ["taken"]
