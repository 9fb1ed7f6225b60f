"""Exact values: a search that proves one position, and a table of all of a small game's."""
