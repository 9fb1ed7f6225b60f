"""Writes api.md from the docstrings of the public names: `make docs`."""

import importlib
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

PAGE = Path(__file__).with_name("api.md")
MODULES = [
    "jaxgames",
    *(
        f"jaxgames.{name}"
        for name in ("search", "nets", "board", "maze", "chess", "cards", "placement")
    ),
    *(f"jaxgames.{name}" for name in ("drawing", "testing")),
    *(f"jaxgames.adapters.{name}" for name in ("pgx", "pettingzoo", "gymnasium", "mctx")),
]
HOOKS = ("_start", "_act", "_judge", "_legal_actions", "_count_actions")
_INHERITED = ("Env", "Game", "Learner")  # their subclasses' methods are listed under them alone


def public(module: str) -> dict[str, Any]:
    found = importlib.import_module(module)
    things = {name: getattr(found, name) for name in found.__all__}
    return {name: thing for name, thing in things.items() if not inspect.ismodule(thing)}


def parameters(thing: Any) -> list[inspect.Parameter]:
    if inspect.isclass(thing) and (issubclass(thing, Exception) or inspect.isabstract(thing)):
        return []
    given = inspect.signature(thing).parameters.values()
    hidden = (
        "self",
        "internals",
        *(("parent", "name") if hasattr(thing, "init_with_output") else ()),
    )  # Flax's
    return [p for p in given if p.name not in hidden and p.name[0] != "_"]


def methods(kind: type) -> dict[str, Any]:
    """Those of its own that have a docstring."""
    if any(base.__name__ in _INHERITED for base in kind.__mro__[1:]):
        return {}
    names = [name for name in vars(kind) if name[0] != "_" or name in HOOKS]
    found = {name: getattr(kind, name) for name in names}
    found = {k: v.fget if isinstance(v, property) else v for k, v in found.items()}
    return {k: v for k, v in found.items() if callable(v) and v.__doc__ and not inspect.isclass(v)}


def sections(thing: Any) -> list[Any]:
    text = griffe.Docstring(inspect.cleandoc(thing.__doc__ or ""))
    return text.parse(
        "google", warnings=False, returns_multiple_items=False, returns_named_value=False
    )


def _call(name: str, thing: Any) -> str:
    def bare(p: inspect.Parameter) -> inspect.Parameter:
        is_plain = p.default is p.empty or isinstance(p.default, int | float | str | tuple | None)
        return p.replace(annotation=p.empty, default=p.default if is_plain else ...)

    listed = str(inspect.Signature(list(map(bare, parameters(thing))))).replace("Ellipsis", "...")
    return name if listed == "()" and inspect.isclass(thing) else name + listed


def _described(thing: Any) -> Iterator[str]:
    for section in sections(thing):
        if section.kind.value == "text":
            yield section.value
        elif section.kind.value == "returns":
            yield "Returns: " + " ".join(section.value[0].description.split())
        else:
            yield "\n".join(
                f"- `{x.name}`: {' '.join(x.description.split())}" for x in section.value
            )


def _paragraphs() -> Iterator[str]:
    yield "# API reference"
    yield (
        "`make docs` writes this page from the docstrings. It lists the whole public surface; "
        "deeper modules may change. In shapes, N counts games and P playouts."
    )
    for module in MODULES:
        yield f"## {module}"
        yield from _described(importlib.import_module(module))
        yield " · ".join(f"[{name}](#{_anchor(module, name)})" for name in public(module))
        for name, thing in public(module).items():
            yield f"### {module}.{name}"
            yield f"`{_call(name, thing)}`"
            yield from _described(thing)
            for own, method in methods(thing).items() if inspect.isclass(thing) else ():
                is_property = isinstance(vars(thing)[own], property)
                yield f"#### `{name}.{own if is_property else _call(own, method)}`"
                yield from _described(method)


def _anchor(module: str, name: str) -> str:
    return re.sub(r"\W", "", module + name).lower()


def page() -> str:
    return "\n\n".join(_paragraphs()) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())
