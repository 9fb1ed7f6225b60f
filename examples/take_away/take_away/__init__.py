"""A family in a package of its own. After `pip install examples/take_away`:

jaxgames evolve take-away --out runs/take-away
jaxgames play twenty-one runs/take-away
"""

from pathlib import Path
from typing import Any

import jax.numpy as jnp
import numpy as np

import jaxgames
from jaxgames import Goal
from take_away.env import MOST_COUNTERS, MOST_TAKEN, Rules, TakeAwayEnv
from take_away.game import TakeAway, read


class TakeAwaySpace(jaxgames.search.GeneSpace):
    """The size of the heap, and a gene for each number that may be taken. 1 always may."""

    env = TakeAwayEnv()

    def __init__(self, most_counters: int = MOST_COUNTERS) -> None:
        self.low = np.array([1, 1] + [0] * (MOST_TAKEN - 1))
        self.high = np.array([most_counters] + [1] * MOST_TAKEN)

    def rules(self, genomes: Any) -> Rules:
        genes = self.genes(genomes)
        return Rules(genes[:, 0], genes[:, 1:] == 1)

    def games(self, genomes: Any) -> list[TakeAway]:
        return [
            TakeAway("take-away", size, tuple(n for n, may in enumerate(takes, 1) if may))
            for size, *takes in self.genes(genomes).tolist()
        ]


BIG_TAKES = jaxgames.Metric(
    "big_takes",
    each=lambda env, rules, a, b: jnp.float32(a.position.counters - b.position.counters > 3),
    meaning="Moves that take more than three",
)

FAMILY = jaxgames.Family(
    "take-away",
    TakeAwayEnv,
    files=[
        jaxgames.FileKind("a take-away game", (".take",), lambda t: "counters;" in t.lower(), read)
    ],
    builtins=Path(__file__).with_name("builtin"),
    space=TakeAwaySpace,
    goals={"moves": Goal(8, 10), "branching": Goal(3, 3.5, 0.5), BIG_TAKES: Goal(2, 3)},
)
