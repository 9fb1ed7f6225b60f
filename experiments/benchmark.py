"""Speed beside other engines, in one run. Needs `pip install -e '.[peers]'`.

python experiments/benchmark.py [PART...] [--rounds 5]
"""

import argparse
import importlib

PARTS = [
    "board",
    "inside",
    "maze",
    "chess",
    "cards",
    "placement",
    "searchers",
    "start",
    "learning",
    "play",
    "scaling",
]

if __name__ == "__main__":
    import jax

    from jaxgames.backend.devices import Workers

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(PARTS))
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    if not set(args.parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    print(f"JAX {jax.__version__} on {Workers.available().describe()}\n")
    for part in args.parts or PARTS:
        importlib.import_module(f"benchmarks.{part}").run(args.rounds)
