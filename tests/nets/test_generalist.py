"""One network for all of a family's games."""

import json
import shutil
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxgames
from jaxgames.backend.arrays import take
from jaxgames.cli.agents import agent_named
from jaxgames.core.holdout import Holdout
from jaxgames.jobs.learning.space import SpaceTraining

WORDS = "learn", "--space", "take-away", "--population", 128, "--interval", 20, "--json", "--out"


def spelled(rules):
    return {(int(n), *takes.tolist()) for n, takes in zip(*rules, strict=True)}


def winning_takes(counters, may_take):
    takes, loses = np.flatnonzero(may_take) + 1, [True]
    for size in range(1, counters + 1):
        loses.append(not any(loses[size - n] for n in takes if n <= size))
    return [n for n in takes if n <= counters and loses[counters - n]]


@pytest.mark.slow
def test_it_learns_games_that_it_never_drew_and_resumes(cli, take_away, tmp_path, monkeypatch):
    drawn, play = set(), SpaceTraining._play

    def watched(self, how, weights, rows):
        drawn.update(spelled(jax.tree.map(lambda x: x.reshape(-1, *x.shape[2:]), rows[0])))
        return play(self, how, weights, rows)

    def interrupt(generation, done):
        if generation == 30:
            raise KeyboardInterrupt

    monkeypatch.setattr(SpaceTraining, "prepare", lambda self: None)
    monkeypatch.setattr(SpaceTraining, "_play", watched)
    code, whole, log = cli(*WORDS, tmp_path / "whole", "--generations", 60)
    assert code == 0 and "generation 30 (50%)" in log
    space = take_away.TakeAwaySpace()
    rules = Holdout(space).test()[1]
    built_in = jaxgames.load_games("twenty-one")
    held = spelled(rules) | spelled(built_in[0].batch_rules(built_in))
    assert len(held) > 40 and not drawn & held and len(drawn | held) > 950  # of the space's 960

    agent = jaxgames.load_network(tmp_path / "whole/networks/generalist.npz")
    key, env = jax.random.key(0), space.env
    actions = jax.vmap(lambda r: agent(env, r, env.init(r, key), key))(rules).tolist()
    right = [winning_takes(*game) for game in zip(*rules, strict=True)]
    assert np.mean([a + 1 in good for a, good in zip(actions, right, strict=True) if good]) > 0.8
    first, *others = map(json.loads, whole.splitlines())
    assert first["name"] == "test set" and [r["name"] for r in others] == ["twenty-one"]
    assert first["score_greedy"] > first["score_search_2000"] > 0.6
    assert "score on the test set" in (tmp_path / "whole/report.html").read_text()
    assert len((tmp_path / "whole/curves.csv").read_text().splitlines()) == 5

    settings = {"population": 128, "interval": 20, "generations": 60, "on_generation": interrupt}
    monkeypatch.setattr("jaxgames.jobs.run._SECONDS_BETWEEN_CHECKPOINTS", 0)
    with pytest.raises(KeyboardInterrupt):
        jaxgames.learn(space="take-away", out=tmp_path / "parts", **settings)
    assert cli(*WORDS, tmp_path / "parts", "--resume")[1] == whole
    assert (
        "a run of the same kind"
        in cli("learn", "checkers", "--out", tmp_path / "parts", "--resume")[2]
    )

    drawn.clear()
    run = jaxgames.learn(space="take-away", population=128, seconds=0.5, training_games=3)
    assert len(drawn) == 3 and run.timings["search"] >= 0.5 and run.settings["generations"] > 10**6

    study = {"generations": 0, "repeats": 1, "playouts": 64}
    fresh, begun = (
        jaxgames.learn(built_in, start_from=s, **study).records[0] for s in (None, agent)
    )
    assert begun["score_before"] > fresh["score_before"] + 0.1


@pytest.mark.slow
def test_a_stored_generalists_run_goes_on(cli, take_away, data, tmp_path):
    folder = shutil.copytree(data / "format-2/generalist-run", tmp_path / "run")
    history = (folder / "history.csv").read_text()
    assert cli(*WORDS, folder, "--resume", "--generations", 3)[0] == 0
    assert (folder / "history.csv").read_text().startswith(history + "3,")


@pytest.mark.slow
def test_the_board_test_set_is_fixed_and_training_never_draws_its_kin():
    space = jaxgames.board.space()
    held = Holdout(space)
    tested, rules = held.test()
    assert tested.astype(int).sum() == 23_512
    built_in = [game for game in jaxgames.builtin_games() if game.family == "board"]
    assert held.is_held_out(built_in[0].batch_rules(built_in)).all()
    # `identity` is plain Python, and shares nothing with the hash.
    kin = {space.identity(genome) for genome in [*tested, *(game.genes for game in built_in)]}
    key = jax.random.key(1)
    assert not kin & set(map(space.identity, held.training(key, 4000)[0]))
    assert len(kin & set(map(space.identity, np.asarray(space.sample(key, 4000))))) > 3

    renumbered = tested.copy()
    for part in slice(0, 24), slice(42, 49):
        renumbered[:, part] = np.where(tested[:, part] > 0, tested[:, part] % 6 + 1, 0)
    for start in 24, 30, 36, 43:
        renumbered[:, start : start + 6] = np.roll(renumbered[:, start : start + 6], 1, axis=1)
    assert (space.fingerprint(space.rules(renumbered)) == space.fingerprint(rules)).all()


@pytest.mark.slow
def test_the_shipped_generalist_beats_greedy_on_unseen_games():
    """Through the ordinary rollout, which training does not use."""
    space, agent = jaxgames.board.space(), agent_named("Generalist", "board")
    assert (
        Path(jaxgames.__file__).with_name("envs").joinpath("board/generalist.npz").stat().st_size
        < 2e6
    )
    rules = take(Holdout(space).test()[1], slice(128))
    found = jaxgames.rollout(space.env, rules, agents=[agent, jaxgames.greedy_agent], playouts=2)
    assert (found["returns"][..., 0].mean() + 1) / 2 > 0.92


def test_a_searcher_is_named_with_its_network(data, tmp_path):
    agent = agent_named("mcts:64+generalist", "board")
    assert agent.searcher == jaxgames.MCTSAgent(64, horizon=1)
    stored = shutil.copy(data / "format-1/tiptoe.npz", tmp_path / "a+b.npz")
    assert agent_named(f"alpha-beta+{stored}", "board").evaluation.__self__.observation == (
        8,
        8,
        14,
    )
    assert agent_named(str(stored), "board").observation == (8, 8, 14)
