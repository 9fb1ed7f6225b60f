"""Speed beside other engines, in one run. Needs `pip install -e '.[peers]'`.

python experiments/benchmark.py [FAMILY...] [--rounds 5]
"""

import argparse
import importlib

FAMILIES = ["board", "maze", "chess", "cards", "learning"]

if __name__ == "__main__":
    import jax

    from jaxgames.runs.devices import Workers

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", metavar="|".join(FAMILIES))
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    if not set(args.families) <= set(FAMILIES):
        parser.error(f"the families are {', '.join(FAMILIES)}")
    print(f"JAX {jax.__version__} on {Workers.available().describe()}\n")
    for family in args.families or FAMILIES:
        importlib.import_module(f"benchmarks.{family}").run(args.rounds)
