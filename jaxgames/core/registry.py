"""The families that this process knows. Importing this imports neither JAX nor any family."""

import pkgutil
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from jaxgames.text.errors import InputError, check_choice, shown

if TYPE_CHECKING:
    from jaxgames.core.contract import Env
    from jaxgames.core.family import Family

ENTRY_POINTS = "jaxgames.families"

built_in: dict[str, str] = {}  # the package of each, which the package's front names
_registered: dict[str, "Family"] = {}
_installed: dict[str, "Family"] = {}
_has_looked = False
_lock = threading.RLock()


def register(family: "Family") -> None:
    """Adds a family from outside the package, for this process.

    A package can name its family in the entry point group `jaxgames.families` instead, and then
    the command line knows it too.

    Args:
      family: It replaces an earlier one of its name, unless that is built in.
    """
    _check(family)
    _registered[family.name] = family


def families() -> dict[str, "Family"]:
    """By name, the built-in ones first."""
    return {found.name: found for found in one_by_one()}


def one_by_one() -> Iterator["Family"]:
    """Each is imported only once it is reached, so a search among them can end sooner."""
    yield from map(_built_in, built_in)
    _look_for_installed()
    yield from (_installed | _registered).values()


def family(name: str) -> "Family":
    """A `Game` of no known family gets one with only what the contract gives."""
    if name in built_in:
        return _built_in(name)
    return families().get(name) or _unregistered()


def family_of(env: "Env") -> "Family":
    """That of its class, or else of the nearest one that its class derives from."""
    nearest = (own for kind in type(env).__mro__ for own in one_by_one() if own.env is kind)
    return next(nearest, None) or _unregistered()


def family_with(has_part: Callable[["Family"], object], name: str) -> "Family":
    """The family of a name, among those that have something, such as a search."""
    fitting = {own.name: own for own in families().values() if has_part(own)}
    return fitting[check_choice("family", name, fitting)]


def _built_in(name: str) -> "Family":
    found: Family = pkgutil.resolve_name(f"{built_in[name]}.family:FAMILY")
    return found


def _unregistered() -> "Family":
    from jaxgames.core.contract import Env
    from jaxgames.core.family import Family

    return Family("unregistered", Env)  # type: ignore[type-abstract]


def _check(family: object) -> None:
    from jaxgames.core.family import Family

    if not isinstance(family, Family):
        raise InputError(f"family: found {shown(family)}; allowed: a jaxgames.Family")
    if family.name in built_in:
        raise InputError(f"family: found {family.name!r}, which is built in; allowed: a new name")


def _look_for_installed() -> None:
    import importlib.metadata

    import jax

    global _has_looked
    with _lock:
        if _has_looked:
            return
        _has_looked = True  # first, since a package may load a game as it is imported
        for point in importlib.metadata.entry_points(group=ENTRY_POINTS):
            try:
                with jax.ensure_compile_time_eval():  # this may be a call from inside `jit`
                    _check(found := point.load())
                _installed[found.name] = found
            except Exception as error:  # one broken package must not stop every command
                warnings.warn(f"left out the family {point.value}: {error!r}", stacklevel=1)
