"""Errors, limits, and the reading, writing and wording of text. Nothing here imports JAX."""
