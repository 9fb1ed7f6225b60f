"""What rules files in TOML share: keys in any case, and errors that know their line."""

import functools
import json
import re
from pathlib import Path
from typing import Any, cast

from jaxgames.text.errors import InputError
from jaxgames.text.nested import parse_toml
from jaxgames.text.records import Record
from jaxgames.text.validation import Location, Model, trusted, validate

_PACKAGE = Path(__file__).parents[1]


def quoted(value: object) -> str:
    """A text, a number, a truth value or a list of those, which JSON and TOML spell alike."""
    return json.dumps(value, ensure_ascii=False)


def read(model: type[Model], text: str, path: Path) -> Model:
    """The file's record. A built-in one is not checked again, which would take Pydantic."""
    if path.is_relative_to(_PACKAGE) and path.parent.name == "builtin":
        return cast(Model, trusted(model, _parse(text, path)))
    return validate(model, _parse(text, path), functools.partial(where, text, path))


def _parse(text: str, path: Path) -> Any:
    """With all keys in lower case."""

    def merge_in_lower_case(into: Record, table: Record) -> Record:
        for key, value in table.items():
            earlier = into.get(key.lower(), {} if isinstance(value, dict) else None)
            if isinstance(value, dict) and isinstance(earlier, dict):
                value = merge_in_lower_case(earlier, value)
            elif earlier is not None:
                raise InputError(f"{path}, {key}: found this key twice; allowed: once, in any case")
            elif isinstance(value, list):
                value = [merge_in_lower_case({}, v) if isinstance(v, dict) else v for v in value]
            into[key.lower()] = value
        return into

    # TOML knows true and false in lower case only, and would split a list of tables by their case.
    plain = r"(?im)^[ \t]*(\w+[ \t]*=[ \t]*(true|false)\b|\[\[[ \t]*\w+[ \t]*\]\])"
    return merge_in_lower_case({}, parse_toml(re.sub(plain, lambda m: m[0].lower(), text), path))


def where(text: str, path: Path, location: Location) -> str:
    """The start of an error. The items of a list count from 1."""
    keys = [key for key in location if key != "[key]"]
    line = line_of(text, keys)
    name = ".".join(str(key + 1 if isinstance(key, int) else key) for key in keys)
    return ", ".join(filter(None, [str(path), f"line {line}" if line else "", name]))


def line_of(text: str, keys: list[str | int]) -> int:
    """The line of the last of these nested keys that is there, or 0; tomllib keeps no lines."""
    at, line = 0, 0
    for place, key in enumerate(keys):
        name, skipped = (keys[place - 1], key) if isinstance(key, int) else (key, 0)
        pattern = re.compile(rf"(?im)^[^#\n=]*?\b{re.escape(str(name))}\b[\"' \t]*[=.\]]")
        section_end = text.find("\n[", at) if place == len(keys) - 1 > 1 else -1
        matches = list(pattern.finditer(text, at, len(text) if section_end < 0 else section_end))
        if len(matches) <= skipped:
            break
        at = matches[skipped].start()
        line = text.count("\n", 0, at) + 1
    return line
