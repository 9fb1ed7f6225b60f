"""Two-player games on an 8x8 board."""

from jaxgames.envs.board.env import BoardEnv
from jaxgames.envs.board.files import from_genomes
from jaxgames.envs.board.genome import random_genomes, rules_from_genomes
from jaxgames.envs.board.space import space

__all__ = ["BoardEnv", "from_genomes", "random_genomes", "rules_from_genomes", "space"]
