"""The exact value of a given algorithm."""
