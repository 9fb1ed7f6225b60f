"""Numbers as people read them, in the terminal and in reports."""

import math
from collections.abc import Sequence
from typing import Any

from jaxgames.text.records import Record

Z_95 = 1.96  # standard errors either side of a mean
LEGEND = "A ± is a 95% interval."


def with_error(value: float, stderr: float | None = None, most_digits: int = 4) -> str:
    """`0.632 ± 0.061`: a value with its 95% interval, to two digits of that."""
    if value is None:
        return "-"
    if isinstance(value, list) and not any(isinstance(item, float) for item in value):
        return " ".join(map(with_error, value))
    if isinstance(value, list):  # one for each seat, say; the largest error stands for all
        largest = Z_95 * max(stderr) if stderr else 0
        shown = " / ".join(f"{item:.2f}" for item in value)
        return shown + f" ± {max(largest, 0.01):.2f}" * (largest > 0)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not stderr:
        return f"{value:,}" if isinstance(value, int) else f"{value:.5g}"
    error = Z_95 * stderr
    digits = 0 if isinstance(value, int) else max(0, 1 - math.floor(math.log10(error)))
    digits = min(digits, most_digits)
    return f"{value:.{digits}f} ± {max(error, 10**-digits):.{digits}f}"


def as_percent(share: float, stderr: float | None = None) -> str:
    """`63% ± 6%`, with a decimal where the interval needs one."""
    error = Z_95 * (stderr or 0)
    digits = int(0 < error < 0.01)
    shown = f"{round(share, 2 + digits) + 0:.{digits}%}"  # the sum has no negative zero
    return shown + f" ± {max(error, 0.001):.{digits}%}" * (error > 0)


def stderr_of_few(values: Any) -> Any:
    """Of the mean along a first axis of two or more, widened from Student's t to fit `Z_95`."""
    from scipy.special import stdtrit

    count = len(values)
    return values.std(axis=0, ddof=1) / count**0.5 * stdtrit(count - 1, 0.975) / Z_95


def counted(count: int, noun: str) -> str:
    """`no voids`, `1 void`, `2 voids`."""
    return f"{f'{count:,}' if count else 'no'} {noun}{'s' * (abs(count) != 1)}"


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    """`a, b and c`."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def numbered(stem: str, count: int) -> list[str]:
    """Names that sort in their order: `stem-01` to `stem-12`."""
    return [f"{stem}-{i + 1:0{len(str(count))}}" for i in range(count)]


def score_rows(records: Sequence[Record]) -> tuple[list[list[str]], list[str]]:
    """A header and a row a game, of the numbers; and the keys that hold texts instead."""
    keys = [key for key in records[0] if key not in ("name", "stderr", "answers")]
    texts = [key for key in keys if any(isinstance(record[key], str) for record in records)]
    keys = [key for key in keys if key not in texts]
    rows = [["name", *keys]]
    for record in records:
        errors = record.get("stderr", {})
        rows.append([record["name"], *(with_error(record[k], errors.get(k)) for k in keys)])
    return rows, texts


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
