"""Chess on boards of up to 16x16 cells, with voids and pioneers."""
