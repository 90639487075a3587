"""Exact linear programming, and the sign of an expression in e or a root."""
