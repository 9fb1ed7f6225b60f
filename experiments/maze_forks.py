"""Do the mazes' measures rise through each designer's levels?

python experiments/maze_forks.py LEVELS.jsonl

Each line of the file has a level's `author` and `maze`, in the order in which people meet them.
"""

import argparse
import collections
import json
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

import jaxgames
from jaxgames.text.terminal import print_table

MEASURES = ["losing_forks", "lures", "forks", "retreats", "laps", "quality", "length", "difficulty"]
FEWEST_LEVELS = 5

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("levels", type=Path)
    levels = list(map(json.loads, parser.parse_args().levels.read_text().splitlines()))
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.maze") for number in range(len(levels))]
        for path, level in zip(paths, levels, strict=True):
            path.write_text(level["maze"])
        mean = jaxgames.evaluate(paths, metrics=MEASURES).mean
    sets = collections.defaultdict(list)
    for number, level in enumerate(levels):
        sets[level["author"]].append(number)
    sets = {author: rows for author, rows in sets.items() if len(rows) >= FEWEST_LEVELS}
    table = [["Spearman's rho", *(f"{a} ({len(r)})" for a, r in sets.items()), "median", "most"]]
    for name in MEASURES:
        found = (stats.spearmanr(rows, mean[name][rows]) for rows in sets.values())
        cells = [f"{one.statistic:.2f} (p {one.pvalue:.2g})" for one in found]
        table.append([name, *cells, f"{np.median(mean[name]):.3g}", f"{mean[name].max():.3g}"])
    print_table(table)
