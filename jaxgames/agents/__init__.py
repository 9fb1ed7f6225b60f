"""Players: random, greedy, alpha-beta and MCTS."""
