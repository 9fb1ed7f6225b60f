"""Speed beside other engines, in one run. Needs `pip install -e '.[peers]'`.

python experiments/benchmark.py [PART...] [--rounds 5]
"""

import argparse
import importlib
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

PARTS = [
    "board",
    "inside",
    "host",
    "maze",
    "chess",
    "cards",
    "placement",
    "searchers",
    "solver",
    "start",
    "learning",
    "play",
    "scaling",
]


def describe() -> None:
    import jax

    from jaxgames.backend.devices import Workers

    print(f"JAX {jax.__version__} on {Workers.available().describe()}\n", flush=True)


def run(part: str, rounds: int) -> None:
    try:
        importlib.import_module(f"benchmarks.{part}").run(rounds)
    finally:
        for peer in multiprocessing.active_children():  # or this process would wait for them
            peer.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(PARTS))
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    if not set(args.parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    # Peers share the GPU with us, and the first JAX to start would take three quarters of it.
    os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"
    # This process never starts JAX, and each part's memory is free again when its process ends.
    for job in [(describe,), *((run, part, args.rounds) for part in args.parts or PARTS)]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(*job).result()


if __name__ == "__main__":
    main()
