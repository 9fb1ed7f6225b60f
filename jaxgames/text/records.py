"""The type of plain results."""

from typing import Any

Record = dict[str, Any]
"""What JSON can hold, such as one game's `name`, its metrics and their `stderr`."""
