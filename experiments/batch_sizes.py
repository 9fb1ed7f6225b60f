"""How the rate of random play grows with the number of board games in one call.

python experiments/batch_sizes.py [PICTURE.svg]
"""

import sys
import time

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxgames

COUNTS = [4**power for power in range(8)]


def moves_a_second(count: int) -> float:
    """The median of five calls, after one that compiles."""
    space, rates = jaxgames.board.space(), []
    rules = space.rules(space.sample(jax.random.key(0), count))
    for _ in range(6):
        began = time.perf_counter()
        moves = jaxgames.rollout(space.env, rules, playouts=16)["moves"].sum()
        rates.append(moves / (time.perf_counter() - began))
    return float(np.median(rates[1:]))


def main() -> None:
    millions = [moves_a_second(count) / 1e6 for count in COUNTS]
    for count, rate in zip(COUNTS, millions, strict=True):
        print(f"{count:>6,} games  {rate:5.1f} million moves a second")
    if sys.argv[1:]:
        figure = Figure(figsize=(6, 3), layout="constrained")
        axes = figure.subplots()
        axes.semilogx(COUNTS, millions, marker="o")
        axes.set_xticks(COUNTS, [f"{count:,}" for count in COUNTS])
        axes.minorticks_off()
        axes.set(xlabel="Games in one call, 16 playouts each", ylabel="Million moves a second")
        axes.set_ylim(bottom=0)
        figure.savefig(sys.argv[1])


if __name__ == "__main__":
    main()
