"""Keeping a claim as it was typed, since sympy evaluates each term as it is built, and not always rightly."""
