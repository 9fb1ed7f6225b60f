"""The job of `learn`, and the two kinds of training that it runs."""
