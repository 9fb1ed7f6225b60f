"""Placement games from files, and from text."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from jaxgames.core.family import FileKind
from jaxgames.envs.placement import english, reachable, rules_file
from jaxgames.envs.placement.game import PlacementGame
from jaxgames.text.errors import InputError, shown


def from_text(text: str, name: str = "placement") -> PlacementGame:
    """The game of a rules file's text.

    Args:
      text: TOML.
      name: For errors, and for a game that has none of its own.
    """
    if not isinstance(text, str):
        raise InputError(f"text: found {shown(text)}; allowed: the text of a rules file")
    return read_rules_file(text, Path(name))[0]


def read_rules_file(text: str, path: Path) -> Sequence[PlacementGame]:
    layout = rules_file.read(text, path)
    for number, end in enumerate(layout.ends, 1):
        if why := reachable.obstacle(layout, end):
            which = f'end {number}, "{english.in_brief(end)}"'
            warnings.warn(f"{path}: {which}, can never hold: {why}", stacklevel=1)
    return [PlacementGame(**vars(layout))]


KINDS = (FileKind("a placement game", (".toml",), rules_file.looks_like, read_rules_file),)
