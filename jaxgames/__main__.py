"""`python -m jaxgames`."""

from jaxgames.cli.main import main

main()
