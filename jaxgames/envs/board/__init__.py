"""Two-player games on an 8x8 board, after Halim, Baig and Zafar."""
