"""Keeps traced programs beside JAX's cache of compiled ones.

That cache is looked up by a program's text, and tracing ours takes most of a short command's time.
So a trace is kept under a hash of all that it follows from, the package's source included.
"""

import contextlib
import functools
import hashlib
import importlib.metadata
import io
import os
import pickle
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax

from jaxgames.text import storage
from jaxgames.text.errors import InputError
from jaxgames.text.version import IMPORTED_AT

_TRACED_THROUGH = ("jax", "jaxlib", "numpy", "chex", "flax", "optax")
_TRUSTED = ("jaxgames", "builtins", "copyreg", "functools")  # their code is in the hash, or fixed


def remembered(function: Callable[..., Any], shapes: Any, *, name: Any) -> Callable[..., Any]:
    """The same function, for arguments of these shapes.

    `name` must determine what it computes, and how the arguments nest.
    """
    folder = jax.config.values["jax_compilation_cache_dir"]
    leaves, structure = jax.tree.flatten(shapes)
    if not folder or not os.path.isdir(folder) or not (known_as := _spelled(name)) or _is_edited():
        return function
    about = f"{leaves}{_surroundings()}".encode()
    path = Path(folder) / f"trace-{hashlib.sha256(known_as + about).hexdigest()}"
    try:
        exported = jax.export.deserialize(bytearray(zlib.decompress(path.read_bytes())))
    except (OSError, zlib.error):
        flat = jax.jit(
            lambda *given: function(*jax.tree.unflatten(structure, given)), keep_unused=True
        )
        exported = jax.export.export(flat)(*leaves)
        # A result of a type of our own cannot be written, and then is traced every time.
        with contextlib.suppress(ValueError, InputError):
            storage.write_whole(path, zlib.compress(exported.serialize(), 1), durably=False)
    return lambda *given: exported.call(*jax.tree.leaves(given))


def _spelled(name: Any) -> bytes | None:
    """None if any of it is the user's code, which may have changed. Nothing is ever unpickled."""

    class Speller(pickle.Pickler):
        def reducer_override(self, part: Any) -> Any:
            if str(getattr(part, "__module__", "")).partition(".")[0] not in _TRUSTED:
                raise pickle.PicklingError
            return NotImplemented

    speller = Speller(buffer := io.BytesIO())
    speller.fast = True  # so that equal parts are spelled alike, whether or not they are the same
    try:
        speller.dump(name)
    except (pickle.PicklingError, AttributeError, TypeError, ValueError):
        return None
    return buffer.getvalue()


def _surroundings() -> str:
    settings = sorted((key, str(value)) for key, value in jax.config.values.items())
    return f"{_source_hash()}{_versions()}{jax.default_backend()}{settings}"


@functools.cache
def _versions() -> list[str]:
    return [importlib.metadata.version(name) for name in _TRACED_THROUGH]


def _is_edited() -> bool:
    """Since the package was imported. The files then no longer tell what code is running."""
    try:
        return any(path.stat().st_ctime > IMPORTED_AT for path in _sources())
    except OSError:
        return True


@functools.cache
def _sources() -> list[Path]:
    return sorted(Path(__file__).parents[1].rglob("*.py"))


@functools.cache
def _source_hash() -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in _sources())).hexdigest()
