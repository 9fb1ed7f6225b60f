"""Player surveys: their files and their statistics."""
