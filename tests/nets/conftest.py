import importlib
from pathlib import Path

import pytest

import jaxgames
from jaxgames.core import registry


@pytest.fixture
def take_away(monkeypatch):
    """A family whose games compile at once, and whose right moves are known."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples/take_away")
    monkeypatch.setattr(registry, "_registered", {})
    jaxgames.register((package := importlib.import_module("take_away")).FAMILY)
    return package
