"""One module a family: its files, metrics and searches."""
