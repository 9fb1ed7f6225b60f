"""Robert Abbott's Theseus-and-Minotaur mazes."""
