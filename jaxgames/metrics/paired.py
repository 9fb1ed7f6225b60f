"""Differences between games that have met the same random numbers, and which of them are real."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence

import numpy as np

from jaxgames.backend.types import Numbers
from jaxgames.core.metric import Block, Measures, MetricTable, Sampled

FALSE_ALARMS = 0.05  # the chance that any measure of a game counts as changed when none has


@dataclasses.dataclass
class Pairs:
    """Keeps each playout of a first game, so that those of others can be set against them."""

    kept: dict[str, list[np.ndarray]] = dataclasses.field(default_factory=dict)

    def keeping(self, table: MetricTable) -> MetricTable:
        """For the first game, which must be measured alone."""
        return {**table} | {
            name: m._replace(value=functools.partial(self._keep, name, m))
            for name, m in table.items()
            if isinstance(m, Sampled) and m.among is None
        }

    def differences(self, table: MetricTable) -> MetricTable:
        """More metrics, for the others. They need no playouts of their own."""
        return {
            _less(name): m._replace(value=functools.partial(_minus, np.hstack(self.kept[name]), m))
            for name, m in table.items()
            if name in self.kept and isinstance(m, Sampled)
        }

    def _keep(self, name: str, metric: Sampled, block: Block) -> Numbers:
        values = metric.value(block)
        if values.ndim == 2:  # and not one for each seat
            self.kept.setdefault(name, []).append(np.asarray(values[0], float))
        return values


def _less(name: str) -> str:
    return f"_{name} less the first game's"


def _minus(first: np.ndarray, metric: Sampled, block: Block) -> np.ndarray:
    return np.asarray(metric.value(block) - first[block.playouts.start : block.playouts.stop])


def difference(found: Measures, names: Sequence[str]) -> Measures:
    """Each row less the first. Where playouts are not paired, the errors add as independent ones.

    That errs on the wide side, since like games go alike on like random numbers.
    """
    mean, stderr = {}, {}
    for name in names:
        values, errors = (np.asarray(part[name], float) for part in (found.mean, found.stderr))
        mean[name] = values - values[:1]
        stderr[name] = np.array(found.stderr.get(_less(name), np.hypot(errors, errors[:1])))
        stderr[name][:1] = 0 * mean[name][:1]
    return Measures(mean, stderr)


def changed(differences: Measures, playouts: Mapping[str, int]) -> list[list[str]]:
    """For each game, the metrics whose differences are beyond luck.

    The matches that are short and those that are long share the false alarms equally, and within
    each the metrics do, by Bonferroni's rule. `playouts` are each metric's; 0 if it is exact.
    """
    from scipy.special import stdtrit

    sizes, flags = set(playouts.values()) - {0}, {}
    for name, size in playouts.items():
        values, errors = differences.mean[name], differences.stderr[name]
        tests = sum(differences.mean[k][0].size for k, own in playouts.items() if own == size)
        bar = -stdtrit(size - 1, FALSE_ALARMS / len(sizes) / tests / 2) if size else 0
        flags[name] = (abs(values) > bar * errors).reshape(len(values), -1).any(axis=1)
    return [
        [k for k, flag in zip(flags, row, strict=True) if flag]
        for row in zip(*flags.values(), strict=True)
    ]
