"""Placement games: two players put stones on a square or hex board."""
