"""A game's figures in a study of learnability, from the tests of its networks."""

import numpy as np

from jaxgames.nets.coevolution import CENSORED
from jaxgames.text.formatting import stderr_of_few
from jaxgames.text.records import Record

WINS, DRAWS = range(2)
_READINGS = {"generations": "mastered", "generations_loose": "swept"}


def shares(results: np.ndarray) -> np.ndarray:
    """float[..., 2], of wins and of draws along the last axis."""
    return np.stack([(results > 0).mean(axis=-1), (results == 0).mean(axis=-1)], axis=-1)


def record_of(
    own: dict[str, np.ndarray], times: np.ndarray, *, playouts: int, threshold: float
) -> Record:
    """`own` has a row for each repeat: of the study's state, and of `trained` like `untrained`."""
    curve, both = own["curve"], np.stack([own["untrained"], own["trained"]], axis=1)
    repeats, _, opponents, _ = both.shape
    area = np.trapezoid(curve[..., 0], times) / times[-1] if times[-1] else curve[:, 0, 0]
    wins = own["trained"][..., WINS].T
    rates = {
        "win_rate_before": own["untrained"][:, 0, WINS],
        **dict(zip(("win_rate_after", "against_greedy", "against_searcher"), wins, strict=False)),
        "area": area,
    }
    # Playouts alone cause some error, however alike the repeats. No share is taken to be 0 or 1.
    count = repeats * playouts + 4

    def padded(share: np.ndarray) -> np.ndarray:
        return (share.sum(axis=0) * playouts + 2) / count

    least = {name: padded(rate) * (1 - padded(rate)) / count for name, rate in rates.items()}
    scores, squares = (both[..., WINS] + both[..., DRAWS] / part for part in (2, 4))
    before, after = (padded(squares) - padded(scores) ** 2).sum(axis=-1) / count / opponents**2
    first, last = scores.mean(axis=-1).T
    rates = {"learnability": last - first, "score_before": first, "score_after": last} | rates
    least |= {"learnability": before + after, "score_before": before, "score_after": after}

    record: Record = {name: float(values.mean()) for name, values in rates.items()}
    reached = curve[..., 0] >= threshold
    record["games_to_threshold"] = [
        int(c[r.argmax(), 2]) if r.any() else None for c, r in zip(curve, reached, strict=True)
    ]
    for key, name in _READINGS.items():
        if name in own:
            record[key] = [None if g <= CENSORED else g for g in own[name].tolist()]
    errors = {
        name: float(max(stderr_of_few(values) if repeats > 1 else 0, least[name] ** 0.5))
        for name, values in rates.items()
    }
    return record | {"stderr": errors}
