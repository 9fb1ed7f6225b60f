"""Screens random board games with two seeds and a control, and asks what predicts learnability.

python experiments/learning_predictors.py [--games 256] [--out runs/predictors]
"""

import argparse
import resource
import time
from pathlib import Path

import numpy as np
from scipy import stats

import jaxgames
from jaxgames.text.formatting import Z_95
from jaxgames.text.terminal import print_table


def screened(games: list[jaxgames.Game], out: Path, **settings: int) -> dict[str, np.ndarray]:
    began = time.perf_counter()
    records = jaxgames.learn(games, preset="screen", out=out, resume=True, **settings).records
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    found = {key: np.array([r[key] for r in records]) for key in records[0]["stderr"]}
    gain, error = found["learnability"], np.array([r["stderr"]["learnability"] for r in records])
    print(
        f"{settings}: {time.perf_counter() - began:.0f} s, at most {peak:.1f} GB so far. "
        f"Learnability {gain.mean():.4f} (SE {stats.sem(gain):.4f}, SD {gain.std():.3f}), "
        f"from {gain.min():.2f} to {gain.max():.2f}. A game's error is {error.mean():.3f}, and "
        f"{(abs(gain) < Z_95 * error).mean():.1%} of the intervals hold 0.",
        flush=True,
    )
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=256)
    parser.add_argument("--out", type=Path, default=Path("runs/predictors"))
    args = parser.parse_args()
    games = list(jaxgames.board.from_genomes(jaxgames.board.random_genomes(args.games)))
    first, second = (screened(games, args.out / f"seed-{n}", seed=n) for n in range(2))
    a, b = first["learnability"], second["learnability"]
    print(f"Between the seeds, Spearman's rho is {stats.spearmanr(a, b).statistic:.3f}, ", end="")
    print(f"and a game's SD {(a - b).std() / 2**0.5:.3f}.", flush=True)
    screened(games, args.out / "control", control=True)

    # A second seed's scores, since one run's own share its luck.
    predictors = jaxgames.evaluate(games, playouts=1000).mean
    cases = [(name, values, (a + b) / 2) for name, values in predictors.items()]
    cases += [(name, first[name], b) for name in ("score_before", "score_after")]
    rows = [["metric", "Spearman's rho", "95% interval"]]
    draws = np.random.default_rng(0).integers(args.games, size=(1000, args.games))
    for name, values, gain in cases:
        again = [stats.spearmanr(values[draw], gain[draw]).statistic for draw in draws]
        low, high = np.nanpercentile(again, [2.5, 97.5])
        rows.append(
            [name, f"{stats.spearmanr(values, gain).statistic:.2f}", f"{low:.2f} to {high:.2f}"]
        )
    print_table(rows)
