"""When two environments are the same: by all their attributes, fields or not."""

import dataclasses
import functools
from typing import Any

import numpy as np


def _attributes(env: Any) -> tuple[Any, ...]:
    """What cannot be hashed, such as an array, is the same only as itself."""
    fields: Any = dataclasses.fields(env) if dataclasses.is_dataclass(env) else ()
    given = {field.name: getattr(env, field.name) for field in fields} | vars(env)

    def key(value: np.ndarray | float) -> Any:
        try:
            return hash(value), value
        except TypeError:
            return id(value)

    return tuple(
        (name, key(value))
        for name, value in given.items()
        if not isinstance(getattr(type(env), name, None), functools.cached_property)
    )


def are_equal(env: Any, other: object) -> bool:
    return type(other) is type(env) and _attributes(env) == _attributes(other)


def hash_of(env: Any) -> int:
    return hash((type(env), _attributes(env)))
