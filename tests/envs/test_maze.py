"""The maze solvers and environment against the plain-Python reference and published optima."""

import json
from pathlib import Path

import jax
import maze_reference
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxgames
from jaxgames.envs.maze import bit_genome, solver
from jaxgames.envs.maze.game import Maze
from jaxgames.envs.maze.layout import Size

PUBLIC = Path(__file__).parents[3] / "shared" / "data" / "public_mazes.jsonl"


def random_mazes(size, count, seed, walls=0.3):
    genomes = size.random_genomes(count, np.random.default_rng(seed), walls)
    return [Maze(**vars(size.layout(f"maze-{i}", genes))) for i, genes in enumerate(genomes)]


def check(maze, record):
    reference = maze_reference.of(maze)
    length, visited = reference.search()
    assert (record["solvable"], record["length"], record["visited"]) == (
        bool(length),
        length,
        visited,
    )
    if length is None:
        assert (record["solution"], record["difficulty"], record["minotaur_moves"]) == (None, 0, 0)
        return
    steps, n = reference.replay(record["solution"]), maze.size.area**0.5
    assert (len(record["solution"]), record["minotaur_moves"]) == (length, steps)
    expected = 200 * length / (6 * n) + 100 * visited / (24 * n) + 200 * steps / (5 * n)
    assert record["difficulty"] == pytest.approx(expected)


@pytest.mark.skipif(not PUBLIC.exists(), reason="the public levels are not ours to ship")
@pytest.mark.slow
def test_the_public_levels_solve_to_their_published_lengths(cli, tmp_path):
    levels = [json.loads(line) for line in PUBLIC.read_text().splitlines()]
    paths = [tmp_path / f"{level['name']}.txt" for level in levels]
    for path, level in zip(paths, levels, strict=True):
        path.write_text(level["maze"])
    records = [json.loads(line) for line in cli("solve", *paths, "--json")[1].splitlines()]
    assert len(levels) == 49
    assert [(r["name"], r["length"]) for r in records] == [(v["name"], v["length"]) for v in levels]
    for path, record in zip(paths, records, strict=True):
        (env, rules), key = jaxgames.load(path), jax.random.key(0)
        state = env.init(rules, key)
        for letter in record["solution"]:
            assert not state.terminated
            state = env.step(rules, state, np.int32("NESW-".index(letter)), key)
        assert state.terminated and state.rewards.tolist() == [1]


@settings(max_examples=40)
@given(
    st.integers(2, 12),
    st.integers(2, 12),
    st.integers(0, 2**32),
    st.sampled_from([0.15, 0.3, 0.45]),
)
def test_the_solver_agrees_with_the_reference(width, height, seed, walls):
    mazes = random_mazes(Size(width, height), 70, seed, walls)
    for maze, record in zip(mazes, jaxgames.maze.solve(mazes), strict=True):
        check(maze, record)


def test_the_built_in_mazes_agree_with_the_reference():
    mazes = [game for game in jaxgames.builtin_games() if game.family == "maze"]
    records = jaxgames.maze.solve(mazes)
    assert max(record["length"] for record in records) > 256  # more levels than the solver keeps
    for maze, record in zip(mazes, records, strict=True):
        check(maze, record)


@pytest.mark.slow
def test_the_widest_mazes():
    mazes = random_mazes(Size(32, 3), 12, seed=1, walls=0.2)
    records = jaxgames.maze.solve(mazes)
    assert {record["solvable"] for record in records} == {True, False}
    for maze, record in zip(mazes, records, strict=True):
        check(maze, record)


def test_the_environment_agrees_with_the_reference():
    rng, key = np.random.default_rng(0), jax.random.key(0)
    for maze in random_mazes(Size(5, 6), 150, seed=2):
        env, rules, reference = maze.env, jax.device_put(maze.rules), maze_reference.of(maze)
        state, expected = env.init(rules, key), reference.start
        while not state.terminated and state.moves < 20:
            moves = [reference.move(expected, letter) for letter in "NESW-"]
            assert env.legal_actions(rules, state).tolist() == [move is not None for move in moves]
            action = rng.choice([i for i, move in enumerate(moves) if move])
            state, expected = env.step(rules, state, np.int32(action), key), moves[action][0]
            view = np.asarray(env.observe(rules, state, 0))
            assert view[*expected[0], 4] == view[*expected[1], 5] == 1
        wins = expected[1] != expected[0] == reference.exit and state.moves > 0
        assert state.terminated == (expected[0] in (expected[1], reference.exit))
        assert state.rewards[0] == (1 if wins else -1 if state.terminated else 0)


def test_depth_first_finds_solutions_that_may_be_longer():
    mazes = random_mazes(Size(6, 5), 200, seed=3)
    pairs = list(
        zip(jaxgames.maze.solve(mazes, method="dfs"), jaxgames.maze.solve(mazes), strict=True)
    )
    for maze, (deep, broad) in zip(mazes, pairs, strict=True):
        if broad["solvable"]:
            assert maze_reference.of(maze).replay(deep["solution"]) == deep["minotaur_moves"]
        else:
            assert deep == broad
    assert any(deep["length"] > broad["length"] for deep, broad in pairs if broad["solvable"])


def test_the_hardest_start_is_the_hardest_of_all():
    size = Size(4, 3)
    genomes = size.random_genomes(8, np.random.default_rng(4), 0.3)
    placed = jax.device_get(jax.jit(solver.hardest_start, static_argnums=1)(size.rules(genomes), 4))
    for genes in size.genomes(placed):
        reference = maze_reference.of(size.layout("", genes))
        found, lengths = reference.search()[0], []
        for ty, tx, my, mx in np.ndindex(3, 4, 3, 4):
            reference.start = (ty, tx), (my, mx)
            lengths.append(reference.search()[0] or 0)
        assert (found or 0) == max(lengths)


def test_arrays_in_and_out_and_new_mazes_compile_nothing(compilations):
    jaxgames.maze.solve(random_mazes(Size(6, 6), 1, seed=0))
    compilations.clear()
    mazes = random_mazes(Size(6, 4), 9000, seed=5)
    fields = {"south": "south_walls", "east": "east_walls"} | {
        k: k for k in ("theseus", "minotaur", "exit")
    }
    arrays = {name: [getattr(maze, field) for maze in mazes] for name, field in fields.items()}
    found = jaxgames.maze.solve_batch(*jaxgames.maze.from_walls(**arrays))
    assert not compilations
    quick = jaxgames.maze.solve_batch(*jaxgames.maze.from_walls(**arrays), paths=False)
    assert all(np.array_equal(quick[name], found[name]) for name in ("length", "visited"))
    for row in range(0, 9000, 97):
        assert found["length"][row] == (maze_reference.of(mazes[row]).search()[0] or 0)
    with pytest.raises(jaxgames.InputError, match=r"exit\[0\]: found \[4, 0\]"):
        jaxgames.maze.from_walls(**arrays | {"exit": [(4, 0)] * 9000})


def test_the_papers_bit_genome():
    size = Size(6, 6)
    assert (bit_genome.num_bits(size), bit_genome.num_bits(Size(8, 8))) == (77, 129)
    bits = np.int8([[*map(int, "110001" + "000111" + "11111"), *[0] * 59, 1]])
    maze = size.layout("", bit_genome.decode(size, bits)[0])
    assert (maze.theseus, maze.minotaur, maze.exit) == (
        (2, 1),
        (1, 1),
        (3, 5),
    )  # 49 % 36, 7, 31 % 20
    assert np.argwhere(maze.east_walls).tolist() == [[5, 4]] and not maze.south_walls.any()
    plain = maze.genes[None]
    np.testing.assert_array_equal(bit_genome.decode(size, bit_genome.encode(size, plain)), plain)
