"""Compiles every hot program for GPUs, with none at hand, and checks what the compiler made.

python experiments/gpu_check.py [H100|A100|T4 ...] [--only REGEX] [--quick] [--save DIR]

It needs `pip install -e '.[gpu-check]'`. Nothing is run, so it tells nothing about time.
"""

import argparse
import multiprocessing
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ |= {"JAX_PLATFORMS": "cpu", "JAX_SKIP_CUDA_CONSTRAINTS_CHECK": "1"}
for name in "JAX_COMPILATION_CACHE_DIR", "JAXGAMES_CHUNK_SCALE":
    os.environ.pop(name, None)

import jax  # noqa: E402
from gpus import compiling, judging, programs  # noqa: E402
from gpus.targets import GPUS  # noqa: E402


def check(
    gpu: str, name: str, save: Path | None, *, quick: bool
) -> tuple[list[list[str]], list[str], set[str]]:
    """An entry's rows and faults, and the files that asked for its programs."""
    hot = next(hot for hot in programs.hot_programs() if hot.name == name)
    if quick and hot.slow:
        found, judge = compiling.asked_by(hot, GPUS[gpu]), judging.too_few_lanes
        rows = [[p.name, f"{p.lanes:,}", "not compiled", *[""] * 4] for p in found]
    else:
        found, judge = compiling.compiled_by(hot, GPUS[gpu]), judging.faults
        rows = [judging.row(hot, program) for program in found]
        for program in found:
            print(f"{gpu}, {program.name}: {program.seconds:.0f} s", file=sys.stderr, flush=True)
            if save:
                stem = re.sub(r"\W+", "-", f"{gpu} {program.name}")
                (save / f"{stem}.hlo").write_text(program.text)
    faults = [] if found or hot.may_be_plain else [f"{gpu}, {name}: compiled nothing"]
    faults += [f"{gpu}, {p.name}: {fault}" for p in found for fault in judge(hot, p, GPUS[gpu])]
    return rows, faults, set().union(*(program.files for program in found))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gpus", nargs="*", metavar="|".join(GPUS), default=["H100"])
    parser.add_argument("--only", default="", metavar="REGEX", help="of the entries' names")
    parser.add_argument("--quick", action="store_true", help="leave out the slowest to compile")
    parser.add_argument("--save", type=Path, metavar="DIR", help="keep the programs' text")
    args = parser.parse_args()
    wanted = (hot for hot in programs.hot_programs() if hot.in_a_quick_check or not args.quick)
    names = [hot.name for hot in wanted if re.search(args.only, hot.name)]
    if not set(args.gpus) <= set(GPUS):
        parser.error(f"the GPUs are {', '.join(GPUS)}")
    if not names:
        parser.error(f"no entry's name matches {args.only}")
    if args.save:
        args.save.mkdir(parents=True, exist_ok=True)

    faults, reached = [], set()
    processes = min(len(os.sched_getaffinity(0)), 8)
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        started = {
            gpu: [pool.submit(check, gpu, name, args.save, quick=args.quick) for name in names]
            for gpu in args.gpus
        }
        for gpu, entries in started.items():
            table = [judging.HEADER, ["---"] * len(judging.HEADER)]
            for entry in entries:
                rows, own, files = entry.result()
                table, faults, reached = table + rows, faults + own, reached | files
            print(f"\n{gpu}, JAX {jax.__version__}: compiled, and not run\n")
            print("\n".join(f"| {' | '.join(row)} |" for row in table), flush=True)
    if not args.only:
        faults += [
            f"{path}: runs a program that is not listed" for path in programs.unlisted(reached)
        ]
    print("", *faults, f"{len(faults)} faults", sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
