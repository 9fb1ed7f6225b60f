"""Tables 2 to 4 and Figure 5 of Halim, Baig and Zafar, beside the values that they print.

python experiments/board_paper.py [--out runs/board-paper] [--seed 0]
"""

import argparse
import csv
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import jaxgames
from jaxgames.search.archive import diversity_counts
from jaxgames.text.formatting import with_error
from jaxgames.text.terminal import print_table

METRICS = ("duration", "dynamism", "intelligence", "usability")  # in the order of the tables
TABLE_2 = np.array(
    [
        [0.89, 0.08, 1.00, 21.05],
        [0.85, 0.07, 0.70, 16.78],
        [0.02, 0.18, 1.00, 22.07],
        [0.22, 0.17, 1.00, 25.87],
        [0.00, 0.09, 1.00, 23.09],
        [0.00, 0.07, 1.00, 21.03],
        [0.40, 0.07, 0.85, 84.93],
        [0.22, 0.04, 0.70, 81.00],
    ]
)
TABLE_3 = (5, 5, 3, 1, 0, 1, 6, 3)
TABLE_4 = {
    "chess": (0.30, 0.10, 1.00, 3.30),
    "checkers": (0.60, 0.30, 0.50, 3.10),
    "halim-1": (0.89, 0.08, 1.00, 21.05),
    "halim-2": (0.85, 0.07, 0.70, 16.78),
    "halim-3": (0.40, 0.07, 0.85, 84.93),
}


def archive_tables(out: Path, seed: int) -> None:
    jaxgames.evolve("board", preset="paper", seed=seed, out=out / "search", force=True)
    with (out / "search" / "archive.csv").open() as file:
        archive = {row["slot"]: row for row in csv.DictReader(file)}
    slots = [f"{metric} {place}" for metric in METRICS for place in (1, 2)]

    print("\nTable 2: the archive (measured / paper)")
    rows = [
        [
            slot,
            *(f"{float(archive[slot][m]):.2f} / {printed[i]:.2f}" for i, m in enumerate(METRICS)),
        ]
        for slot, printed in zip(slots, TABLE_2, strict=True)
    ]
    print_table([["slot", *METRICS], *rows])

    print("\nTable 3: diversity counts")
    columns = zip(slots, diversity_counts(TABLE_2), TABLE_3, strict=True)
    rows = [[slot, archive[slot]["diversity"], str(a), str(b)] for slot, a, b in columns]
    print_table([["slot", "measured", "from the paper's Table 2", "paper"], *rows])


def known_games(seed: int) -> None:
    print("\nTable 4: known games, 10,000 playouts (measured / paper)")
    scores = jaxgames.evaluate(list(TABLE_4), playouts=10_000, metrics=METRICS, seed=seed)
    rows = [
        [
            m,
            *(
                f"{with_error(r[m], r['stderr'][m])} / {TABLE_4[r['name']][i]:.2f}"
                for r in scores.records()
            ),
        ]
        for i, m in enumerate(METRICS)
    ]
    print_table([["metric", *TABLE_4], *rows])


def one_lineage(out: Path, seed: int) -> None:
    """The paper's own curves are not legible in its text, so its archive's best stands in."""
    history = jaxgames.evolve("board", preset="paper", population=1, seed=seed).history
    figure = Figure(figsize=(9, 6), layout="constrained")
    for axes, metric, best in zip(figure.subplots(2, 2).flat, METRICS, TABLE_2.max(0), strict=True):
        axes.step(history["generation"], history[f"{metric}_mean"], where="post")
        axes.set(title=f"{metric} (the paper's best: {best:g})", xlabel="iteration", ylim=(0, None))
    figure.suptitle("Figure 5: the metrics of one (1+1) lineage")
    figure.savefig(out / "figure-5.png", dpi=110)
    print(f"\nFigure 5: {out / 'figure-5.png'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/board-paper"))
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    archive_tables(args.out, args.seed)
    known_games(args.seed)
    one_lineage(args.out, args.seed)
