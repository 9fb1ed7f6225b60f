"""Prints the results of small jobs, whose sizes divide by nothing. Run by test_scaling.py."""

import importlib
import json
import sys
from pathlib import Path
from unittest import mock

import jax
import numpy as np

import jaxgames
from jaxgames.backend import hosts, program
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import map_rows
from jaxgames.envs.maze.layout import Size

sys.path.append(str(Path(__file__).parents[2] / "examples/take_away"))
take_away = importlib.import_module("take_away")  # for jobs whose code is the same in any family
HEAP = take_away.TakeAway("heap", 22, (1, 2, 3))


def solve():
    rules = Size(6, 6).rules(Size(6, 6).random_genomes(1013, np.random.default_rng(0)))
    found = jaxgames.maze.solve_batch(jaxgames.maze.MazeEnv(6), rules)
    return {name: values.tolist() for name, values in found.items()}


def evaluate():
    games = jaxgames.board.from_genomes(jaxgames.board.random_genomes(301))
    return jaxgames.evaluate(games, playouts=67, metrics="moves,draws").records()


def searchers():
    """Each kind of agent, against another, so that the turns are written out on an accelerator."""
    agents = jaxgames.AlphaBetaAgent(depth=2, nodes=21), jaxgames.MCTSAgent(nodes=21)
    return jaxgames.rollout(HEAP.env, HEAP.rules, agents=agents, playouts=23)["moves"].tolist()


def automaton():
    """The limit falls one generation either side of where the cycle closes."""
    fate = jaxgames.chess.automaton("9x9", "plus", 1)
    closes = fate.transient + fate.period
    found = [jaxgames.chess.automaton("9x9", "plus", 1, limit=closes + i) for i in (-1, 0)]
    return [[one.record() for one in found], fate.generations(3, 5).tolist()]


def coevolve():
    import flax.linen as nn

    from jaxgames.nets import Coevolution

    learner, key = Coevolution(HEAP.env, nn.Dense(1), "observation"), jax.random.key(0)
    state, update = learner.init(HEAP.rules, key), jax.jit(learner.update)
    for key in jax.random.split(jax.random.key(1), 2):
        state = update(state, HEAP.rules, key)
    return np.float64(state.parents).round(4).tolist()


def prove():
    heaps = [take_away.TakeAway("heap", size, (1, 3, 4)) for size in range(1, 30)]
    values = [record["values"] for record in jaxgames.solve(heaps, all_moves=True, table_mib=1)]
    return [values, jaxgames.evaluate(HEAP, metrics="error_rate").records()]


def doubled(shared, rows):
    return 2 * rows


def short_of_memory():
    """Only on the last host, which the others must follow."""
    run = program.Program._run

    def failing(self, shared, own):
        if hosts.index() == hosts.count() - 1 and own[0].shape[-1] > 4:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED")
        return run(self, shared, own)

    with mock.patch.object(program.Program, "_run", failing):
        rows = np.arange(101, dtype=np.int32)
        found = map_rows(doubled, None, rows, Workers.available(), lanes=8, one_kernel=False)
    assert (found == 2 * rows).all()
    return found.tolist()


JOBS = {
    "short of memory": short_of_memory,
    "solve": solve,
    "prove": prove,
    "evaluate": evaluate,
    "evolve": lambda: jaxgames.evolve("maze", population=331, generations=3).records,
    "anneal": lambda: (
        jaxgames.evolve("maze", objective="length", population=67, generations=1).records
    ),
    "cards": lambda: jaxgames.evaluate(
        ["uno", "blackjack"], metrics="turns", playouts=331
    ).records(),
    "generate": lambda: jaxgames.generate("chess", count=7, depth=2, size="9x9").records,
    "learn": lambda: jaxgames.learn(HEAP, generations=2, repeats=3, playouts=14).records,
}
# More for the code of an accelerator, which differs from a CPU's in these too.
PATHS = {
    "one game": lambda: jaxgames.evaluate(
        "checkers", playouts=9001, metrics="moves,draws"
    ).records(),
    "searchers": searchers,
    "board tactics": lambda: jaxgames.evaluate(
        "checkers", playouts=23, metrics="moves_21"
    ).records(),
    "automaton": automaton,
    "coevolve": coevolve,
    "perft": lambda: jaxgames.perft("checkers", 5),
    "traps": lambda: jaxgames.evaluate(
        ["maze-6x6-long", "maze-6x6-traps-1"], metrics="all"
    ).records(),
}

if __name__ == "__main__":
    hosts.connect(None, None, None)
    print(json.dumps({name: JOBS[name]() for name in sys.argv[1:]}))
