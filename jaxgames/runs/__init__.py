"""Devices, chunking, run folders and checkpoints."""
