"""The contracts of environments, games, spaces, jobs and families; the rollout; the registry."""
