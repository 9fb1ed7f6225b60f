"""Gives games whose truth is known their verdicts, on several seeds, and counts the wrong ones.

python experiments/known_verdicts.py [--seeds 5] [GAME...]
"""

import argparse
import collections
import time
from pathlib import Path

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.backend.startup import keep_compiled_programs
from jaxgames.core import registry
from jaxgames.judging.effort import Effort
from jaxgames.judging.examination import Examination

CASES = Path(__file__).parents[1] / "tests/data/verdicts"
# Whether each should hold up. Where that is not known, the seeds must still agree.
TRUTH = {
    "connect-four": True,  # the first seat wins, but only near-perfect play shows it
    "tic-tac-toe": False,  # a draw
    "hex-7-without-swap": False,  # good players show that the first seat wins
    "col": False,  # the second seat wins by mirroring
    "no-choice-matters": False,
    "flipping-pairs-adjacent": None,
    "yavalath": True,
    "hex": True,
    "gomoku": False,  # as for Hex without the swap
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("games", nargs="*", default=list(TRUTH))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    given, counts = parser.parse_args(), collections.Counter[str]()
    keep_compiled_programs()
    for name in given.games:
        (game,) = jaxgames.load_games(own if (own := CASES / f"{name}.toml").exists() else name)
        family, found = registry.family(game.family), set()
        examination = Examination.of(family, None, Workers.available(), None, gives_verdicts=True)
        for seed in range(given.first_seed, given.first_seed + given.seeds):
            began = time.perf_counter()
            (record,) = examination.verdicts([game], Effort(), seed)
            leads = " ".join(
                f"{own['lead']:+.2f}" for own in record.get("answers", {}).get("leads", ())
            )
            seconds = time.perf_counter() - began
            print(f"{game.name}, seed {seed}, {seconds:.0f} s, leads {leads}: {record['verdict']}")
            found.add(holds_up := record["holds_up"])
            counts["undecided" if holds_up is None else "decided"] += 1
            counts["wrong"] += {holds_up, TRUTH.get(name)} == {True, False}
        counts["games that both hold up and fail"] += found >= {True, False}
    print(", ".join(f"{what}: {count}" for what, count in counts.items()))


if __name__ == "__main__":
    main()
