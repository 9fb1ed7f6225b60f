"""The environment contract, and one folder for each family of games."""
