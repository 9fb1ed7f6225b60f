"""Numbers as people read them, in the terminal and in reports."""

import math
from collections.abc import Sequence
from typing import Any


def with_error(value: Any, error: float | None = None) -> str:
    """`0.632 ± 0.031`, to two digits of the error."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not error:
        return f"{value:,}" if isinstance(value, int) else f"{value:.5g}"
    digits = min(4, max(0, 1 - math.floor(math.log10(error))))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def counted(count: int, noun: str) -> str:
    """`no voids`, `1 void`, `2 voids`."""
    return f"{f'{count:,}' if count else 'no'} {noun}{'s' * (count != 1)}"


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    """`a, b and c`."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
