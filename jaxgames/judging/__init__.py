"""One way to judge games: criteria, a race through rounds of play, and a verdict."""
