"""Figure 6 of Halim, Baig and Zafar over many repeats. The run's report has the learning curves.

python experiments/learning_paper.py [--out runs/learning-paper] [--repeats 10]
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import jaxgames
from jaxgames.text.terminal import print_scores

PAPER = {"halim-1": (80, 110), "halim-2": (80, 110), "halim-3": (80, 110), "halim-random": (30, 30)}
COLOURS = {"the leader beats all 29": "#1f7a5a", "a network wins its five games": "#3b6fb6"}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/learning-paper"))
    parser.add_argument("--repeats", type=int, default=10)
    args = parser.parse_args()
    run = jaxgames.learn(
        list(PAPER), preset="paper", repeats=args.repeats, interval=30, out=args.out, resume=True
    )
    print_scores(run.records)

    figure, cap = Figure(figsize=(7, 4), layout="constrained"), run.settings["generations"]
    axes = figure.subplots()
    for place, (record, printed) in enumerate(zip(run.records, PAPER.values(), strict=True)):
        axes.bar(place, printed[1] - printed[0] + 1, bottom=printed[0] - 0.5, color="#e4d2ad")
        readings = zip(record["generations"], record["generations_loose"], strict=True)
        for repeat, both in enumerate(readings):
            x = place + 0.6 * (repeat + 0.5) / args.repeats - 0.3
            for generation, colour in zip(both, COLOURS.values(), strict=True):
                axes.plot(x, generation or cap, "o" if generation else "^", color=colour, ms=4)
    for reading, colour in COLOURS.items():
        axes.plot([], "o", color=colour, label=reading)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    axes.set_xticks(range(len(PAPER)), PAPER)
    axes.set(
        ylabel="generation", ylim=(0, None), title="Figure 6: two readings of “beats all others”"
    )
    axes.set_xlabel("Bars are the paper's values. Triangles are repeats that never got there.")
    figure.savefig(args.out / "figure-6.png", dpi=110)
    print(f"\nFigure 6: {args.out / 'figure-6.png'}\nCurves: {run.report}")
