"""Card games: a language, its compiler to arrays, and one interpreter for them all."""
