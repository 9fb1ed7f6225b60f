"""The one error that bad input raises, and helpers that word it the same everywhere."""

import difflib
import numbers
import re
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """A file, name or setting is wrong. The message says where, what was found and what fits."""


def shown(value: object) -> str:
    """A found value, quoted and cut short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def not_one_of(found: str, allowed: Iterable[str]) -> str:
    """`found 'x'; allowed: a, b`, with the nearest name suggested."""
    names = list(allowed)
    near = difflib.get_close_matches(str(found).lower(), names, n=1, cutoff=0.5)
    hint = f" (did you mean {near[0]!r}?)" if near else ""
    return f"found {shown(found)}{hint}; allowed: {', '.join(names)}"


def check_choice(field: str, found: str, allowed: Iterable[str]) -> str:
    """`found` in lower case, if it is one of `allowed`."""
    names, word = list(allowed), str(found).strip().lower()
    if word not in names:
        raise InputError(f"{field}: {not_one_of(found, names)}")
    return word


def check_whole(field: str, found: object, lowest: int, highest: int) -> int:
    if (
        isinstance(found, bool)
        or not isinstance(found, numbers.Integral)
        or not lowest <= int(found) <= highest
    ):
        allowed = f"a whole number from {lowest:,} to {highest:,}"
        raise _not_a_number(
            field, found, f"the number {lowest:,}" if lowest == highest else allowed
        )
    return int(found)


def check_format(field: str, found: Any, latest: int) -> int:
    """The version of a file's format."""
    if type(found) in (int, float) and found > latest:
        allowed = f"{latest} (a later one needs a later jaxgames)"
        raise InputError(f"{field}: found {shown(found)}; allowed: {allowed}")
    return check_whole(field, exact(found), 1, latest)


def exact(value: object) -> object:
    """3 for 3.0, and anything else as it is."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _not_a_number(field: str, found: object, allowed: str) -> InputError:
    if isinstance(found, str) and re.fullmatch(r"\s*[-+]?[0-9.]+\s*", found):
        return InputError(
            f"{field}: found the text {shown(found)}; allowed: {allowed}, without quotes"
        )
    return InputError(f"{field}: found {shown(found)}; allowed: {allowed}")


def check_rate(field: str, found: float) -> float:
    if isinstance(found, bool) or not isinstance(found, numbers.Real) or not 0 < float(found) <= 1:
        raise _not_a_number(field, found, "a number above 0, up to 1")
    return float(found)


def check_size(field: str, found: object, lowest: int, highest: int) -> tuple[int, int]:
    """The width and height of "WxH" or of a pair."""
    text = "x".join(map(str, found)) if isinstance(found, tuple | list) else str(found)
    match = re.fullmatch(r"\s*([0-9]{1,4})\s*[xX\N{MULTIPLICATION SIGN}]\s*([0-9]{1,4})\s*", text)
    if not match or not all(lowest <= int(side) <= highest for side in match.groups()):
        allowed = f"WxH, from {lowest}x{lowest} to {highest}x{highest}"
        raise InputError(f"{field}: found {shown(found)}; allowed: {allowed}")
    return int(match[1]), int(match[2])
