"""Checks files and settings with Pydantic, and words its findings as one `InputError`."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import pydantic

from jaxgames.text.errors import (
    InputError,
    check_format,
    check_size,
    check_whole,
    exact,
    not_one_of,
    shown,
)

Model = TypeVar("Model", bound="Checked")
Location = tuple[str | int, ...]


class Checked(pydantic.BaseModel):
    """A frozen record that refuses unknown fields and suggests the nearest known one."""

    model_config = pydantic.ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _known_fields_only(cls, data: Any) -> Any:
        for key in data if isinstance(data, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key: {not_one_of(key, cls.model_fields)}", key)
        return data


def whole(lowest: int, highest: int) -> pydantic.BeforeValidator:
    return pydantic.BeforeValidator(lambda value: check_whole("", exact(value), lowest, highest))


def version(latest: int) -> pydantic.BeforeValidator:
    return pydantic.BeforeValidator(lambda value: check_format("", value, latest))


def dimensions(lowest: int, highest: int) -> pydantic.BeforeValidator:
    """`WxH`."""
    return pydantic.BeforeValidator(
        lambda v: "x".join(map(str, check_size("", v, lowest, highest)))
    )


def word(*allowed: str) -> pydantic.BeforeValidator:
    """One of some keywords, in any case, with hyphens or underscores for spaces."""

    def plain(text: Any) -> str:
        return " ".join(str(text).lower().replace("_", " ").replace("-", " ").split())

    spellings = {plain(keyword): keyword for keyword in allowed}

    def check(value: Any) -> str:
        if plain(value) not in spellings:
            raise ValueError(not_one_of(value, allowed))
        return spellings[plain(value)]

    return pydantic.BeforeValidator(check)


def validate(model: type[Model], data: Any, where: Callable[[Location], str]) -> Model:
    """The checked record, or an error that begins with `where(location)`."""
    try:
        return model.model_validate(data)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        location = first["loc"]
        if first["type"] == "value_error":
            problem, *key = first["ctx"]["error"].args
            location += tuple(key)
        elif first["type"] == "missing":
            problem = "found nothing; this key is required"
        else:
            wanted = first["msg"].split(" should ", 1)[-1].removeprefix("be ").removeprefix("have ")
            problem = f"found {shown(first['input'])}; allowed: {wanted}"
        raise InputError(f"{where(location)}: {problem.removeprefix(': ')}") from None
