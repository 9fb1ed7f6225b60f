"""The types of arrays and their containers."""

from typing import Protocol

import numpy as np
from jax import Array

Numbers = np.ndarray | Array  # for code that serves both the host and `jit`


class PyTree(Protocol):
    """Arrays in any containers, into which only `jax.tree` looks."""
