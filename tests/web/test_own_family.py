"""A family from another package gets every command, by an entry point or by `register`."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import jax
import pytest

import jaxgames

PACKAGE = Path(__file__).parents[2] / "examples/take_away"


@pytest.fixture
def family(take_away):
    return take_away.FAMILY


def test_an_entry_point_reaches_the_command_line_and_a_broken_one_only_warns(tmp_path):
    """The metadata is written as an installer would, from the example's own declaration."""
    points = tomllib.loads((PACKAGE / "pyproject.toml").read_text())["project"]["entry-points"]
    lines = [
        f"[{group}]\n" + "".join(f"{k} = {v}\n" for k, v in own.items())
        for group, own in points.items()
    ]
    (info := tmp_path / "take_away-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: take-away\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("".join(lines) + "broken = no_such_module:FAMILY\n")
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [tmp_path, PACKAGE]))}
    command = [sys.executable, "-m", "jaxgames", "evaluate", "twenty-one", "--json"]
    done = subprocess.run(
        [*command, "--metrics", "big_takes,moves"], env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0 and "left out the family no_such_module" in done.stderr
    assert json.loads(done.stdout)["big_takes"] == 0 and 7 < json.loads(done.stdout)["moves"] < 21


def test_search_report_and_resuming(family, tmp_path):
    settings = {"population": 32, "keep": 3, "most_counters": 28}
    jaxgames.evolve("take-away", out=tmp_path, generations=2, **settings)
    run = jaxgames.evolve("take-away", out=tmp_path, generations=5, resume=True)
    assert run.records == jaxgames.evolve("take-away", generations=5, **settings).records
    assert run.records[0]["quality"] > 0.9 and 7.5 < run.records[0]["moves"] < 10.5
    assert jaxgames.load_games(tmp_path) == run.games and all(g.counters <= 28 for g in run.games)
    assert "Moves that take more than three" in run.report.read_text()
    with pytest.raises(jaxgames.InputError, match="did you mean 'most_counters'"):
        jaxgames.evolve("take-away", most_counter=9)


def test_its_space_scores_inside_jit(family):
    space, key = family.space(), jax.random.key(0)
    jaxgames.testing.check_env(space.env, space.rules(space.sample(key, 2)))

    @jax.jit
    def big_takes(genomes):
        return jaxgames.score(space.env, space.rules(genomes), key, metrics="big_takes").mean

    # With 4 counters, and takes of 1 or 4, the first move is big in one game in two.
    found = big_takes(jax.numpy.array([[4, 1, 0, 0, 1, 0, 0], [9, 1, 1, 1, 0, 0, 0]]))
    assert found["big_takes"].tolist() == [pytest.approx(0.5, abs=0.15), 0]


def test_playing_it_in_the_browser(family, serve, page):
    page.goto(serve("twenty-one"))
    page.locator('[data-spot="take 3"]').click()
    page.locator("li", has_text="Second takes").wait_for(state="attached")
    assert page.locator("li", has_text="First takes 3.").count() == 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda env: jaxgames.Family("board", env), "which is built in"),
        (lambda env: jaxgames.Family("My Games", env), "family, name: found 'My Games'"),
        (lambda env: jaxgames.Family("mine", env()), "a subclass of Env"),
        (lambda env: jaxgames.Family("mine", env, goals={"moves": 3}), "family, goals"),
        (lambda env: env, "allowed: a jaxgames.Family"),
    ],
)
def test_bad_families(make, message):
    with pytest.raises(jaxgames.InputError, match=message):
        jaxgames.register(make(jaxgames.board.BoardEnv))
