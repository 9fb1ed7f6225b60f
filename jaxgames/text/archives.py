"""Named arrays as NumPy's .npz, without pickle."""

import io
import math
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np


def packed(arrays: Mapping[str, Any], comment: str = "") -> bytes:
    # Before NumPy 2.2, savez knows no `allow_pickle`, and would store an array of that name.
    if objects := [name for name, value in arrays.items() if np.asarray(value).dtype.hasobject]:
        raise TypeError(f"{objects[0]} holds Python objects, which only pickle could store")
    np.savez(buffer := io.BytesIO(), **arrays)
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.comment = comment.encode()
    return buffer.getvalue()


def unpacked(data: bytes, most_bytes: float = math.inf) -> dict[str, np.ndarray]:
    """Raises ValueError if it is damaged, or would grow beyond so many bytes."""
    try:
        if sum(one.file_size for one in zipfile.ZipFile(io.BytesIO(data)).infolist()) > most_bytes:
            raise ValueError("too large")
        with np.lib.npyio.NpzFile(io.BytesIO(data)) as archive:
            # Files that jaxgames 0.1 wrote with NumPy 2.1 have that stray array.
            return {name: archive[name] for name in archive if name != "allow_pickle"}
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError("damaged") from error
