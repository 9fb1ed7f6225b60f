"""Playouts in, numbers with standard errors out."""
