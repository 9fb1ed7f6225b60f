"""Players, and the rollout that has them play."""
