"""What a board generalist owes to its view of the rules, to many games, and to a curriculum.

python experiments/generalist_controls.py [--generations 100] [--seeds 2]. Each run is short.
"""

import argparse
import dataclasses
import itertools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxgames
from jaxgames.backend.arrays import batch_size, take
from jaxgames.backend.devices import Workers
from jaxgames.envs.board import features
from jaxgames.jobs.learning.space import WIDTHS, GeneralistSettings, SpaceTraining
from jaxgames.nets.models import Model
from jaxgames.nets.value_agent import FEATURES, View
from jaxgames.text.formatting import counted
from jaxgames.text.terminal import print_table


class BlindView(View):
    """The features that can be had without knowing the rules: counts, places and the clock."""

    def of(self, env: Any, rules: Any, state: Any, player: jax.Array) -> Any:
        columns = features.named(rules, state.position, player)
        blind = itertools.takewhile(lambda name: name != features.FIRST_BY_THE_RULES, columns)
        seen, sign = super().of(env, rules, state, player)
        return seen * (jnp.arange(len(seen)) < sum(columns[name].size for name in blind)), sign


class BlindModel(Model):
    reads = BlindView(FEATURES)


class Curriculum(SpaceTraining):
    """Half its games are those of which it won some playouts against the searcher and lost some."""

    def draw(self, state: Any, generation: int, count: int) -> Any:
        if generation % 20 == 1:
            self.candidates = self.holdout.training(self.job.key(generation, 99), 512)[1]
            tests = [self._scores(state["weights"], self.candidates, 0, 99, n) for n in range(2)]
            score = np.mean(tests, axis=0)[:, -1]
            self.liking = score * (1 - score) + 1e-9
        rng, fresh = self.job.rng(generation), super().draw(state, generation, count)
        rows = rng.choice(batch_size(self.candidates), count, p=self.liking / self.liking.sum())
        lots = rng.random(count) < 0.5
        return jax.tree.map(lambda a, b: np.where(lots, a, b), take(self.candidates, rows), fresh)


def trained(kind: type[SpaceTraining], model: Any, **settings: Any) -> np.ndarray:
    """Its scores on each test game."""
    settings |= {"population": 256, "minibatches": 64, "interval": 10**6}
    training = kind(GeneralistSettings(**settings), Workers.available(), jaxgames.board.space())
    if model:
        training.recipe = dataclasses.replace(training.recipe, model=model(training.recipe.model))
        training.test = dataclasses.replace(training.test, recipe=training.recipe)
    training.prepare()
    state = training.begin()
    for done in range(training.settings.generations):
        state, _ = training.update(state, done + 1, done / training.settings.generations)
    return training.final_scores(state["weights"], training.test_games[1])


RUNS = {
    "unlimited games": (SpaceTraining, None, None),
    **{counted(count, "game"): (SpaceTraining, None, count) for count in (10_000, 100, 1)},
    "with the curriculum": (Curriculum, None, None),
    "no rules: counts": (SpaceTraining, lambda m: BlindModel(*dataclasses.astuple(m)), None),
    "no rules: `observe`": (SpaceTraining, lambda m: Model((8, 8, 14), WIDTHS), None),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=2)
    args = parser.parse_args()
    rows = [["training", "against greedy", "against 128", "against 2,000"]]
    for name, (kind, model, count) in RUNS.items():
        sizes = {"generations": args.generations, "training_games": count}
        runs = [trained(kind, model, seed=seed, **sizes).mean(0) for seed in range(args.seeds)]
        rows.append(
            [name, *(", ".join(f"{x:.3f}" for x in each) for each in zip(*runs, strict=True))]
        )
        print(*rows[-1], sep=" | ", flush=True)
    print_table(rows)
