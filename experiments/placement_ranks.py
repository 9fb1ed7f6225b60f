"""Says where known placement games rank among random ones.

python experiments/placement_ranks.py [GAME...] [--count 2000]
"""

import argparse

import jax
import numpy as np

import jaxgames
from jaxgames.text.formatting import with_error
from jaxgames.text.terminal import print_table

KNOWN = ["yavalath", "hex", "reversi", "connect-four"]
METRICS = ["quality", "contest"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("games", nargs="*", default=KNOWN)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--playouts", type=int, default=1000)
    given, space = parser.parse_args(), jaxgames.placement.space()
    drawn = space.games(space.sample(jax.random.key(0), 2 * given.count))
    others = list({game.renamed("").to_text(): game for game in drawn}.values())[: given.count]
    known, random = (
        jaxgames.evaluate(games, metrics=METRICS, playouts=given.playouts)
        for games in (given.games, others)
    )
    rows = [
        ["name", *(column for name in METRICS for column in (name, f"rank of {len(others):,}"))]
    ]
    for row, name in enumerate(known.names):
        rows.append([name])
        for metric in METRICS:
            value, error = known.mean[metric][row], known.stderr[metric][row]
            rows[-1] += [with_error(value, error), f"{1 + (random.mean[metric] > value).sum():,}"]
    print_table(rows)
    print("Medians:", *(f"{name} {np.median(random.mean[name]):.3g}" for name in METRICS))


if __name__ == "__main__":
    main()
