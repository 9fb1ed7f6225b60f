"""The command line. It imports JAX only once a command runs."""
