"""What a way of learning hands to a study."""

import abc
from typing import Any, ClassVar

import numpy as np

from jaxgames.backend.arrays import batch_size
from jaxgames.backend.devices import Workers
from jaxgames.backend.sizing import FULL
from jaxgames.core.contract import Env
from jaxgames.nets.models import Model

Arrays = dict[str, np.ndarray]


class Learner(abc.ABC):
    """Runs R independent learners on R rule sets. Every array has a row for each.

    `seeds` is uint32[R, 2], and is all the randomness that a call may use. On an accelerator the
    large arrays of the state stay there: see `Workers.keep`.
    """

    games_per_test: ClassVar[int]

    def __init__(
        self, env: Env, rules: Any, model: Model, workers: Workers, *, control: bool
    ) -> None:
        self.env, self.rules, self.model, self.workers = env, rules, model, workers
        self.control = control  # learning is switched off

    def sizes(self, bytes_each: int) -> dict[str, Any]:
        """For `map_rows`: a core takes one learner at a time, and an accelerator all that fit."""
        sizing = self.workers.sizing
        most = min(sizing.scaled(2 * FULL // self.games_per_test), sizing.fitting(bytes_each))
        share = sizing.share(batch_size(self.rules))
        calls = -(-share // most)
        return {"lanes": 1 if sizing.on_cpu else -(-share // calls), "one_kernel": False}

    @abc.abstractmethod
    def prepare(self) -> None:
        """Starts to compile."""

    @abc.abstractmethod
    def begin(self, seeds: np.ndarray) -> Arrays:
        """The state, which holds the best network's `weights` and the count of games `played`."""

    @abc.abstractmethod
    def advance(self, state: Arrays, generation: int, seeds: np.ndarray) -> Arrays: ...

    @abc.abstractmethod
    def win_rates(self, weights: np.ndarray, opponents: int, seeds: np.ndarray) -> np.ndarray:
        """Over `games_per_test` games, with seats alternating."""
