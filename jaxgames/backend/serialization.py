"""Makes pytrees known to `flax.serialization`, once a user imports it. Flax is slow to import."""

import importlib.abc
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from typing import Any, TypeVar

import jax

Kind = TypeVar("Kind", bound=type)

_MODULE = "flax.serialization"
_waiting: list[type] = []


def serializable(kind: Kind) -> Kind:
    """Its state dict is flat, so whatever pytrees it holds need not be known to Flax."""
    _waiting.append(kind)
    if hasattr(sys.modules.get(_MODULE), "register_serialization_state"):
        _register()
    elif _WATCHER not in sys.meta_path:
        sys.meta_path.insert(0, _WATCHER)
    return kind


def _register() -> None:
    while _waiting:
        sys.modules[_MODULE].register_serialization_state(_waiting.pop(), _named, _restored)


def _named(tree: Any) -> dict[str, Any]:
    leaves = jax.tree.leaves_with_path(tree)
    return {jax.tree_util.keystr(path, simple=True, separator="."): leaf for path, leaf in leaves}


def _restored(like: Any, named: dict[str, Any]) -> Any:
    if named.keys() != (names := _named(like)).keys():
        raise ValueError(f"found the fields {sorted(named)}; allowed: {sorted(names)}")
    return jax.tree.unflatten(jax.tree.structure(like), [named[name] for name in names])


class _Watcher(importlib.abc.MetaPathFinder):
    _is_looking = False

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != _MODULE or self._is_looking:
            return None
        self._is_looking = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._is_looking = False
        if spec and (loader := spec.loader):
            run = loader.exec_module

            def run_and_register(module: Any) -> None:
                run(module)
                if module.__name__ == _MODULE:
                    _register()

            loader.exec_module = run_and_register  # type: ignore[method-assign]
        return spec


_WATCHER = _Watcher()
