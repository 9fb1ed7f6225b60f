"""Tests for a family of your own."""

from jaxgames.core.conformance import check_env

__all__ = ["check_env"]
