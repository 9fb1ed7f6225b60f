"""Numbers as people read them, in the terminal and in reports."""

import math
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
