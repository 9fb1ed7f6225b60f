"""Times contestants in turn, several rounds over, so that a noisy machine slows all alike."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

from jaxgames.text.terminal import print_table

Work = Callable[[], float]  # does a second or two of work, and returns its rate


class Contestant(NamedTuple):
    name: str
    work: Work
    compiles: bool = True
    is_alike: bool = True  # it does the same job as the first, so a ratio means something


def timed(count_work: Callable[[], float]) -> Work:
    """The rate of a function that returns how much it did."""

    def work() -> float:
        began = time.perf_counter()
        return count_work() / (time.perf_counter() - began)

    return work


def race(
    title: str, unit: str, contestants: list[Contestant], rounds: int, per: str = "second"
) -> list[float]:
    """Prints each one's median rate, and its median ratio to the first if they are alike.

    Returns those ratios.
    """

    def seconds(work: Work) -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    compiling = [seconds(c.work) - seconds(c.work) if c.compiles else None for c in contestants]
    rates = list(zip(*([c.work() for c in contestants] for _ in range(rounds)), strict=True))
    rows = [[title, f"{unit} a {per}", "lowest to highest", "ratio", "compile"]]
    ratios = []
    for contestant, own, spent in zip(contestants, rates, compiling, strict=True):
        ratio = statistics.median(a / b for a, b in zip(own, rates[0], strict=True))
        ratios.append(ratio)
        rows.append(
            [
                contestant.name,
                f"{statistics.median(own):,.0f}",
                f"{min(own):,.0f} to {max(own):,.0f}",
                (f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}")
                if contestant.is_alike
                else "-",
                "-" if spent is None else f"{max(spent, 0):.0f} s",
            ]
        )
    print_table(rows)
    print()
    return ratios
