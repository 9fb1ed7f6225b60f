"""Exports programs as an accelerator would get them, and names them. Run by test_export.py."""

import contextlib
import functools
import re
import sys

import jax
import numpy as np

import jaxgames
from jaxgames.backend import program
from jaxgames.backend.devices import Workers
from jaxgames.backend.rows import prepare_rows
from jaxgames.core import perft, registry
from jaxgames.core.runners import Chunked
from jaxgames.envs.chess.automata import torus
from jaxgames.envs.chess.playability import OpeningTest
from jaxgames.envs.maze import annealing, solving
from jaxgames.envs.maze.layout import Size
from jaxgames.jobs.study import Study, StudySettings

jax.config.update("jax_num_cpu_devices", 2)
jax.config.update("jax_compilation_cache_dir", None)
WORKERS = Workers.local()
Workers.on_cpu, jax.default_backend = False, lambda: "gpu"


def export(name, jitted, *shapes):
    text = jax.export.export(jitted, platforms=["cuda", "tpu"])(*shapes).mlir_module()
    assert "callback" not in text and "xla_cpu" not in text and not re.search(r"[<x]f64", text)
    print(name, flush=True)


class Unrunnable(Exception):
    pass


class Exported:
    def __init__(self, function, *rest, one_kernel):
        jitted, shapes = program.sharded(function, *rest, one_kernel=one_kernel)
        inner = getattr(function, "function", function)
        export(getattr(inner, "__name__", type(inner).__name__), jitted, *shapes)

    def map(self, *args, **kwargs):
        raise Unrunnable

    replicated = map


program.Program = Exported
stopping = functools.partial(contextlib.suppress, Unrunnable)


def scored(game, metrics):
    function = jax.jit(functools.partial(jaxgames.score, game.env, metrics=metrics))
    export("score", function, game.rules, jax.random.key(0))


def rollouts(name, *metrics):
    (game,) = jaxgames.load_games(name)
    for metric in metrics:
        with stopping():
            jaxgames.evaluate(game, metrics=metric, playouts=1)
    scored(game, metrics)
    if registry.family(game.family).internals.has_perft:
        state = jax.eval_shape(game.env.deal, game.rules, key := jax.random.key(0))
        parents = jax.tree.map(lambda s: np.zeros((perft._BATCH, *s.shape), s.dtype), state)
        names = np.zeros(perft._BATCH, np.int32)
        export("perft", perft._expander(game.env), game.rules, parents, names, 1, key)


def solver():
    rules = Size(6, 6).rules(Size(6, 6).random_genomes(1, np.random.default_rng(0)))
    solving.prepare_solver(rules, 6, Chunked(WORKERS))
    with stopping():
        solving.dead_ends(rules, 6, Chunked(WORKERS))
    scored(jaxgames.load_games("maze-6x6-short")[0], "all")


def annealer():
    genomes = Size(6, 6).random_genomes(1, rng := np.random.default_rng(0))
    for objective in "length", "difficulty":
        with stopping():
            annealing.advance(rng, Size(6, 6), objective, genomes, [], WORKERS, done=1, longest=1)


def generator():
    automata = torus.automata_of([np.ones((1, 1), bool)], [9], [9], [1], 16)
    for function in torus.History(4), torus.fates:
        prepare_rows(function, np.int32(0), automata, WORKERS, lanes=256)
    OpeningTest(4, WORKERS).prepare()


def learners():
    for method in "selfplay", "coevolution":
        settings = StudySettings(preset="default", method=method, repeats=1, generations=1)
        Study(settings, WORKERS, jaxgames.load_games("checkers")).prepare()


GROUPS = {
    "solver": solver,
    "board": lambda: rollouts("checkers", "quality", "skill_32"),
    "chess": lambda: rollouts("chess", "captures", "intelligence", "skill_32"),
    "cards": lambda: rollouts("uno", "turns", "mcts_win", "strong_win", "greedy_fairness"),
    "annealer": annealer,
    "generator": generator,
    "learners": learners,
}
GROUPS[sys.argv[1]]()
