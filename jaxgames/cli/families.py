"""The commands and flags that the built-in families bring, each in its own `commands.py`."""

import functools
import importlib
import inspect
from collections.abc import Callable
from typing import Any

from jaxgames.core import registry
from jaxgames.text.formatting import listed
from jaxgames.text.options import with_flags_of

_MODULES = {
    name: importlib.import_module(f"{package}.commands")
    for name, package in registry.built_in.items()
}

COMMANDS = [command for module in _MODULES.values() for command in module.COMMANDS]


def names_for(command: str) -> str:
    """For help: the families that a command takes."""
    return listed([name for name, module in _MODULES.items() if command in module.FLAGS], "or")


def with_their_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command every family's flags. It gets the settings that they stand for."""
    groups = [m.FLAGS[command.__name__] for m in _MODULES.values() if command.__name__ in m.FLAGS]

    @functools.wraps(command)
    def joined(**given: Any) -> None:
        settings: dict[str, Any] = {}
        for group in groups:
            settings |= group(
                **{flag: given.pop(flag) for flag in inspect.signature(group).parameters}
            )
        command(**given, **settings)

    return with_flags_of(joined, command, *groups)
