"""What a player survey shows, after Halim, Baig and Zafar."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from jaxgames.jobs.surveys.answers import VERDICTS, Answer, read_answers
from jaxgames.report.charts import intervals
from jaxgames.text.errors import InputError, shown
from jaxgames.text.records import Record

File = str | os.PathLike[str]


def survey(files: File | Iterable[File]) -> list[Record]:
    """A record for each game of one or more survey files, as `jaxgames survey --json` prints it.

    Args:
      files: One path, or several.
    """
    paths = [Path(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
    by_game: dict[str, list[Answer]] = defaultdict(list)
    for answer in read_answers(paths):
        by_game[answer.game].append(answer)
    if not by_game:
        raise InputError(f"{', '.join(map(str, paths))}: found no answers; allowed: at least one")
    return [{"name": name} | _liking(own) | _comparison(own) for name, own in by_game.items()]


def chart(records: Sequence[Record]) -> str:
    """SVG of the liked shares with their intervals, and of c."""
    liked, better = "Share who liked it, with 95% intervals", "c, against the baseline"
    panels = {
        liked: {r["name"]: (r["liked"], *r["liked_interval"]) for r in records if r["subjects"]},
        better: {r["name"]: (r["c"],) * 3 for r in records if r["baseline"]},
    }
    return intervals(
        {title: bars for title, bars in panels.items() if bars}, {liked: 0, better: -1}
    )


def _binomial(successes: int, trials: int, alternative: str = "two-sided") -> Any:
    from scipy.stats import binomtest  # slow to import

    return binomtest(successes, trials, alternative=alternative)


def _wilson_interval(successes: int, trials: int) -> list[float]:
    """The 95% interval of a share. Unlike the normal one, it holds for ten subjects."""
    return [
        round(float(end), 12) for end in _binomial(successes, trials).proportion_ci(method="wilson")
    ]


def _liking(answers: list[Answer]) -> Record:
    ratings = defaultdict(set)
    for answer in answers:
        if answer.rating:
            ratings[answer.subject].add(answer.rating)
    fans = sum("liked" in given and "disliked" not in given for given in ratings.values())
    return {
        "subjects": len(ratings),
        "liked": fans / len(ratings) if ratings else None,
        "liked_interval": _wilson_interval(fans, len(ratings)) if ratings else None,
    }


def _comparison(answers: list[Answer]) -> Record:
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
        "p": float(_binomial(yes, yes + no).pvalue) if yes + no else 1.0,
        "p_one_sided": float(_binomial(yes, yes + no, "greater").pvalue) if yes + no else 1.0,
    }
