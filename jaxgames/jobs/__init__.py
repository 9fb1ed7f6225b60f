"""The host's loops: evaluate, evolve, generate and learn, with their run folders."""
