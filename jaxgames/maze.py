"""Theseus-and-Minotaur mazes."""

from jaxgames.envs.maze.env import MazeEnv
from jaxgames.envs.maze.files import from_walls
from jaxgames.envs.maze.solving import solve, solve_batch
from jaxgames.envs.maze.space import space

__all__ = ["MazeEnv", "from_walls", "solve", "solve_batch", "space"]
