"""Placement games: two players put stones on a square or hex board."""

from jaxgames.envs.placement.env import PlacementEnv
from jaxgames.envs.placement.files import from_text
from jaxgames.envs.placement.space import space

__all__ = ["PlacementEnv", "from_text", "space"]
