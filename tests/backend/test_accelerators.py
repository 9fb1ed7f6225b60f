"""What an accelerator gets: its hints, its sizes, and chunks that shrink to its memory."""

import dataclasses
import functools
import json
import re
import threading
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxgames
from jaxgames.backend import loops, platforms, program, xla
from jaxgames.backend.arrays import fold, pick
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.backend.sizing import Sizing
from jaxgames.core import registry
from jaxgames.core.batching import as_batch
from jaxgames.core.match import match_of
from jaxgames.core.runners import Chunked
from jaxgames.envs.board.space import UniformSpace
from jaxgames.envs.maze.space import MazeSpace
from jaxgames.jobs.evolve import search_for
from jaxgames.jobs.run import JobRunner
from jaxgames.metrics.measure import AT_RANDOM
from jaxgames.search.repeats import new_rows


def gpus(count=1, gigabytes=60):
    @dataclasses.dataclass(frozen=True)
    class Gpu:
        platform = "gpu"

        def memory_stats(self):
            return {"bytes_limit": gigabytes * 10**9}

    return Workers((Gpu(),) * count, 1)


@pytest.fixture
def as_an_accelerator(monkeypatch):
    """For functions that the test defines: others may have been traced already."""
    monkeypatch.setattr(platforms, "CPU", "none")


def lowered(function, platform, *args):
    return jax.export.export(jax.jit(function), platforms=[platform])(*args).mlir_module()


def test_a_users_jit_gets_the_hints_and_lanes_of_the_platform_that_it_is_for():
    env, rules = jaxgames.load("maze-6x6-short")
    metrics = [jaxgames.Metric("last", final=lambda env, rules, state: state.moves)]
    score = functools.partial(jaxgames.score, env, metrics=metrics, playouts=300_000)
    texts = {to: lowered(score, to, rules, jax.random.key(0)) for to in ("cpu", "cuda", "tpu")}
    lanes = {to: max(map(int, re.findall(r"<(\d+)xi32>", texts[to]))) for to in ("cuda", "tpu")}
    assert lanes == {"cuda": 262_144, "tpu": 262_144}
    assert "<256xi1>" in texts["cpu"] and "262144" not in texts["cpu"]
    solve = functools.partial(jaxgames.score, env, metrics="dead_ends")
    fenced = {to: "barrier" in lowered(solve, to, rules, jax.random.key(0)) for to in texts}
    assert fenced == {"cpu": True, "cuda": False, "tpu": False}
    assert "inlineable" not in texts["cuda"] and "xla_cpu" not in texts["cuda"]


def test_only_a_cpu_gets_every_fence():
    for hint, fenced in (xla.fence, ["cpu"]), (xla.store_everywhere, ["cpu", "cuda"]):
        texts = {to: lowered(hint, to, np.ones(3)) for to in ("cpu", "cuda")}
        assert [to for to, text in texts.items() if "optimization_barrier" in text] == fenced
    assert jax.grad(lambda x: xla.store(x * x))(3.0) == 6


@pytest.mark.slow
def test_score_can_be_mapped_and_stand_beside_a_gradient():
    env, rules = jaxgames.load("maze-6x6-short")

    def moves(weight, key):
        shifted = jaxgames.Metric("last", final=lambda *given: given[-1].moves + (weight > 9))
        found = jaxgames.score(env, rules, key, metrics=[shifted], playouts=4)
        return weight * found.mean["last"][0]

    keys = jax.random.split(jax.random.key(0), 3)
    slopes = jax.vmap(jax.grad(moves), (None, 0))(2.0, keys).tolist()
    assert slopes == [moves(1.0, key) for key in keys] and len(set(slopes)) > 1


def test_an_accelerators_loops_go_in_rounds(as_an_accelerator):
    assert loops.until(lambda n: n < 17, lambda n: n + 1, 0) == 32
    assert loops.until(lambda n: n < 5, lambda n: n + 1, 0, steps_each=8) == 6
    assert loops.counted(jnp.int32(17), lambda i, total: total + i, 0) == sum(range(17))


@pytest.mark.parametrize("platform", ["cpu", "none"])
def test_folds_and_picks_agree_with_numpy(monkeypatch, platform):
    monkeypatch.setattr(platforms, "CPU", platform)
    values, index = (
        np.random.default_rng(0).integers(-99, 99, (2, 8, 5)),
        np.int32([3, -1, 8, 0, 7]),
    )
    expected = np.where([1, 0, 0, 1, 1], values[:, index % 8, np.arange(5)], 0)
    np.testing.assert_array_equal(pick(jnp.int32(values), index, axis=1), expected)
    for name in "add", "bitwise_or", "minimum", "maximum":
        found = fold(getattr(jnp, name), jnp.int32(values[0]))
        np.testing.assert_array_equal(found, getattr(np, name).reduce(values[0]))


@given(st.integers(1, 10**7), st.sampled_from([1, 3, 8]))
def test_work_fills_a_device_and_is_padded_at_most_twofold(work, devices):
    lanes, share = gpus(devices).sizing.lanes(256, work), -(-work // devices)
    assert lanes == 4096 or lanes * -(-share // lanes) <= 2 * share
    assert lanes == 262_144 if share >= 262_144 else 2 * lanes > share


@given(st.integers(1, 10**6), st.integers(1, 10**6), st.sampled_from([1, 3]), st.integers(0, 18))
def test_calls_hold_every_playout_once_and_in_whole_blocks(count, playouts, devices, halvings):
    count = min(count, 10**7 // playouts)
    runner = Chunked(gpus(devices))
    lanes = max(runner.sizing.lanes(256, count * playouts) >> halvings, count // 500, 1)
    sizes = runner._sizes(lanes, count, playouts)
    parts = runner._cut(sizes, (range(count), range(playouts)))
    assert sum(len(rows) * len(span) for rows, span in parts) == count * playouts
    assert len({(rows.start, span.start) for rows, span in parts}) == len(parts)
    for rows, span in parts:
        assert len(rows) <= sizes.rule_sets and span.start % 4096 == 0
        assert len(rows) * len(span) <= sizes.playouts * devices


def test_one_game_fills_a_device():
    runner = Chunked(gpus())
    sizes = runner._sizes(runner.sizing.lanes(256, 10**6), 1, 10**6)
    assert sizes.lanes == 262_144
    assert runner._cut(sizes, (range(1), range(10**6))) == [(range(1), range(10**6))]


def test_the_host_sums_up_one_call_while_the_device_plays_the_next(monkeypatch):
    runner, summing, waits = Chunked(gpus()), threading.Event(), []
    sizes = runner._sizes(262_144, 16_384, 100)
    assert len(runner._cut(sizes, (range(16_384), range(100)))) == 2

    def play(self, shared, queue, run=program.Program._run):
        if queue.offset[0]:  # any call but the first
            waits.append(summing.wait(timeout=30))
        return run(self, shared, queue)

    monkeypatch.setattr(program.Program, "_run", play)
    env, rules = jaxgames.load("maze-6x6-short")
    match = match_of(env, rules := as_batch(env, rules), [jaxgames.random_agent])
    Chunked(Workers.local(1)).moments(
        match, rules, 40_000, AT_RANDOM, lambda _: summing.set() or {}
    )
    assert waits and all(waits)


def test_a_guess_at_memory_bounds_the_lanes(monkeypatch):
    found = [gpus(1, size).sizing.lanes(256, 10**7, bytes_each=2**16) for size in (1, 3, 80)]
    assert found == [2048, 8192, 262_144]
    monkeypatch.setenv("JAXGAMES_CHUNK_SCALE", "big")
    with pytest.raises(jaxgames.InputError, match="JAXGAMES_CHUNK_SCALE: found 'big'"):
        Workers.local()


def squares(shared, rows):
    return rows * rows


@pytest.fixture
def calls(monkeypatch):
    """The lanes of each call. Memory runs out when `calls.fails(lanes)`."""
    seen, run = SimpleNamespace(lanes=[], fails=lambda lanes: False), program.Program._run
    start = program.Program.__init__

    def noting(self, function, shared, own, *rest, **how):
        start(self, function, shared, own, *rest, **how)
        self.lanes = function.sizes.lanes if hasattr(function, "sizes") else own[0].shape[1]

    def failing(self, *given):
        if seen.fails(self.lanes):
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        seen.lanes.append(self.lanes)
        return run(self, *given)

    monkeypatch.setattr(program.Program, "__init__", noting)
    monkeypatch.setattr(program.Program, "_run", failing)
    monkeypatch.setattr(program, "_program", functools.cache(program._program.__wrapped__))
    return seen


def test_the_compiled_programs_memory_sizes_the_chunks(calls):
    workers = dataclasses.replace(Workers.local(1), least_memory=3000)
    found = map_rows(squares, None, rows := np.arange(5000, dtype=np.int32), workers, lanes=4096)
    assert (found == rows**2).all() and set(calls.lanes) <= {128, 256}  # 8 to 12 bytes a row


def test_a_job_that_runs_out_of_memory_halves_its_chunks_and_goes_on(calls):
    calls.fails = lambda lanes: len(calls.lanes) >= 2 and lanes > 16
    rows, workers = np.arange(200, dtype=np.int32), Workers.local(1)
    assert (map_rows(squares, None, rows, workers, lanes=64) == rows**2).all()
    assert calls.lanes == [64, 64] + [16] * 5

    calls.fails = lambda lanes: True
    with pytest.raises(jaxgames.InputError, match="memory: found too little"):
        map_rows(squares, None, rows, workers, lanes=2)


def test_so_do_playouts_with_the_same_result(calls):
    env, rules = jaxgames.load("maze-6x6-short")
    expected = jaxgames.rollout(env, rules, playouts=40_000, devices=1)["moves"]
    calls.lanes.clear()
    calls.fails = lambda lanes: bool(calls.lanes) and lanes > 128
    assert (jaxgames.rollout(env, rules, playouts=40_000, devices=1)["moves"] == expected).all()
    assert calls.lanes[0] == 256 and set(calls.lanes[1:]) == {128}


def test_other_errors_are_not_taken_for_a_lack_of_memory(calls):
    def broken(lanes):
        raise jax.errors.JaxRuntimeError("INTERNAL: the driver")

    calls.fails = broken
    with pytest.raises(jax.errors.JaxRuntimeError, match="the driver"):
        map_rows(squares, None, np.arange(3, dtype=np.int32), Workers.local(1), lanes=4)


def test_default_sizes_suit_the_device_unless_something_else_sets_them(tmp_path):
    def population(workers, fitness=None, out=None, **given):
        runner = JobRunner(registry.family("maze"), out, resume=bool(out), force=False)
        return search_for(runner, given, [], workers, fitness).settings.population

    assert (population(Workers.local()), population(gpus())) == (8192, 65_536)
    assert population(gpus(8)) == 65_536 and population(gpus(), method="classic") == 4096
    assert population(gpus(), population=9) == 9 and population(gpus(), preset="paper") == 154
    assert population(gpus(), fitness=len) == 8192
    earlier = {"format": 1, "family": "maze", "settings": {"method": "elites", "population": 64}}
    (tmp_path / "run.json").write_text(json.dumps(earlier))
    assert population(gpus(), out=tmp_path) == 64


@pytest.mark.parametrize("known", [0, 5])
def test_a_device_finds_the_same_new_children_as_the_host(known):
    rows = np.random.default_rng(known).integers(-1, 2, (200, 4), np.int8)
    distinct = dict.fromkeys(map(tuple, rows[known:].tolist()))
    expected = [list(row) for row in distinct if list(row) not in rows[:known].tolist()]
    for children in rows[known:], jnp.asarray(rows[known:]):
        assert rows[known:][new_rows(children, rows[:known])].tolist() == expected


@pytest.mark.slow
def test_children_stay_on_the_device_until_they_pass_the_screening(monkeypatch):
    search = functools.partial(jaxgames.evolve, "maze", population=331, generations=3)
    expected, decode, decoded = search(), MazeSpace.rules, {True: [], False: []}

    def noting(self, genomes):
        decoded[isinstance(genomes, jax.Array)].append(len(genomes))
        return decode(self, genomes)

    monkeypatch.setattr(MazeSpace, "rules", noting)
    monkeypatch.setattr(Workers, "keeps_arrays", True)
    found = search()
    assert found.records == expected.records
    np.testing.assert_equal(found.history, expected.history)
    assert decoded[True] == [331] and max(decoded[False]) < 50  # and it is traced once


@pytest.mark.slow
def test_the_strategys_parents_stay_on_the_device(monkeypatch, tmp_path):
    search = functools.partial(jaxgames.evolve, "board", method="classic", population=37, keep=1)
    expected, mutate, parents = search(generations=3), UniformSpace.mutate, []

    def noting(self, key, genomes):
        parents.append(genomes)
        return mutate(self, key, genomes)

    monkeypatch.setattr(UniformSpace, "mutate", noting)
    monkeypatch.setattr(Workers, "keeps_arrays", True)
    search(generations=2, out=tmp_path)
    found = search(generations=3, out=tmp_path, resume=True)
    assert found.records == expected.records
    np.testing.assert_equal(found.history, expected.history)
    assert [isinstance(genomes, jax.Array) for genomes in parents] == [True] * 3


def test_a_trace_is_sized_for_a_small_gpu_if_there_is_none():
    accelerator, cpu = Sizing.in_a_trace()
    assert cpu.lanes(256, 10**7) == 256
    assert accelerator.lanes(256, 10**7, bytes_each=2**20) * 2**20 <= 16e9 / 4
