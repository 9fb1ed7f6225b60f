"""The server behind `jaxgames play`, and its page."""
