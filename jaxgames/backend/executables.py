"""Keeps the package's own programs, ready to run, beside JAX's cache.

That cache is looked up by a program's text, and to write ours takes most of a short command's time.
So these are kept under a hash of all that they follow from, the package's source included. Like
JAX's entries they are machine code, so the folder must be one that only its user can write.
"""

import contextlib
import functools
import hashlib
import importlib.metadata
import io
import os
import pickle
import secrets
import threading
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import flax
import jax
import jaxlib
import numpy as np
from jax import Device
from jax.experimental import serialize_executable
from jaxlib import xla_client
from jaxlib.mlir import ir, passmanager

from jaxgames.backend import cache
from jaxgames.backend.types import PyTree
from jaxgames.text import storage
from jaxgames.text.errors import InputError
from jaxgames.text.version import IMPORTED_AT

_HINTS = "mhlo.frontend_attributes"
_TRUSTED = ("jaxgames", "builtins", "copyreg", "functools")  # their code is in the hash, or fixed


class Executable:
    """A program that is loaded if it was kept, and else compiled, in the background.

    A kept one that does not load, or fails before it has ever run, is compiled again.
    """

    def __init__(
        self,
        name: object,  # must determine what it computes
        lowered: Callable[[str], jax.stages.Lowered],  # under a label
        shapes: PyTree,  # of its arguments
        devices: Sequence[jax.Device],
    ) -> None:
        self._place, self._lowered = _place_of(name, shapes, devices), lowered
        self._lock, pool = threading.Lock(), ThreadPoolExecutor(1)
        kept = self._place and _read(self._place)
        self._is_untried = bool(kept)
        if kept:
            self._first = pool.submit(_loaded, kept, shapes, devices)
        else:
            label = _label(self._place)
            self._first = pool.submit(_compile_and_keep, lowered(label), self._place, label)
        self._second: jax.stages.Compiled | None = None
        pool.shutdown(wait=False)

    @property
    def compiled(self) -> jax.stages.Compiled:
        """It waits for the compiler."""
        if self._second or (self._is_untried and self._first.exception()):
            return self._compiled_again()
        return self._first.result()

    def __call__(self, *args: PyTree) -> Any:
        if not self._is_untried or self._second:
            return self.compiled(*args)
        try:
            found = jax.block_until_ready(self._first.result()(*args))
        except Exception as error:  # what a bad program raises is the backend's choice
            if is_out_of_memory(error) and not self._first.exception():
                raise
            return self._compiled_again()(*args)
        self._is_untried = False
        return found

    def _compiled_again(self) -> jax.stages.Compiled:
        """Under the usual label: if ours never load on this machine, JAX's cache still serves."""
        with self._lock:
            if not self._second:
                self._second = _compile_and_keep(self._lowered(_usual_label()), self._place)
            return self._second


def is_out_of_memory(error: Exception) -> bool:
    return "RESOURCE_EXHAUSTED" in str(error)


def _place_of(name: object, shapes: PyTree, devices: Sequence[Device]) -> Path | None:
    """Where a program is kept, if it can be."""
    config = jax.config.values
    folder = config["jax_compilation_cache_dir"]
    if not folder or not os.path.isdir(folder) or not config["jax_enable_compilation_cache"]:
        return None
    if not (known_as := _spelled(name)) or not (machine := _machine(devices)) or _is_edited():
        return None
    settings = sorted((key, str(value)) for key, value in config.items() if "cache" not in key)
    versions = _versions(with_networks=b"jaxgames.nets" in known_as)
    about = f"{jax.tree.leaves(shapes)}{_source_hash()}{versions}{machine}{settings}".encode()
    return Path(folder) / f"program-{hashlib.sha256(known_as + about).hexdigest()}"


def _read(path: Path) -> bytes | None:
    try:
        kept = zlib.decompress(path.read_bytes())
    except (OSError, zlib.error):
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # so that `cache.trim` keeps it
    return kept


def _loaded(kept: bytes, shapes: PyTree, devices: Sequence[Device]) -> jax.stages.Compiled:
    """The compiled program that `_read` found, for arguments of these shapes."""
    code, results = pickle.loads(kept)
    trees = jax.tree.structure((shapes, {})), jax.tree.structure(results)
    return serialize_executable.deserialize_and_load(code, *trees, devices[0].client, devices)


def _label(place: Path | None) -> str:
    """A name under which JAX's cache is unlikely to have a program that is missing from its place.

    What comes out of that cache cannot be written again: on a CPU it would lose its kernels.
    """
    if place is None:
        return "program"
    return f"program_{secrets.token_hex(8)}" if place.exists() else f"program_{place.name[-16:]}"


def _usual_label() -> str:
    return f"program_{_source_hash()[:16]}"


def _compile_and_keep(
    lowered: jax.stages.Lowered, place: Path | None, label: str | None = None
) -> jax.stages.Compiled:
    """A program that cannot be written is compiled, or found in JAX's cache, every time. Of one
    that can, JAX's entry under `label` is removed."""
    _this_thread.was_cached = False
    if place:
        _strip_labels(lowered.compiler_ir())
    compiled = lowered.compile()
    unwritable = ValueError, NotImplementedError, jax.errors.JaxRuntimeError, InputError, OSError
    if place and not _this_thread.was_cached:
        with contextlib.suppress(*unwritable):
            code, _, structure = serialize_executable.serialize(compiled)
            kept = pickle.dumps((code, jax.tree.unflatten(structure, [0] * structure.num_leaves)))
            storage.write_whole(place, zlib.compress(kept, 1), durably=False)
            for twin in place.parent.glob(f"jit_{label}-*") if label else ():
                twin.unlink()
            cache.trim(place.parent, cache.OURS)
    return compiled


def _strip_labels(module: Any) -> None:
    """Source lines, and the hints that only calls need. They take a third of the time to load."""

    def visit(operation: Any) -> Any:
        if operation.name != "func.call" and _HINTS in operation.attributes:
            del operation.attributes[_HINTS]
        return ir.WalkResult.ADVANCE

    with module.context:
        passmanager.PassManager.parse("builtin.module(strip-debuginfo)").run(module.operation)
        module.operation.walk(visit)


def _notice(event: str, **details: object) -> None:
    if event == "/jax/compilation_cache/cache_hits":
        _this_thread.was_cached = True


_this_thread = threading.local()
jax.monitoring.register_event_listener(_notice)


def _spelled(name: object) -> bytes | None:
    """None if any of it is the user's code, which may have changed."""

    class Speller(pickle.Pickler):
        def reducer_override(self, part: object) -> Any:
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


def _machine(devices: Sequence[Device]) -> str | None:
    """With the processor's features, since the nodes of a cluster may share a folder."""
    try:
        topology = xla_client.get_topology_for_devices(list(devices)).fingerprint()
    except (AttributeError, jax.errors.JaxRuntimeError):
        return None
    flags = [os.environ.get(name) for name in ("XLA_FLAGS", "LIBTPU_INIT_ARGS")]
    return f"{topology}{devices}{devices[0].client.platform_version}{flags}"


@functools.cache
def _versions(*, with_networks: bool) -> list[str]:
    imported = [library.__version__ for library in (jax, jaxlib, np, flax)]
    return imported + ([importlib.metadata.version("optax")] if with_networks else [])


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
