"""Compiler hints, devices, hosts, chunks and caches. Nothing here knows of games."""
