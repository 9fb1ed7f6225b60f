"""Board games as arrays of genomes: the public part of the family."""

from jaxgames.envs.board.env import BoardEnv
from jaxgames.envs.board.game import from_genomes
from jaxgames.envs.board.genome import random_genomes, rules_from_genomes

__all__ = ["BoardEnv", "from_genomes", "random_genomes", "rules_from_genomes"]
