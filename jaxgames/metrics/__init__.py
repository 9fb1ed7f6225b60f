"""Playouts in, numbers with standard errors out. Pure, and for any family."""
