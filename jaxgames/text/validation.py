"""Checks files and settings with Pydantic, and words its findings as one `InputError`.

Records are plain dataclasses, and Pydantic is imported only to check one. So built-in games load
and play on a machine that lacks it.
"""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    TypeVar,
    cast,
    dataclass_transform,
    get_args,
    get_origin,
)

from jaxgames.text.errors import (
    InputError,
    check_format,
    check_size,
    check_whole,
    exact,
    not_one_of,
    shown,
)

if TYPE_CHECKING:
    from pydantic import GetCoreSchemaHandler, TypeAdapter
    from pydantic_core import CoreSchema

Model = TypeVar("Model", bound="Checked")
Location = tuple[str | int, ...]


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Checked:
    """A frozen record. `validate` refuses unknown keys, and suggests the nearest known one."""

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field]]
    __pydantic_config__: ClassVar = {"allow_inf_nan": False}

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(cls, frozen=True, kw_only=True)

    @classmethod
    def field_types(cls) -> dict[str, Any]:
        return {field.name: field.type for field in dataclasses.fields(cls)}

    @classmethod
    def completed(cls, given: Mapping[str, Any]) -> Mapping[str, Any]:
        """The given values, with any defaults that depend on them."""
        return given

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: type, handler: "GetCoreSchemaHandler"
    ) -> "CoreSchema":
        def known_only(given: object) -> Mapping[str, Any]:
            if not isinstance(given, Mapping):
                raise ValueError(f"found {shown(given)}; allowed: a table of keys")
            for key in given:
                if key not in cls.field_types():
                    raise ValueError(f"unknown key: {not_one_of(key, cls.field_types())}", key)
            return cls.completed(given)

        return Converted(known_only).__get_pydantic_core_schema__(source, handler)


@dataclasses.dataclass(frozen=True)
class Converted:
    """For `Annotated`: a function that converts what was given, or raises `ValueError`."""

    convert: Callable[[Any], Any]

    def __get_pydantic_core_schema__(
        self, source: type, handler: "GetCoreSchemaHandler"
    ) -> "CoreSchema":
        from pydantic_core import core_schema

        return core_schema.no_info_before_validator_function(self.convert, handler(source))


class Bounded:
    """For `Annotated`, straight after the type: Pydantic's bounds, such as `le` or `min_length`."""

    def __init__(self, **bounds: float) -> None:
        self.bounds = bounds

    def __get_pydantic_core_schema__(self, source: type, handler: "GetCoreSchemaHandler") -> Any:
        return {**handler(source), **self.bounds}


Rate = Annotated[float, Bounded(gt=0, le=1)]


def whole(lowest: int, highest: int) -> Converted:
    return Converted(lambda value: check_whole("", exact(value), lowest, highest))


def version(latest: int) -> Converted:
    return Converted(lambda value: check_format("", value, latest))


def dimensions(lowest: int, highest: int) -> Converted:
    """`WxH`."""
    return Converted(lambda value: "x".join(map(str, check_size("", value, lowest, highest))))


def word(*allowed: str) -> Converted:
    """One of some keywords, in any case, with hyphens or underscores for spaces."""

    def plain(text: str) -> str:
        return " ".join(str(text).lower().replace("_", " ").replace("-", " ").split())

    spellings = {plain(keyword): keyword for keyword in allowed}

    def check(value: Any) -> str:
        if plain(value) not in spellings:
            raise ValueError(not_one_of(value, allowed))
        return spellings[plain(value)]

    return Converted(check)


def validate(model: type[Model], data: Any, where: Callable[[Location], str]) -> Model:
    """The checked record, or an error that begins with `where(location)`."""
    import pydantic

    try:
        checked: Model = _adapter(cast(type, model)).validate_python(data)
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
    return checked


def trusted(kind: Any, data: Any) -> Any:
    """What `validate` would give, for data that ships with the package and that its tests check."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return parts[1].convert(data)
    if origin is list:
        return [trusted(parts[0], item) for item in data]
    if origin is dict:
        return {trusted(parts[0], key): trusted(parts[1], item) for key, item in data.items()}
    if isinstance(kind, type) and issubclass(kind, Checked):
        return kind(**{key: trusted(kind.field_types()[key], item) for key, item in data.items()})
    return data


@functools.lru_cache(maxsize=64)
def _adapter(model: type) -> "TypeAdapter[Any]":
    import pydantic

    return pydantic.TypeAdapter(model)
