"""What `evaluate` costs the host, with an accelerator's sizes and a device that takes no time."""

import statistics
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import jax
import numpy as np

import jaxgames
from jaxgames.backend import executables, platforms
from jaxgames.backend.devices import Workers
from jaxgames.text.terminal import print_table

GAMES, PLAYOUTS = 16_384, 100


class _Instant:
    """In place of a compiled program: it gives the same made-up results every time."""

    def __init__(
        self, name: object, lowered: Callable[[str], jax.stages.Lowered], *_: object
    ) -> None:
        shapes, rng = lowered("program").out_info, np.random.default_rng(0)
        self.compiled = mock.Mock(out_info=shapes, memory_analysis=lambda: None)
        self.found = jax.tree.map(lambda x: rng.integers(60, size=x.shape).astype(x.dtype), shapes)

    def __call__(self, *args: object) -> Any:
        return self.found


def run(rounds: int) -> None:
    games = jaxgames.board.from_genomes(jaxgames.board.random_genomes(GAMES))

    def seconds(metrics: str | None) -> float:
        began = time.perf_counter()
        jaxgames.evaluate(games, playouts=PLAYOUTS, metrics=metrics)
        return time.perf_counter() - began

    rows = [[f"The host's share of {GAMES:,} board games", "seconds", "lowest to highest"]]
    with (
        mock.patch.object(platforms, "CPU", "none"),
        mock.patch.object(executables, "Executable", _Instant),
        mock.patch.object(Workers, "local", lambda _: Workers((jax.local_devices()[0],), 1)),
    ):
        for name, metrics in ("length alone", "moves"), ("the default metrics", None):
            _, *spent = (seconds(metrics) for _ in range(1 + 3 * rounds))
            spread = f"{min(spent):.3f} to {max(spent):.3f}"
            rows.append([name, f"{statistics.median(spent):.3f}", spread])
    print_table(rows)
    print()
