"""The figures of Fridenfalk's paper, and its 5,000 variants with the time of each stage.

python experiments/chess_paper.py [--out runs/chess-paper] [--seed 0]
"""

import argparse
from pathlib import Path

import jaxgames
from jaxgames.core.gallery import contact_sheet
from jaxgames.text.terminal import print_table

# The figure, size, kernel, rule, generations shown, and what the caption says of the fate.
FIGURES = [
    ("7", "7x5", "plus", 1, 0, 6, "ends after 6"),
    ("8", "7x7", "plus", 1, 0, 4, "cycles after 4"),
    ("9", "9x5", "skew", 1, 0, 38, "cycles after 38"),
    ("10", "13x9", "plus", 1, 0, 255, ""),
    ("11", "13x9", "plus", 1, 800, 843, "cycles at 843"),
    *((f"12-{size}", size, "plus", 1, 100, 111, "") for size in ("15x9", "15x11", "15x13")),
    ("13", "13x9", "skew", 1, 0, 136, "cycles at 136"),
    *((f"14-rule-{rule}", "11x9", "plus", rule, 48, 63, "") for rule in range(1, 6)),
]


def automata(out: Path) -> None:
    rows = [["figure", "automaton", "caption", "transient", "period", "dies"]]
    for figure, size, kernel, rule, first, last, caption in FIGURES:
        found = jaxgames.chess.automaton(size, kernel, rule)
        (out / f"figure-{figure}.svg").write_text(found.svg(first, last))
        fate = found.transient, found.period, found.dies
        rows.append([figure, found.name, caption, *map(str, fate)])
    print_table(rows, text_columns=3)


def variants(out: Path, seed: int) -> None:
    jaxgames.generate("chess", count=10)  # compiles
    for title, rules in ("all five rules", None), ("rule 1 alone, as in the paper's game", [1]):
        run = jaxgames.generate("chess", count=5000, rules=rules, seed=seed)
        print(f"\n{len(run.games):,} variants from {title}. The paper: 0.8 s, 12% rejected.\n")
        print_table(run.account)
        times = {"all": run.timings.pop("search"), **run.timings}
        print("\nWarm: " + ", ".join(f"{stage} {time:.2f} s" for stage, time in times.items()))
    numbers = 1, 950, 4805, 137, 4478  # the paper shows these of its own
    (out / "figures-1-to-5.svg").write_text(
        contact_sheet([run.games[n % len(run.games) - 1] for n in numbers])
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/chess-paper"))
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    automata(args.out)
    variants(args.out, args.seed)
    print(f"\nFigures: {args.out}")
