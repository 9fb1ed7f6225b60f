"""A generation of co-evolution on checkers, beside the same in NumPy with plain-Python rules."""

import sys
import time
from pathlib import Path

import jax
import numpy as np
from benchmarks import peers
from benchmarks.timing import Contestant, race, timed

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.nets import programs
from jaxgames.nets.coevolution import BOUND, NETWORKS, OPPONENTS
from jaxgames.nets.cohort import Cohort
from jaxgames.nets.models import Model


def plain_generation(parents: np.ndarray) -> int:
    """Plays the 150 games, and returns how many positions the networks scored."""
    sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
    from board_reference import Reference

    game, rng, scored = jaxgames.load_games("checkers")[0], np.random.default_rng(0), 0
    steps = 0.05 * np.exp(0.084 * rng.standard_normal(parents.shape, np.float32))
    children = parents + steps * rng.standard_normal(parents.shape, np.float32)
    everyone = np.concatenate([parents, children.clip(-BOUND, BOUND)])
    networks = jax.device_get([Model().parameters(weights) for weights in everyone])
    for first, shift in np.ndindex(NETWORKS, OPPONENTS):
        table = Reference(game.genes, game.setup)
        while table.result is None:
            network, boards = networks[(first + table.player * (shift + 1)) % NETWORKS], []
            actions, side = list(table.actions().values()), 1 - 2 * table.player
            for action in actions:
                after = table.copy()
                after.move_piece(*action)
                boards.append(np.ravel(after.signed_board()[::side]) * side)
            hidden = cells = np.sign(boards) * network["values"][np.abs(boards) - 1]
            for layer in range(4):
                kernel, bias = (network[f"Dense_{layer}"][part] for part in ("kernel", "bias"))
                hidden = np.tanh(
                    hidden @ kernel + bias + cells.sum(1, keepdims=True) * (layer == 3)
                )
            table.play(*actions[hidden.argmax()])
            scored += len(actions)
    return scored


def plain_rate(parents: np.ndarray) -> float:
    return timed(lambda: bool(plain_generation(parents)))()


def run(rounds: int) -> None:
    game, workers, model = jaxgames.load_games("checkers")[0], Workers.available(), Model()
    seeds = np.arange(2 * workers.threads, dtype=np.uint32).reshape(-1, 2)
    test = programs.Test(programs.CoevolutionRecipe(game.env, selects=True), (), None, 1)
    learner = Cohort(test, game.batch_rules([game] * len(seeds)), workers)
    state, seconds = learner.begin(seeds), []
    parents = state["parents"][0].copy()
    state["mastered"][:] = 0  # so both play just the 150 games, and no leader's test

    def generations() -> int:
        for generation in range(1, 5):
            began = time.perf_counter()
            state.update(learner.advance(state, generation, seeds + np.uint32(len(seconds))))
            seconds.append(time.perf_counter() - began)
        return 4 * 60 * len(seeds)

    plain = peers.on_every_core(plain_rate, parents)
    contestants = [
        Contestant("NumPy and plain Python", lambda: 60 * plain(), False),
        Contestant("jaxgames", timed(generations)),
    ]
    race("Co-evolution, a population a core", "generations", contestants, rounds, per="minute")

    square, multiply = np.ones((2048, 2048), np.float32), jax.jit(lambda a: a @ a)
    peak = max(
        timed(lambda: 2 * len(multiply(square).block_until_ready()) ** 3)() for _ in range(5)
    )
    each = 2 * sum(inputs * outputs for inputs, outputs in model.layers)
    useful = plain_generation(parents) * each * len(seeds) / np.median(seconds)
    print(f"A generation takes {np.median(seconds):.2f} s. Scoring legal actions reaches")
    print(
        f"{useful / 1e9:.1f} GFLOPS, {useful / peak:.1%} of a large product's {peak / 1e9:.0f}.\n"
    )
