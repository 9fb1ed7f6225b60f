"""Trains networks a generation at a time, and tests them along the way."""

import abc
from collections.abc import Callable, Sequence
from typing import Annotated

import jax
import numpy as np

from jaxgames.backend.devices import Workers
from jaxgames.core.job import Arrays, Job, JobSettings, Outcome, Row
from jaxgames.text import limits
from jaxgames.text.validation import whole


class LearningSettings(JobSettings):
    generations: Annotated[int, whole(0, limits.GENERATIONS)]
    interval: Annotated[int, whole(1, limits.GENERATIONS)]  # between the points of a curve


class Training(abc.ABC):
    """Networks that share their compiled programs. Their state is a dict of arrays."""

    prefix = ""  # of those arrays' names in a checkpoint

    @abc.abstractmethod
    def prepare(self) -> None:
        """Starts to compile."""

    @abc.abstractmethod
    def begin(self) -> Arrays:
        """Untrained, with the first point of their `curve`."""

    @abc.abstractmethod
    def update(self, state: Arrays, generation: int, done: float) -> tuple[Arrays, int]:
        """After one more generation; and the games that it played."""

    @abc.abstractmethod
    def with_point(self, state: Arrays, generation: int) -> Arrays:
        """Tests the networks, and adds the result to their `curve`."""

    def migrated(self, state: Arrays) -> Arrays:
        """From a checkpoint of any version."""
        return state


class Learning(Job[Arrays]):
    """`outcome` gets each training with its last state, and the number of generations."""

    work_unit, outputs = "games played", ("networks", "curves.csv", "test-set.csv")

    def __init__(
        self,
        settings: LearningSettings,
        workers: Workers,
        trainings: Sequence[Training],
        outcome: Callable[[list[Arrays], int], Outcome],
    ) -> None:
        super().__init__(settings, workers)
        self.trainings, self._outcome = trainings, outcome

    def prepare(self) -> None:
        for training in self.trainings:
            training.prepare()

    def begin(self) -> tuple[Arrays, Row]:
        return self._joined([training.begin() for training in self.trainings], 0), {"work": 0}

    def advance(self, state: Arrays, generation: int, done: float) -> tuple[Arrays, Row]:
        parts, work = [], 0
        for training in self.trainings:
            part, played = training.update(_part(state, training), generation, done)
            is_due = generation % self.settings.interval == 0
            parts.append(training.with_point(part, generation) if is_due else part)
            work += played
        return self._joined(parts, generation), {"work": work}

    def restore(self, arrays: Arrays) -> Arrays:
        parts = [training.migrated(_part(arrays, training)) for training in self.trainings]
        return self._joined(parts, int(arrays.get("generation", 0)))

    def finish(self, state: Arrays) -> Outcome:
        parts = jax.device_get([_part(state, training) for training in self.trainings])
        return self._outcome(parts, int(state["generation"]))

    def _joined(self, parts: Sequence[Arrays], generation: int) -> Arrays:
        pairs = zip(self.trainings, parts, strict=True)
        state = {own.prefix + name: values for own, part in pairs for name, values in part.items()}
        return state | {"generation": np.array(generation)}


def _part(state: Arrays, training: Training) -> Arrays:
    prefix = training.prefix
    return {k.removeprefix(prefix): v for k, v in state.items() if k.startswith(prefix)}
