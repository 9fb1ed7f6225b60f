"""Neural networks, and two ways for them to learn a game. Only this package imports Flax."""
