"""Searches over arrays of genomes. They know no game."""
