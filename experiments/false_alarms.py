"""How often `compare` would be wrong about the neighbours of a game.

python experiments/false_alarms.py [GAME] [--seeds N]

Few changes of a rule change nothing at all. So each difference has its true value taken off, from
a far longer match on other random numbers, and is then judged as `compare` judges: whatever counts
as changed is a false alarm.
"""

import argparse

import numpy as np

import jaxgames
from jaxgames.backend.devices import Workers
from jaxgames.core import registry
from jaxgames.core.metric import Measures
from jaxgames.jobs.neighbours import neighbours_of
from jaxgames.judging.design import REPORTED_PLAYOUTS
from jaxgames.judging.examination import Examination
from jaxgames.metrics import paired
from jaxgames.text.formatting import Z_95

LONGER = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("game", nargs="?", default="checkers")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--nodes", type=int, default=200, help="of the searchers, to save time")
    given = parser.parse_args()
    (game,) = jaxgames.load_games(given.game)
    games, family = (
        [game, *(other for _, other in neighbours_of(game))],
        registry.family(game.family),
    )
    workers = Workers.available(None)
    usual = Examination.of(family, None, workers, None, gives_verdicts=True)
    names = usual.playouts_of(usual.rounds(games, REPORTED_PLAYOUTS))
    names = [name.replace("_2000", f"_{given.nodes}") for name, count in names.items() if count]
    examination = Examination.of(family, names, workers, None, gives_verdicts=False)
    rounds = examination.rounds(games, REPORTED_PLAYOUTS, 1 / 2)  # as the leaders play
    sizes = examination.playouts_of(rounds)

    def differences(seed: int, times: int = 1) -> Measures:
        longer = [this._replace(playouts=times * this.playouts) for this in rounds]
        return paired.difference(examination.paired(games, longer, seed), names)

    truth, alarms, covered = differences(given.seeds, LONGER), [], []
    for seed in range(given.seeds):
        found = differences(seed)
        errors = {name: found.mean[name] - truth.mean[name] for name in names}
        stderr = {name: np.hypot(found.stderr[name], truth.stderr[name]) for name in names}
        alarms += map(bool, paired.changed(Measures(errors, stderr), sizes)[1:])
        covered += [abs(errors[name][1:]) <= Z_95 * stderr[name][1:] for name in names]
    print(f"{len(games) - 1} neighbours, {len(names)} measures, {given.seeds} seeds")
    print(f"With any false alarm: {sum(alarms)} of {len(alarms)}, or {np.mean(alarms):.1%}")
    print(f"Intervals that hold the truth: {np.mean(covered):.1%}")


if __name__ == "__main__":
    main()
