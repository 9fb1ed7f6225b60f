"""What a way of learning hands to a study."""

import abc
from typing import Any, ClassVar

import numpy as np

from jaxgames.backend.devices import Workers
from jaxgames.core.contract import Env
from jaxgames.nets.models import Model

Arrays = dict[str, np.ndarray]


class Learner(abc.ABC):
    """Runs R independent learners on R rule sets. Every array has a row for each.

    `seeds` is uint32[R, 2], and is all the randomness that a call may use.
    """

    games_per_test: ClassVar[int]

    def __init__(
        self, env: Env, rules: Any, model: Model, workers: Workers, *, control: bool
    ) -> None:
        self.env, self.rules, self.model, self.workers = env, rules, model, workers
        self.control = control  # learning is switched off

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
