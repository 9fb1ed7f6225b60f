"""Card games, written in a small language."""

from jaxgames.envs.cards.env import CardEnv
from jaxgames.envs.cards.files import from_text
from jaxgames.envs.cards.game import CardGame
from jaxgames.envs.cards.simplifier import simplify
from jaxgames.envs.cards.space import random_games, space

__all__ = ["CardEnv", "CardGame", "from_text", "random_games", "simplify", "space"]
