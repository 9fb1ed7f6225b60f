"""Names for arrays and for trees of them."""

from typing import Protocol, TypeVar

import numpy as np
from jax import Array

Numbers = np.ndarray | Array  # for code that serves both the host and `jit`
Tree = TypeVar("Tree")


class PyTree(Protocol):
    """Arrays in any containers, into which only `jax.tree` looks."""
