"""A folder for each built-in family of games, which holds all that is that family's own."""
