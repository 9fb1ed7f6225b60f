"""Scores a million random board games, a batch at a time, and prints the best.

python examples/million_genomes.py [COUNT]
"""

import sys

import numpy as np

import jaxgames
from jaxgames.board import from_genomes, random_genomes

COUNT, BATCH = int(sys.argv[1]) if sys.argv[1:] else 1_000_000, 50_000

finalists = []
for start in range(0, COUNT, BATCH):
    genomes = random_genomes(min(BATCH, COUNT - start), seed=start)
    mean = jaxgames.evaluate(from_genomes(genomes), playouts=8, metrics="duration,captures").mean
    finalists += list(genomes[np.argsort(-mean["duration"] * mean["captures"])[:50]])

# Eight playouts reward luck, so the finalists are scored again on fresh ones.
games = from_genomes(finalists)
mean = jaxgames.evaluate(games, playouts=1000, metrics="duration,captures", seed=1).mean
best = int(np.argmax(mean["duration"] * mean["captures"]))
print(games[best].to_text())
print(f"# duration {mean['duration'][best]:.2f}, captures {mean['captures'][best]:.2f}")
