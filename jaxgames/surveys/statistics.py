"""What a player survey shows, after Halim, Baig and Zafar."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from jaxgames.errors import InputError, shown
from jaxgames.surveys.answers import VERDICTS, Answer, read_answers

_Z_95 = 1.959964

File = str | os.PathLike[str]


def survey(files: File | Iterable[File]) -> list[dict[str, Any]]:
    """A record for each game of one or more survey files, as `jaxgames survey --json` prints it."""
    paths = [Path(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
    by_game: dict[str, list[Answer]] = defaultdict(list)
    for answer in read_answers(paths):
        by_game[answer.game].append(answer)
    if not by_game:
        raise InputError(f"{', '.join(map(str, paths))}: found no answers; allowed: at least one")
    return [{"name": name} | _liking(own) | _comparison(own) for name, own in by_game.items()]


def chart(records: Sequence[dict[str, Any]]) -> str:
    """SVG of the liked shares with their intervals, and of c."""
    from jaxgames.report.charts import intervals

    liked, better = "Share who liked it, with 95% intervals", "c, against the baseline"
    panels = {
        liked: {r["name"]: (r["liked"], *r["liked_interval"]) for r in records if r["subjects"]},
        better: {r["name"]: (r["c"],) * 3 for r in records if r["baseline"]},
    }
    return intervals(
        {title: bars for title, bars in panels.items() if bars}, {liked: 0, better: -1}
    )


def wilson_interval(successes: int, trials: int) -> list[float]:
    """The 95% interval of a share. Unlike the normal one, it holds for ten subjects."""
    middle = successes + _Z_95**2 / 2
    half = _Z_95 * math.sqrt(successes * (trials - successes) / trials + _Z_95**2 / 4)
    return [round((middle + sign * half) / (trials + _Z_95**2), 12) for sign in (-1, 1)]


def chance_of_at_least(heads: int, tosses: int) -> float:
    return sum(math.comb(tosses, k) for k in range(heads, tosses + 1)) / (1 << tosses)


def _liking(answers: list[Answer]) -> dict[str, Any]:
    ratings = defaultdict(set)
    for answer in answers:
        if answer.rating:
            ratings[answer.subject].add(answer.rating)
    fans = sum("liked" in given and "disliked" not in given for given in ratings.values())
    return {
        "subjects": len(ratings),
        "liked": fans / len(ratings) if ratings else None,
        "liked_interval": wilson_interval(fans, len(ratings)) if ratings else None,
    }


def _comparison(answers: list[Answer]) -> dict[str, Any]:
    """The sign test leaves out the neutral answers."""
    baselines = sorted({answer.baseline for answer in answers} - {""})
    if len(baselines) > 1:
        found = f"comparisons with {shown(baselines[0])} and {shown(baselines[1])}"
        raise InputError(f"{answers[0].game}: found {found}; allowed: one baseline for a game")
    counts = {word: sum(answer.better == word for answer in answers) for word in VERDICTS}
    yes, no = counts["yes"], counts["no"]
    if not baselines:
        return {"baseline": None, **counts, "c": None, "p": None, "p_one_sided": None}
    return {
        "baseline": baselines[0],
        **counts,
        "c": (yes - no) / sum(counts.values()),
        "p": min(1.0, 2 * chance_of_at_least(max(yes, no), yes + no)),
        "p_one_sided": chance_of_at_least(yes, yes + no),
    }
